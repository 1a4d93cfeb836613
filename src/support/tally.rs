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

/// Logs a running total when it is dropped, which whoever holds a lock can put off.
pub(crate) struct Notice {
    by: &'static str,
    dropped: u64,
}

impl Tally {
    pub(crate) fn new(by: &'static str) -> Self {
        Self { by, dropped: 0, logged: 0, logged_at: None }
    }

    pub(crate) fn count_one(&mut self) -> Option<Notice> {
        self.dropped += 1;
        let now = Instant::now();
        if self.logged_at.is_some_and(|at| now - at < LOG_EVERY) {
            return None;
        }
        self.logged_at = Some(now);
        Some(self.notice())
    }

    #[cfg(feature = "websocket")]
    pub(crate) fn total(&self) -> u64 {
        self.dropped
    }

    fn notice(&mut self) -> Notice {
        self.logged = self.dropped;
        Notice { by: self.by, dropped: self.dropped }
    }
}

impl Drop for Tally {
    fn drop(&mut self) {
        if self.dropped > self.logged {
            drop(self.notice());
        }
    }
}

impl Drop for Notice {
    fn drop(&mut self) {
        tracing::warn!(by = self.by, dropped = self.dropped, "elements were dropped");
    }
}
