//! The consumer's end of a pipeline: validate first, and report the outcome only after release.

use std::task::{Context, Poll, Waker, ready};

use super::{Demand, Flow, Slice, Step, Turn};
use crate::error::{Error, Result};

#[derive(Clone)]
pub(crate) struct Run<F> {
    pub(crate) flow: F,
    slice: Slice,
    phase: Phase,
    /// Waits here while release finishes (L5).
    failure: Option<Error>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Fresh,
    Running,
    Releasing,
    Finished,
}

impl<F> Run<F> {
    #[inline]
    pub(crate) fn new(flow: F) -> Self {
        Self { flow, slice: Slice::FRESH, phase: Phase::Fresh, failure: None }
    }

    /// Adds a stage. The pipeline may have been polled already, so an unreported failure is kept.
    #[inline]
    pub(crate) fn then<G>(self, stage: impl FnOnce(F) -> G) -> Run<G> {
        Run { failure: self.failure, ..Run::new(stage(self.flow)) }
    }

    pub(crate) fn phase(&self) -> Phase {
        self.phase
    }
}

impl<F: Flow> Run<F> {
    #[inline(always)]
    pub(crate) fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<F::Item>>> {
        if self.is_running() {
            let flow = &mut self.flow;
            match ready!(self.slice.poll(cx.waker(), |turn| match flow.pull(turn) {
                Err(Step::Pending) => Poll::Pending,
                pulled => Poll::Ready(pulled),
            })) {
                Ok((_, element)) => return Poll::Ready(Some(Ok(element))),
                Err(step) => self.stop(step),
            }
        }
        self.poll_outcome(cx).map(|outcome| outcome.err().map(Err))
    }

    /// Drives until upstream is pending or over, or `accept` has had enough.
    #[inline(always)]
    pub(crate) fn run_all(
        &mut self,
        waker: &Waker,
        mut slice: Slice,
        accept: impl FnMut(i64, F::Item) -> Demand,
    ) {
        match self.flow.drive(&mut Turn::new(waker, &mut slice), accept) {
            Step::Pending => {}
            step => self.stop(step),
        }
    }

    /// Lends the stages a turn, for work that delivers nothing.
    pub(crate) fn poll_with<R>(
        &mut self,
        waker: &Waker,
        work: impl FnOnce(&mut F, &mut Turn<'_>) -> Poll<Result<R>>,
    ) -> Poll<Result<R>> {
        if self.phase == Phase::Fresh {
            self.flow.validate()?;
            self.phase = Phase::Running;
        }
        self.slice.poll(waker, |turn| work(&mut self.flow, turn))
    }

    /// Ends the run as `step` says. A pause is a consumer that has had enough.
    #[inline]
    pub(crate) fn stop(&mut self, step: Step) {
        let failure = match step {
            Step::Failed(error) => Some(error),
            Step::Paused => self.flow.owed(),
            Step::Pending | Step::Ended => None,
        };
        self.failure = self.failure.take().or(failure);
        self.phase = Phase::Releasing;
    }

    /// Releases everything, and forgets whatever was not delivered.
    pub(crate) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.failure = None;
        if self.phase != Phase::Finished {
            self.phase = Phase::Releasing;
        }
        self.poll_outcome(cx).map(drop)
    }

    /// Validates on the first call.
    #[inline(always)]
    pub(crate) fn is_running(&mut self) -> bool {
        if self.phase == Phase::Running {
            return true;
        }
        if self.phase == Phase::Fresh {
            match self.flow.validate() {
                Ok(()) => self.phase = Phase::Running,
                Err(error) => self.stop(Step::Failed(error)),
            }
        }
        self.phase == Phase::Running
    }

    /// Pending until the run has been stopped, and release has finished.
    #[inline]
    pub(crate) fn poll_outcome(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        match self.phase {
            Phase::Fresh | Phase::Running => return Poll::Pending,
            Phase::Releasing => ready!(self.flow.poll_close(cx)),
            Phase::Finished => {}
        }
        self.phase = Phase::Finished;
        Poll::Ready(self.failure.take().map_or(Ok(()), Err))
    }
}
