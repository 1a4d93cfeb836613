//! How long to wait before trying again.

use std::time::Duration;

use super::timer::from_nanos;
use crate::error::{Error, ErrorKind, Result, nonzero};

/// A server's `Retry-After` counts up to here. One that sends a timestamp would ask for decades.
const LONGEST_ASKED: Duration = Duration::from_secs(60 * 60);

/// A policy for retries: growing delays, and when to give up.
///
/// The default waits 0.5 s at first and 30 s at most, and never gives up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Backoff {
    first: Duration,
    max: Duration,
    attempts: Option<usize>,
    jitter: bool,
    reset_after: Duration,
}

impl Backoff {
    /// Doubles the delay from `first` up to `max`. Neither may be zero.
    ///
    /// Each wait is drawn from the upper half of its delay, so that clients which were cut off
    /// together do not come back together.
    ///
    /// ```
    /// # use {semantic_stream::Backoff, std::time::Duration};
    /// let backoff = Backoff::exponential(Duration::from_millis(500), Duration::from_secs(30));
    /// assert_eq!(backoff, Backoff::default());
    /// ```
    pub const fn exponential(first: Duration, max: Duration) -> Self {
        Self { first, max, attempts: None, jitter: true, reset_after: Duration::from_secs(30) }
    }

    /// Gives up after `attempts` retries, not counting the first try.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let mut tries = 0;
    /// let failing = retry(Backoff::default().attempts(2), || {
    ///     tries += 1;
    ///     from(["x"]).try_map(str::parse::<u8>)
    /// });
    /// assert!(failing.to_unordered().count().await.is_err());
    /// assert_eq!(tries, 3);
    /// # Ok(()) }
    /// ```
    pub const fn attempts(self, attempts: usize) -> Self {
        Self { attempts: Some(attempts), ..self }
    }

    /// Waits each delay exactly.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let start = tokio::time::Instant::now();
    /// let backoff = Backoff::default().attempts(2).without_jitter();
    /// retry(backoff, || from(["x"]).try_map(str::parse::<u8>)).next().await;
    /// assert_eq!(start.elapsed(), Duration::from_millis(500 + 1000));
    /// # Ok(()) }
    /// ```
    pub const fn without_jitter(self) -> Self {
        Self { jitter: false, ..self }
    }

    /// Sets how long a run must last for the delay and the count to start over. The default is
    /// 30 s. Connecting is not enough: a server that accepts and then closes would get a storm.
    /// Nor is a run that delivered nothing, and then timed out or failed to connect.
    ///
    /// ```
    /// # use {semantic_stream::Backoff, std::time::Duration};
    /// let wary = Backoff::default().reset_after(Duration::from_secs(300));
    /// assert_ne!(wary, Backoff::default());
    /// ```
    pub const fn reset_after(self, stable: Duration) -> Self {
        Self { reset_after: stable, ..self }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        nonzero("backoff `first`", self.first)?;
        nonzero("backoff `max`", self.max)
    }
}

impl Default for Backoff {
    fn default() -> Self {
        Self::exponential(Duration::from_millis(500), Duration::from_secs(30))
    }
}

/// A [`Backoff`] in use.
pub(crate) struct Retries {
    pub(crate) backoff: Backoff,
    made: usize,
    delay: Duration,
}

impl Retries {
    pub(crate) fn new(backoff: Backoff) -> Self {
        Self { backoff, made: 0, delay: backoff.first.min(backoff.max) }
    }

    pub(crate) fn are_used_up(&self) -> bool {
        self.backoff.attempts.is_some_and(|attempts| self.made >= attempts)
    }

    /// Takes note of a run that `lasted` so long before it ended with `error`.
    pub(crate) fn ran_for(&mut self, lasted: Duration, has_delivered: bool, error: &Error) {
        use ErrorKind::{Connect, Handshake, Timeout, Tls};

        let only_waited =
            !has_delivered && matches!(error.kind(), Timeout | Connect | Tls | Handshake);
        if lasted >= self.backoff.reset_after && !only_waited {
            *self = Self::new(self.backoff);
        }
    }

    /// The wait between `error` and the next try, if there is to be one.
    pub(crate) fn next_wait(&mut self, error: &Error) -> Option<Duration> {
        if self.are_used_up() {
            return None;
        }
        let delay = self.delay;
        self.made = self.made.saturating_add(1);
        self.delay = delay.saturating_mul(2).min(self.backoff.max);
        let early = if self.backoff.jitter { fastrand::u128(..=delay.as_nanos() / 2) } else { 0 };
        let asked = error.retry_after().unwrap_or_default().min(LONGEST_ASKED);
        Some(asked.max(delay - from_nanos(early)))
    }
}
