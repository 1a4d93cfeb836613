//! Moves event time on while a live feed is silent (M7).

use std::time::Duration;

use crate::{
    error::{Result, nonzero},
    flow::{Demand, Flow, Lull, Mark, Pulled, Step, Turn, Vigil, forward},
};

pub struct AdvanceWhenQuiet<F> {
    upstream: F,
    every: Duration,
    by: u64,
    vigil: Vigil,
    /// Event time by the latest element or upstream's progress, and the silence since.
    time: Option<i64>,
    /// The furthest progress that has been passed on.
    passed: Option<i64>,
}

impl<F: Flow> AdvanceWhenQuiet<F> {
    pub(crate) fn new(upstream: F, every: Duration, by: u64) -> Self {
        let vigil = Vigil::new(every, |lull| lull == Lull::Quiet);
        Self { upstream, every, by, vigil, time: None, passed: None }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<F::Item> {
        loop {
            self.time = match self.vigil.watch(turn, |turn| self.upstream.pull(turn)) {
                Some(Ok((index, element))) => {
                    self.vigil.restart();
                    self.time = Some(index);
                    return Ok((index, element));
                }
                Some(Err(Step::Mark(Mark::Progress(index)))) => self.time.max(Some(index)),
                Some(Err(step)) => return Err(step),
                None => self.time.map(|time| time.saturating_add_unsigned(self.by)),
            };
            self.vigil.restart();
            if let Some(time) = self.time.filter(|_| self.time > self.passed) {
                self.passed = Some(time);
                return Err(Step::Mark(Mark::Progress(time)));
            }
        }
    }
}

impl<F: Flow> Flow for AdvanceWhenQuiet<F> {
    type Item = F::Item;

    forward!(poll_close, order);

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        nonzero("advance_when_quiet `every`", self.every)?;
        nonzero("advance_when_quiet `by`", self.by)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }
}
