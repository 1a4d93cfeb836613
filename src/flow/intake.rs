//! Bookkeeping for stages that hold elements, and so outlive their upstream.

use std::{mem, task::Poll};

use super::{Flow, Next, Step, Turn};
use crate::error::{Error, Result};

/// An element that has been read but not delivered.
#[derive(Clone)]
pub(crate) struct Held<T> {
    pub(crate) index: i64,
    pub(crate) element: T,
    /// The error that cut this element short. It is owed only once the element is delivered.
    pub(crate) owed: Option<Error>,
}

impl<T> Held<T> {
    pub(crate) fn pull(flow: &mut impl Flow<Item = T>, turn: &mut Turn<'_>) -> Result<Self, Step> {
        let (index, element) = flow.pull(turn)?;
        Ok(Self { index, element, owed: flow.owed() })
    }

    /// Unwraps the element for delivery, and moves its error to `owed`.
    pub(crate) fn settle(self, owed: &mut Option<Error>) -> (i64, T) {
        if self.owed.is_some() {
            *owed = self.owed;
        }
        (self.index, self.element)
    }
}

/// Remembers how upstream ended, until what the stage holds has been delivered (L8).
#[derive(Clone, Default)]
pub(crate) struct Intake {
    outcome: Option<Result<()>>,
}

impl Intake {
    pub(crate) fn is_open(&self) -> bool {
        self.outcome.is_none()
    }

    pub(crate) fn failure(&self) -> Option<&Error> {
        self.outcome.as_ref()?.as_ref().err()
    }

    /// Takes note of upstream's step. If it was the last, upstream's release starts now.
    pub(crate) fn note(&mut self, step: Step, upstream: &mut impl Flow, turn: &Turn<'_>) {
        self.finish(match step {
            Step::Paused | Step::Pending => return,
            Step::Ended => Ok(()),
            Step::Failed(error) => Err(error),
        });
        turn.release(upstream);
    }

    /// Reads one element, unless upstream is pending or over.
    pub(crate) fn pull<F: Flow>(
        &mut self,
        upstream: &mut F,
        turn: &mut Turn<'_>,
    ) -> Option<Held<F::Item>> {
        if !self.is_open() {
            return None;
        }
        Held::pull(upstream, turn).map_err(|step| self.note(step, upstream, turn)).ok()
    }

    /// What is next from a stage that holds nothing: it is pending, or it ends as upstream did.
    pub(crate) fn drained<T>(&mut self) -> Next<T> {
        match &mut self.outcome {
            None => Poll::Pending,
            Some(outcome) => Poll::Ready(mem::replace(outcome, Ok(())).map(|()| None)),
        }
    }

    pub(crate) fn finish(&mut self, outcome: Result<()>) {
        self.outcome = Some(outcome);
    }

    pub(crate) fn close(&mut self) {
        self.finish(Ok(()));
    }
}
