//! `send_rate`: when the next message may go, and deadlines that leave the waits for that out.

use std::{collections::VecDeque, pin::pin, sync::Mutex, time::Duration};

use tokio::time::{Instant, timeout_at};

use crate::support::{lock, timer::after};

#[derive(Clone, Copy)]
pub(super) struct Rate {
    pub(super) messages: u32,
    pub(super) per: Duration,
}

impl Rate {
    /// How long `count` messages may have to wait.
    pub(super) fn longest_wait(self, count: usize) -> Duration {
        let count = u32::try_from(count).unwrap_or(u32::MAX);
        self.per.saturating_mul(count.div_ceil(self.messages.max(1)))
    }
}

/// One for all of a socket's connections, and its senders.
#[derive(Default)]
pub(super) struct Pace(Mutex<Log>);

#[derive(Default)]
struct Log {
    rate: Option<Rate>,
    /// When the last few were sent: no more than the rate allows in one span.
    sent: VecDeque<Instant>,
    /// All the waits that have been asked for, of which the last ends at `held_until`.
    held: Duration,
    held_until: Option<Instant>,
}

impl Pace {
    pub(super) fn set_rate(&self, rate: Rate) {
        lock(&self.0).rate = Some(rate);
    }

    pub(super) fn is_limited(&self) -> bool {
        lock(&self.0).rate.is_some()
    }

    /// What was waiting has died with its connection, and no deadline is to leave that wait out.
    pub(super) fn forget_the_wait(&self) {
        let log = &mut *lock(&self.0);
        log.held -= log.held_until.take().map_or(Duration::ZERO, |until| until - Instant::now());
    }

    /// Counts a frame that is being sent.
    pub(super) fn count(&self) {
        let Log { rate: Some(rate), sent, .. } = &mut *lock(&self.0) else { return };
        let now = Instant::now();
        sent.push_back(now);
        while sent.len() > rate.messages as usize
            || sent.front().is_some_and(|&at| after(at, rate.per) <= now)
        {
            sent.pop_front();
        }
    }

    /// Until when a message that is ready to go has to wait, if it has to.
    pub(super) fn hold(&self) -> Option<Instant> {
        let log = &mut *lock(&self.0);
        let rate = log.rate.filter(|rate| log.sent.len() >= rate.messages as usize)?;
        let (now, until) = (Instant::now(), after(*log.sent.front()?, rate.per));
        if until <= now {
            return None;
        }
        log.held += until - log.held_until.map_or(now, |counted| counted.max(now));
        log.held_until = Some(until);
        Some(until)
    }

    /// A clock that stands still while a message waits for the rate.
    pub(super) fn clock(&self) -> Instant {
        let (log, now) = (lock(&self.0), Instant::now());
        now - log.held.saturating_sub(log.held_until.map_or(Duration::ZERO, |until| until - now))
    }

    /// The output of `future`, unless that takes over `limit` apart from the waits for the rate.
    pub(super) async fn within<T>(
        &self,
        limit: Duration,
        future: impl Future<Output = T>,
    ) -> Option<T> {
        let (start, mut future) = (self.clock(), pin!(future));
        let deadline = || after(after(start, limit), lock(&self.0).held);
        loop {
            let due = deadline();
            match timeout_at(due, future.as_mut()).await {
                Ok(output) => return Some(output),
                Err(_) if deadline() <= due => return None,
                Err(_) => {}
            }
        }
    }
}
