//! The time of reading as the index.

use std::time::{Duration, SystemTime};

use tokio::time::Instant;

use crate::{
    error::{Result, nonzero},
    flow::{Demand, Flow, Mark, Order, Pulled, Step, Turn, forward},
    support::timer::{Timer, after},
};

pub struct Timestamped<F> {
    upstream: F,
    resolution: Duration,
    /// Started at the first drive.
    clock: Option<Clock>,
    timer: Timer,
}

/// The system's time, read once, and from then on moved by tokio's. So it never goes back.
struct Clock {
    unix: Duration,
    origin: Instant,
    last_read: Instant,
}

impl Clock {
    fn start() -> Self {
        let origin = Instant::now();
        let unix = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self { unix, origin, last_read: origin }
    }

    fn read_milliseconds(&mut self) -> i64 {
        self.last_read = Instant::now();
        let unix = self.unix.saturating_add(self.last_read - self.origin);
        unix.as_millis().try_into().unwrap_or(i64::MAX)
    }
}

impl<F: Flow> Timestamped<F> {
    pub(crate) fn new(upstream: F, resolution: Duration) -> Self {
        Self { upstream, resolution, clock: None, timer: Timer::default() }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<F::Item> {
        // Or, with a fine resolution, each yield would be turned into progress.
        turn.proceed()?;
        let clock = self.clock.get_or_insert_with(Clock::start);
        match self.upstream.pull_past_progress(turn) {
            Ok((_, element)) => Ok((clock.read_milliseconds(), element)),
            Err(step @ (Step::Pending(_) | Step::Yielded)) => {
                let due = after(clock.last_read, self.resolution);
                if self.timer.poll_until(due, &mut turn.context()).is_pending() {
                    return Err(step);
                }
                Err(Step::Mark(Mark::Progress(clock.read_milliseconds())))
            }
            Err(step) => Err(step),
        }
    }
}

impl<F: Flow> Flow for Timestamped<F> {
    type Item = F::Item;

    forward!(poll_close);

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        nonzero("timestamped `resolution`", self.resolution)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn order(&self) -> Order {
        Order::ASSIGNED.sorted()
    }
}
