//! The topics of a socket that have a full consumer, and what waiting for those has cost (T5).

use std::time::Duration;

use tokio::time::Instant;

use crate::queue::GRACE;

const LEAST_GRACE: Duration = Duration::from_millis(1);
/// How long a wait that was in vain shortens the next.
const MEMORY: Duration = Duration::from_secs(1);

pub(super) struct Lags<T> {
    topics: Vec<T>,
    /// Since when the socket has not been read for their sake, and how long it has not before.
    since: Option<Instant>,
    pub(super) total: Duration,
    /// The last wait that was in vain, and the grace that it has left for the next.
    failure: Option<(Instant, Duration)>,
}

impl<T> Default for Lags<T> {
    fn default() -> Self {
        Self { topics: Vec::new(), since: None, total: Duration::ZERO, failure: None }
    }
}

impl<T: Clone + Eq> Lags<T> {
    pub(super) fn add(&mut self, topic: &T, now: Instant) {
        self.since.get_or_insert(now);
        if self.next() != Some(topic) {
            self.topics.push(topic.clone());
        }
    }

    #[inline]
    pub(super) fn next(&self) -> Option<&T> {
        self.topics.last()
    }

    pub(super) fn settle_next(&mut self, now: Instant) {
        self.topics.pop();
        self.total += self
            .since
            .take_if(|_| self.topics.is_empty())
            .map_or(Duration::ZERO, |since| now - since);
    }

    /// It stands still while the socket is not read, since an acknowledgement may be waiting there.
    pub(super) fn clock(&self, now: Instant) -> Instant {
        self.since.unwrap_or(now) - self.total
    }

    /// Each failure halves the grace, so that the waits for many who are stalled do not add up.
    pub(super) fn note_failure(&mut self, now: Instant) {
        self.failure = Some((now, LEAST_GRACE.max((GRACE - self.handicap(now)) / 2)));
    }

    /// What a consumer has less than its whole grace.
    pub(super) fn handicap(&self, now: Instant) -> Duration {
        self.failure
            .filter(|&(at, _)| now - at < MEMORY)
            .map_or(Duration::ZERO, |(_, left)| GRACE - left)
    }
}
