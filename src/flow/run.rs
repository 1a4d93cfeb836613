//! The consumer's end of a pipeline: validate first, and report the outcome only after release.

use std::task::{Context, Poll, Waker, ready};

use super::{Flow, Slice, Step, Turn};
use crate::error::{Error, Result};

/// Stages that are read one element at a time.
#[derive(Clone)]
pub(crate) struct Run<F> {
    pub(crate) flow: F,
    pub(crate) progress: Progress,
    slice: Slice,
}

/// How far a pipeline is in its life.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    pub(crate) phase: Phase,
    /// Waits here while release finishes (L5).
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

impl Progress {
    /// Validates on the first call.
    #[inline(always)]
    pub(crate) fn is_running(&mut self, flow: &impl Flow) -> bool {
        if self.phase == Phase::Running {
            return true;
        }
        if self.phase == Phase::Fresh {
            match flow.validate() {
                Ok(()) => self.phase = Phase::Running,
                Err(error) => self.stop(Some(error)),
            }
        }
        self.phase == Phase::Running
    }

    /// Takes note of a drive's last step. A pause is a consumer that has had enough.
    #[inline(always)]
    pub(crate) fn note(&mut self, step: Step, flow: &impl Flow) {
        match step {
            Step::Pending => {}
            Step::Paused => self.stop(flow.owed()),
            Step::Ended => self.stop(None),
            Step::Failed(error) => self.stop(Some(error)),
        }
    }

    #[cold]
    pub(crate) fn stop(&mut self, failure: Option<Error>) {
        self.failure = self.failure.take().or(failure);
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
        Self { flow, progress: Progress::default(), slice: Slice::FRESH }
    }

    /// Adds a stage. The pipeline may have been polled already, so an unreported failure is kept.
    #[inline]
    pub(crate) fn then<G>(self, stage: impl FnOnce(F) -> G) -> Run<G> {
        let progress = Progress { phase: Phase::Fresh, ..self.progress };
        Run { flow: stage(self.flow), progress, slice: Slice::FRESH }
    }
}

impl<F: Flow> Run<F> {
    #[inline(always)]
    pub(crate) fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<F::Item>>> {
        let Self { flow, progress, slice } = self;
        if progress.is_running(flow) {
            match flow.pull(&mut Turn::new(cx.waker(), slice)) {
                Ok((_, element)) => return Poll::Ready(Some(Ok(element))),
                Err(step) => progress.note(step, flow),
            }
            // The thread is given back, so the slice starts anew.
            *slice = Slice::FRESH;
        }
        progress.poll_outcome(flow, cx).map(|outcome| outcome.err().map(Err))
    }

    /// Lends the stages a turn, for work that delivers nothing.
    pub(crate) fn poll_with<R>(
        &mut self,
        waker: &Waker,
        work: impl FnOnce(&mut F, &mut Turn<'_>) -> Poll<Result<R>>,
    ) -> Poll<Result<R>> {
        if self.progress.phase == Phase::Fresh {
            self.flow.validate()?;
            self.progress.phase = Phase::Running;
        }
        let polled = work(&mut self.flow, &mut Turn::new(waker, &mut self.slice));
        if polled.is_pending() {
            self.slice = Slice::FRESH;
        }
        polled
    }

    /// Releases everything, and forgets whatever was not delivered.
    pub(crate) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.progress.phase != Phase::Finished {
            self.progress = Progress { phase: Phase::Releasing, failure: None };
        }
        self.progress.poll_outcome(&mut self.flow, cx).map(drop)
    }
}
