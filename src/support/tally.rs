//! Counts dropped elements, and logs them without flooding the log (L12).

use std::time::Duration;

use tokio::time::Instant;

const LOG_EVERY: Duration = Duration::from_secs(5);

pub(crate) struct Tally {
    /// What drops them, for the log.
    by: &'static str,
    dropped: u64,
    logged: u64,
    logged_at: Option<Instant>,
}

impl Tally {
    pub(crate) fn new(by: &'static str) -> Self {
        Self { by, dropped: 0, logged: 0, logged_at: None }
    }

    pub(crate) fn count_one(&mut self) {
        self.dropped += 1;
        let now = Instant::now();
        if self.logged_at.is_none_or(|at| now - at >= LOG_EVERY) {
            self.logged_at = Some(now);
            self.log();
        }
    }

    #[cfg(feature = "websocket")]
    pub(crate) fn total(&self) -> u64 {
        self.dropped
    }

    fn log(&mut self) {
        self.logged = self.dropped;
        tracing::warn!(by = self.by, dropped = self.dropped, "elements were dropped");
    }
}

impl Drop for Tally {
    fn drop(&mut self) {
        if self.dropped > self.logged {
            self.log();
        }
    }
}
