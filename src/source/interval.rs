//! Ticks of the clock.

use std::{
    task::{Context, Poll, ready},
    time::Duration,
};

use tokio::time::{Instant, MissedTickBehavior};

use crate::{
    error::{BoxError, Result, nonzero},
    subscription::Subscription,
    support::timer::{Timer, after, from_now, next_on_grid},
};

/// Timers are always a little late. Under `Delay`, this much does not move the grid.
const ON_TIME: Duration = Duration::from_millis(5);

/// One tick of an [`Interval`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Tick {
    /// Its place on the grid, from 0. A jump shows how many ticks were missed.
    pub number: u64,
    /// When it was due.
    pub at: Instant,
}

impl Tick {
    /// Makes a tick, for a test.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Tick::new(3, tokio::time::Instant::now()).number, 3);
    /// ```
    pub const fn new(number: u64, at: Instant) -> Self {
        Self { number, at }
    }
}

/// A [`Subscription`] to the clock, whose ticks neither drift nor come in bursts.
#[derive(Debug)]
#[must_use]
pub struct Interval {
    period: Duration,
    delay: Duration,
    missed: MissedTickBehavior,
    next: Option<Tick>,
    timer: Timer,
}

impl Interval {
    /// Ticks once per `period`, which may not be zero. Tick 0 is due one period after the first
    /// poll.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let start = tokio::time::Instant::now();
    /// let tick = subscribe(Interval::new(Duration::from_secs(2))).next().await.unwrap()?;
    /// assert_eq!(tick, Tick::new(0, start + Duration::from_secs(2)));
    /// # Ok(()) }
    /// ```
    pub fn new(period: Duration) -> Self {
        let missed = MissedTickBehavior::Skip;
        Self { period, delay: period, missed, next: None, timer: Timer::default() }
    }

    /// Makes tick 0 due `delay` after the first poll. Zero means at once.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let start = tokio::time::Instant::now();
    /// subscribe(Interval::new(Duration::from_secs(60)).delay(Duration::ZERO)).next().await;
    /// assert_eq!(start.elapsed(), Duration::ZERO);
    /// # Ok(()) }
    /// ```
    pub fn delay(self, delay: Duration) -> Self {
        Self { delay, ..self }
    }

    /// Sets what follows a stall. The default is `Skip`: one late tick, and then the next one on
    /// the grid. `Burst` delivers every missed tick, and `Delay` moves the grid.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// use tokio::time::{MissedTickBehavior, sleep};
    ///
    /// let every_second = Interval::new(Duration::from_secs(1));
    /// let mut ticks = subscribe(every_second.missed(MissedTickBehavior::Burst));
    /// ticks.next().await;
    /// sleep(Duration::from_secs(10)).await;
    /// assert_eq!(ticks.map(|tick| tick.number).limit(3).to_unordered().to_vec().await?, [1, 2, 3]);
    /// # Ok(()) }
    /// ```
    pub fn missed(self, missed: MissedTickBehavior) -> Self {
        Self { missed, ..self }
    }

    fn following(&self, tick: Tick, now: Instant) -> Tick {
        let (at, steps) = match self.missed {
            MissedTickBehavior::Skip => next_on_grid(tick.at, self.period, now),
            MissedTickBehavior::Delay if now - tick.at > ON_TIME => (after(now, self.period), 1),
            _ => (after(tick.at, self.period), 1),
        };
        Tick::new(tick.number.saturating_add(steps), at)
    }
}

impl Subscription for Interval {
    type Item = Tick;

    fn validate(&self) -> Result<()> {
        nonzero("interval `period`", self.period)
    }

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        self.next = Some(Tick::new(0, from_now(self.delay)));
        Ok(())
    }

    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Tick, BoxError>>> {
        let Some(tick) = self.next else { return Poll::Ready(None) };
        ready!(self.timer.poll_until(tick.at, cx));
        self.next = Some(self.following(tick, Instant::now()));
        Poll::Ready(Some(Ok(tick)))
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        self.next = None;
        Ok(())
    }
}
