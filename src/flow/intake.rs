//! The upstream end of a stage that holds elements, and so outlives its upstream.

use std::cell::Cell;

use super::{Debt, Demand, Flow, Lull, Mark, Step, Turn};
use crate::error::{Error, Result};

/// Where a stage keeps what it has read.
pub trait Store<T> {
    /// Takes an element, and asks for a pause if there may be something to deliver.
    fn push(&mut self, index: i64, element: T) -> Result<Demand>;

    /// Takes any mark but [`Mark::Order`]. One more element may follow before the pause.
    fn mark(&mut self, mark: Mark);
}

/// Remembers how upstream ended, until what the stage holds has been delivered (L8).
#[derive(Clone, Default)]
pub(crate) struct Intake {
    outcome: Option<Result<()>>,
    debt: Debt,
}

impl Intake {
    #[inline]
    pub(crate) fn is_open(&self) -> bool {
        self.outcome.is_none()
    }

    pub(crate) fn failure(&self) -> Option<&Error> {
        self.outcome.as_ref()?.as_ref().err()
    }

    /// Reads until `store` asks for a pause or has been given a mark, or upstream is over. The error
    /// is any other step, which is for the stage to return once it has nothing to deliver.
    #[inline(always)]
    pub(crate) fn fill<F: Flow>(
        &mut self,
        upstream: &mut F,
        turn: &mut Turn<'_>,
        store: &mut impl Store<F::Item>,
    ) -> Result<(), Step> {
        let (reported, mut failure) = (Cell::new(None), None);
        let step = upstream.drive(&mut turn.with_breaks(&reported), |index, element| {
            let after_break = store_break(&reported, store);
            match store.push(index, element) {
                Ok(demand) => Demand::pause_if(after_break || demand.is_pause()),
                Err(error) => {
                    failure = Some(error);
                    Demand::Pause
                }
            }
        });
        let after_break = store_break(&reported, store);
        // The hot path. To look at the step where it is spares a copy that stalls the processor.
        if matches!(step, Step::Paused) && failure.is_none() {
            return Ok(());
        }
        match failure.map_or(step, Step::Failed) {
            Step::Pending(_) | Step::Yielded if after_break => {}
            step => match self.note(step, upstream, turn) {
                Err(Step::Mark(mark)) if !matches!(mark, Mark::Order) => store.mark(mark),
                noted => return noted,
            },
        }
        Ok(())
    }

    /// A [`fill`](Self::fill) for a stage that reads ahead while it `has_room`, and then looks for
    /// something to deliver whatever upstream said. Gives the lull, if reading on is of no use.
    pub(crate) fn fill_if<F: Flow>(
        &mut self,
        has_room: bool,
        upstream: &mut F,
        turn: &mut Turn<'_>,
        store: &mut impl Store<F::Item>,
    ) -> Result<Option<Lull>, Step> {
        if !(has_room && self.is_open()) {
            return Ok(Some(Lull::Busy));
        }
        match self.fill(upstream, turn, store) {
            // The slice stays spent, so the stage yields at its next `proceed`.
            Ok(()) | Err(Step::Yielded) => Ok(None),
            Err(Step::Pending(lull)) => Ok(Some(lull)),
            Err(step) => Err(step),
        }
    }

    /// What follows a [`fill_if`](Self::fill_if) that left nothing to deliver: `Ok` to read on.
    pub(crate) fn wait(&mut self, lull: Option<Lull>, is_empty: bool) -> Result<(), Step> {
        match lull {
            None => Ok(()),
            Some(_) if !is_empty => Err(Step::Pending(Lull::Busy)),
            Some(lull) if self.is_open() => Err(Step::Pending(lull)),
            Some(_) => Err(self.last_step()),
        }
    }

    /// Keeps upstream's last step, and starts its release. Any other step is given back.
    pub(crate) fn note(
        &mut self,
        step: Step,
        upstream: &mut impl Flow,
        turn: &Turn<'_>,
    ) -> Result<(), Step> {
        match self.debt.settle(step) {
            Step::Ended => self.finish(Ok(())),
            Step::Failed(error) => self.finish(Err(error)),
            step => return Err(step),
        }
        upstream.release(turn);
        Ok(())
    }

    /// The step of a stage that holds nothing more, once upstream is over: it ends as that did.
    pub(crate) fn last_step(&mut self) -> Step {
        match self.outcome.replace(Ok(())) {
            Some(Err(error)) => Step::Failed(error),
            _ => Step::Ended,
        }
    }

    pub(crate) fn finish(&mut self, outcome: Result<()>) {
        self.outcome = Some(outcome);
    }

    pub(crate) fn close(&mut self) {
        self.finish(Ok(()));
    }
}

/// Hands on what [`Turn::report_break`] has left, and says whether there was anything.
#[inline(always)]
fn store_break<T>(reported: &Cell<Option<Error>>, store: &mut impl Store<T>) -> bool {
    reported.take().map(|cause| store.mark(Mark::Break(cause))).is_some()
}
