//! The consumer's end of a pipeline: validate first, and report the outcome only after release.

use std::{
    ops::ControlFlow,
    task::{Context, Poll, Waker, ready},
};

use super::{Flow, Input, Slice, Step, Turn, wake_after_others};
use crate::error::{Error, Result};

/// Stages that are read one element at a time.
#[derive(Clone)]
pub(crate) struct Run<F> {
    pub(crate) flow: F,
    pub(crate) life: Life,
    slice: Slice,
}

/// How far a pipeline is in its life.
#[derive(Clone, Default)]
pub(crate) struct Life {
    pub(crate) phase: Phase,
    /// The error that has been announced (L8), or that waits here while release finishes (L5).
    failure: Option<Error>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    #[default]
    Fresh,
    Running,
    Releasing,
    Finished,
}

impl Life {
    /// Validates on the first call.
    #[inline(always)]
    pub(crate) fn is_running(&mut self, flow: &impl Flow) -> bool {
        if self.phase == Phase::Running {
            return true;
        }
        if self.phase == Phase::Fresh {
            match flow.validate() {
                Ok(()) => self.phase = Phase::Running,
                Err(error) => self.fail(error),
            }
        }
        self.phase == Phase::Running
    }

    /// Takes note of a drive's step, and says whether to drive again. A pause is a consumer that
    /// has had enough.
    pub(crate) fn note(&mut self, step: Step, waker: &Waker) -> ControlFlow<()> {
        match step {
            Step::Mark(mark) => {
                if let Some(error) = mark.announced_error() {
                    self.failure = Some(error.clone());
                }
                return ControlFlow::Continue(());
            }
            Step::Yielded => wake_after_others(waker),
            Step::Pending(_) => {}
            Step::Paused | Step::Ended => self.phase = Phase::Releasing,
            Step::Failed(error) => self.fail(error),
        }
        ControlFlow::Break(())
    }

    #[cold]
    pub(crate) fn fail(&mut self, error: Error) {
        self.failure = Some(error);
        self.phase = Phase::Releasing;
    }

    /// Pending until the run has been stopped, and release has finished.
    #[inline(always)]
    pub(crate) fn poll_outcome(
        &mut self,
        flow: &mut impl Flow,
        cx: &mut Context<'_>,
    ) -> Poll<Result<()>> {
        match self.phase {
            Phase::Fresh | Phase::Running => return Poll::Pending,
            Phase::Releasing => ready!(flow.poll_close(cx)),
            Phase::Finished => {}
        }
        self.phase = Phase::Finished;
        Poll::Ready(self.failure.take().map_or(Ok(()), Err))
    }
}

impl<F> Run<F> {
    #[inline]
    pub(crate) fn new(flow: F) -> Self {
        Self { flow, life: Life::default(), slice: Slice::FRESH }
    }

    /// Adds a stage. The pipeline may have been polled already, so an unreported failure is kept.
    #[inline]
    pub(crate) fn then<G>(self, stage: impl FnOnce(F) -> G) -> Run<G> {
        let has_failed = self.life.phase == Phase::Releasing && self.life.failure.is_some();
        let phase = if has_failed { Phase::Releasing } else { Phase::Fresh };
        Run { flow: stage(self.flow), life: Life { phase, ..self.life }, slice: Slice::FRESH }
    }

    /// The stages, for another to read. An unreported failure goes with them.
    #[inline]
    pub(crate) fn into_input(self) -> Input<F> {
        Input::new(self.flow, self.life.failure)
    }
}

impl<F: Flow> Run<F> {
    #[inline(always)]
    pub(crate) fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<F::Item>>> {
        let Self { flow, life, slice } = self;
        while life.is_running(flow) {
            let step = match flow.pull_afresh(cx.waker(), slice) {
                Ok((_, element)) => return Poll::Ready(Some(Ok(element))),
                Err(step) => step,
            };
            if life.note(step, cx.waker()).is_break() {
                // The thread is given back, so the slice starts anew.
                *slice = Slice::FRESH;
                break;
            }
        }
        life.poll_outcome(flow, cx).map(|outcome| outcome.err().map(Err))
    }

    /// Lends the stages turns, for `work` that delivers nothing and does not end them.
    pub(crate) fn poll_with(
        &mut self,
        cx: &mut Context<'_>,
        mut work: impl FnMut(&mut F, &mut Turn<'_>) -> Result<Result<()>, Step>,
    ) -> Poll<Result<()>> {
        let Self { flow, life, slice } = self;
        while life.is_running(flow) {
            match work(flow, &mut Turn::new(cx.waker(), slice)) {
                Ok(done) => return Poll::Ready(done),
                Err(step) => {
                    if life.note(step, cx.waker()).is_break() {
                        *slice = Slice::FRESH;
                        return Poll::Pending;
                    }
                }
            }
        }
        // A failure is shown, and stays for whoever reads on.
        flow.poll_close(cx).map(|()| life.failure.clone().map_or(Ok(()), Err))
    }

    /// Releases everything, and forgets whatever was not delivered.
    pub(crate) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.life.phase != Phase::Finished {
            self.life = Life { phase: Phase::Releasing, failure: None };
        }
        self.life.poll_outcome(&mut self.flow, cx).map(drop)
    }
}
