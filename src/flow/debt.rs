//! Keeps the promise of [`Mark::Failing`] in a stage that may end before its upstream (L8).

use std::task::{Context, Poll};

use super::{Demand, Flow, Mark, Step, Turn, forward};
use crate::error::{Error, Result};

/// The error that has been announced, if one has.
#[derive(Clone, Default)]
pub(crate) struct Debt(Option<Error>);

impl Debt {
    /// Sees each of a stage's steps on its way out, and turns an end into the error that is owed.
    #[inline(always)]
    pub(crate) fn settle(&mut self, step: Step) -> Step {
        match &step {
            Step::Mark(Mark::Failing { error, .. }) => self.0 = Some(error.clone()),
            Step::Ended => return self.0.take().map_or(Step::Ended, Step::Failed),
            _ => {}
        }
        step
    }

    /// For a stage that drops an input and goes on.
    pub(crate) fn collect(&mut self) -> Result<()> {
        self.0.take().map_or(Ok(()), Err)
    }

    /// A closed stage only ever ends.
    #[inline]
    pub(crate) fn forgive(&mut self) {
        self.0 = None;
    }
}

/// A pipeline that has become another's input. If it was polled before, it may have met an error
/// that its consumer has not been given.
#[derive(Clone)]
pub struct Resumed<F> {
    upstream: F,
    unannounced: Option<Error>,
    debt: Debt,
}

impl<F> Resumed<F> {
    #[inline]
    pub(super) fn new(upstream: F, unannounced: Option<Error>) -> Self {
        Self { upstream, unannounced, debt: Debt::default() }
    }
}

impl<F: Flow> Flow for Resumed<F> {
    type Item = F::Item;

    forward!(validate, order);

    #[inline(always)]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        let step = match self.unannounced.take() {
            Some(error) => Step::Mark(Mark::Failing { error, with_gaps: false }),
            None => self.upstream.drive(turn, accept),
        };
        self.debt.settle(step)
    }

    #[inline]
    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.unannounced = None;
        self.debt.forgive();
        self.upstream.poll_close(cx)
    }
}
