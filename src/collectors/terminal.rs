//! The one future behind every terminal.

use std::{
    mem,
    pin::Pin,
    task::{Context, Poll, Waker},
};

use super::Collector;
use crate::{
    error::Result,
    flow::{Demand, Flow, Phase, Run, Slice, Step},
    support::debug_as_name,
};

const FINISHED: &str = "a terminal was polled after it had finished";

/// The future that runs `F` into `C`.
pub type Terminal<F, C> = Collect<F, C, <C as Collector<<F as Flow>::Item>>::State>;

// The state is a parameter, and not `C::State`: a projection here would keep the future out of
// `tokio::spawn` whenever the elements are references (L14).
#[must_use = "a pipeline does nothing until its terminal is awaited"]
pub struct Collect<F, C, S> {
    /// Gone once the future has finished. The state is made at the first poll.
    parts: Option<(Run<F>, C, Option<S>)>,
    started: bool,
}

debug_as_name!(Collect<F, C, S>);

impl<F, C, S> Unpin for Collect<F, C, S> {}

impl<F: Flow, C: Collector<F::Item, State = S>, S> Collect<F, C, S> {
    #[inline]
    pub(crate) fn new(run: Run<F>, collector: C) -> Self {
        Self { parts: Some((run, collector, None)), started: false }
    }

    /// Runs to the end on this thread, for stages that are never pending.
    #[inline]
    pub(crate) fn run_now(mut self) -> Result<C::Output> {
        let mut cx = Context::from_waker(Waker::noop());
        loop {
            if let Poll::Ready(output) = self.poll_output(&mut cx, Slice::ENDLESS) {
                return output;
            }
        }
    }

    #[inline]
    fn start(run: &mut Run<F>, collector: &mut C) -> Option<S> {
        let state = collector.validate().map(|()| collector.identity());
        let state = state.map_err(|invalid| run.stop(Step::Failed(invalid))).ok()?;
        if run.is_running() && collector.interrupt(&state) {
            run.stop(Step::Paused);
        }
        Some(state)
    }

    #[inline(always)]
    fn poll_output(&mut self, cx: &mut Context<'_>, slice: Slice) -> Poll<Result<C::Output>> {
        // In locals, the stages' counters and the state can stay in registers for the whole poll.
        let (mut run, mut collector, mut state) = self.parts.take().expect(FINISHED);
        if !mem::replace(&mut self.started, true) {
            state = Self::start(&mut run, &mut collector);
        }
        if run.phase() == Phase::Running
            && let Some(mut current) = state.take()
        {
            run.run_all(cx.waker(), slice, |index, element| {
                collector.accumulate(&mut current, element, index);
                Demand::pause_if(collector.interrupt(&current))
            });
            state = Some(current);
        }
        let Poll::Ready(outcome) = run.poll_outcome(cx) else {
            self.parts = Some((run, collector, state));
            return Poll::Pending;
        };
        Poll::Ready(outcome.map(|()| collector.finish(state.expect(FINISHED))))
    }
}

impl<F: Flow, C: Collector<F::Item, State = S>, S> Future for Collect<F, C, S> {
    type Output = Result<C::Output>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        self.get_mut().poll_output(cx, Slice::FRESH)
    }
}
