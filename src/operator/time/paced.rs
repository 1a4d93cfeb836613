//! A recording, at the pace of its indices.

use std::{
    task::{Context, Poll},
    time::Duration,
};

use tokio::time::Instant;

use crate::{
    error::{Result, nonzero},
    flow::{Demand, Drain, Flow, Lull, Pulled, Step, Turn, forward},
    support::timer::{Timer, after, from_nanos},
};

pub struct Paced<F, T> {
    upstream: F,
    unit: Duration,
    /// The first element's index, and when it came.
    origin: Option<(i64, Instant)>,
    held: Option<(i64, T)>,
    timer: Timer,
}

impl<F: Flow<Item = T>, T> Paced<F, T> {
    pub(crate) fn new(upstream: F, unit: Duration) -> Self {
        Self { upstream, unit, origin: None, held: None, timer: Timer::default() }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<T> {
        let (index, element) = self.held.take().map_or_else(|| self.upstream.pull(turn), Ok)?;
        let (first, start) = *self.origin.get_or_insert_with(|| (index, Instant::now()));
        let units = index.max(first).abs_diff(first);
        let due = after(start, from_nanos(self.unit.as_nanos().saturating_mul(units.into())));
        if turn.drain() == Drain::Everything
            || self.timer.poll_until(due, &mut turn.context()).is_ready()
        {
            return Ok((index, element));
        }
        self.held = Some((index, element));
        // It stands in for a live feed, which would be silent now.
        Err(Step::Pending(Lull::Quiet))
    }
}

impl<F: Flow<Item = T>, T> Flow for Paced<F, T> {
    type Item = T;

    forward!(order);

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        nonzero("paced `unit`", self.unit)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.held = None;
        self.upstream.poll_close(cx)
    }
}
