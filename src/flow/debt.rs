//! An end that comes after [`Mark::Failing`] is that error (L8).
//!
//! So a boundary just ends, and the rule is kept by whoever would treat an end differently from a
//! failure: each [`Input`] of a join, an `Intake`, and the consumer.

use std::task::{Context, Poll};

use super::{Demand, Flow, Mark, Step, Turn, forward};
use crate::error::{Error, Result};

/// The error that has been announced, if one has.
#[derive(Clone, Default)]
pub(crate) struct Debt(Option<Error>);

impl Debt {
    /// Sees each of an input's steps, and turns its end into the error that is owed.
    #[inline(always)]
    pub(crate) fn settle(&mut self, step: Step) -> Step {
        if let Some(error) = step.announced_error() {
            self.0 = Some(error.clone());
        }
        match step {
            Step::Ended => self.0.take().map_or(Step::Ended, Step::Failed),
            step => step,
        }
    }

    /// For a stage that drops an input and goes on.
    pub(crate) fn collect(&mut self) -> Result<()> {
        self.0.take().map_or(Ok(()), Err)
    }
}

/// A pipeline that has become another's input. If it was polled before, it may have met an error
/// that its consumer has not been given.
#[derive(Clone)]
pub struct Input<F> {
    upstream: F,
    unannounced: Option<Error>,
    debt: Debt,
}

impl<F> Input<F> {
    #[inline]
    pub(super) fn new(upstream: F, unannounced: Option<Error>) -> Self {
        Self { upstream, unannounced, debt: Debt::default() }
    }
}

impl<F: Flow> Flow for Input<F> {
    type Item = F::Item;

    forward!(validate, order);

    #[inline(always)]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        if let Some(error) = self.unannounced.take() {
            return self.debt.settle(Step::Mark(Mark::Failing(error)));
        }
        match self.upstream.drive(turn, accept) {
            // The hot paths. A step that is rebuilt stays in registers, and one that is moved may not.
            Step::Paused => Step::Paused,
            Step::Pending(lull) => Step::Pending(lull),
            step => self.debt.settle(step),
        }
    }

    #[inline]
    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.unannounced = None;
        self.debt = Debt::default();
        self.upstream.poll_close(cx)
    }
}
