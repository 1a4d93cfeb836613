//! Deadlines that take any duration, and one reusable timer to wait for them.

use std::{
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use tokio::time::{Instant, Sleep, sleep_until};

/// As good as never, and far from where an `Instant` overflows.
const NEVER: Duration = Duration::from_secs(30 * 365 * 24 * 60 * 60);

/// `start + duration`, for any duration (L13).
pub(crate) fn after(start: Instant, duration: Duration) -> Instant {
    start + duration.min(NEVER)
}

pub(crate) fn from_now(duration: Duration) -> Instant {
    after(Instant::now(), duration)
}

/// The longest `Duration`, if `nanos` is beyond it.
pub(crate) fn from_nanos(nanos: u128) -> Duration {
    const PER_SECOND: u128 = 1_000_000_000;
    u64::try_from(nanos / PER_SECOND)
        .map_or(Duration::MAX, |seconds| Duration::new(seconds, (nanos % PER_SECOND) as u32))
}

/// The first of `origin + period`, `origin + 2 * period`, … that is later than `now`, and how many
/// periods from `origin` it lies.
pub(crate) fn next_on_grid(origin: Instant, period: Duration, now: Instant) -> (Instant, u64) {
    let (elapsed, nanos) = ((now - origin).as_nanos(), period.as_nanos().max(1));
    let into_period = from_nanos(elapsed % nanos);
    let periods = u64::try_from(elapsed / nanos + 1).unwrap_or(u64::MAX);
    (after(now.max(origin) - into_period, period), periods)
}

/// Allocated on first use, so building a pipeline needs no runtime (L1).
#[derive(Debug, Default)]
pub(crate) struct Timer(Option<Pin<Box<Sleep>>>);

impl Timer {
    pub(crate) fn poll_until(&mut self, deadline: Instant, cx: &mut Context<'_>) -> Poll<()> {
        // A `Sleep` stays pending while the task has no budget left, or the driver has not run.
        if Instant::now() >= deadline {
            return Poll::Ready(());
        }
        let sleep = self.0.get_or_insert_with(|| Box::pin(sleep_until(deadline)));
        if sleep.deadline() != deadline {
            sleep.as_mut().reset(deadline);
        }
        sleep.as_mut().poll(cx)
    }
}

// The deadline is the caller's, so a new timer is as good as a copy.
impl Clone for Timer {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// After which a stage that is held up says so in the log.
pub(crate) const LONG_WAIT: Duration = Duration::from_secs(10);

/// Tells when one wait has gone on for too long.
#[derive(Default)]
pub(crate) struct Patience {
    /// The wait's name, and when it runs out. That is gone once it has.
    wait: Option<(u64, Option<Instant>)>,
    timer: Timer,
}

impl Patience {
    /// True once for each `wait`, which is any number that changes when the waiting has paid off.
    pub(crate) fn runs_out(&mut self, wait: u64, limit: Duration, cx: &mut Context<'_>) -> bool {
        self.wait.take_if(|(last, _)| *last != wait);
        let (_, deadline) = self.wait.get_or_insert_with(|| (wait, Some(from_now(limit))));
        deadline.take_if(|deadline| self.timer.poll_until(*deadline, cx).is_ready()).is_some()
    }
}
