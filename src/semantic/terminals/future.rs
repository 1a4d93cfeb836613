//! The one future behind every terminal.

use std::{
    mem,
    pin::Pin,
    task::{Context, Poll, Waker},
};

use crate::{
    collectors::Collector,
    error::Result,
    flow::{Demand, Flow, Life, Phase, Run, Slice, Turn},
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
    parts: Option<(F, C, Option<S>)>,
    life: Life,
    started: bool,
}

debug_as_name!(Collect<F, C, S>);

impl<F, C, S> Unpin for Collect<F, C, S> {}

impl<F: Flow, C: Collector<F::Item, State = S>, S> Collect<F, C, S> {
    #[inline]
    pub(crate) fn new(run: Run<F>, collector: C) -> Self {
        Self { parts: Some((run.flow, collector, None)), life: run.life, started: false }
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

    #[inline(always)]
    fn start(&mut self, flow: &F, collector: &mut C) -> Option<S> {
        collector.validate().map_err(|invalid| self.life.fail(invalid)).ok()?;
        let state = collector.identity();
        if self.life.is_running(flow) && collector.interrupt(&state) {
            self.life.phase = Phase::Releasing;
        }
        Some(state)
    }

    #[inline(always)]
    fn poll_output(&mut self, cx: &mut Context<'_>, mut slice: Slice) -> Poll<Result<C::Output>> {
        // In locals, the stages' counters and the state can stay in registers for the whole poll.
        let (mut flow, mut collector, mut state) = self.parts.take().expect(FINISHED);
        if !mem::replace(&mut self.started, true) {
            state = self.start(&flow, &mut collector);
        }
        if self.life.phase == Phase::Running
            && let Some(mut current) = state.take()
        {
            loop {
                let step = flow.drive(&mut Turn::new(cx.waker(), &mut slice), |index, element| {
                    collector.accumulate(&mut current, element, index);
                    Demand::pause_if(collector.interrupt(&current))
                });
                if self.life.note(step, cx.waker()).is_break() {
                    break;
                }
            }
            state = Some(current);
        }
        let Poll::Ready(outcome) = self.life.poll_outcome(&mut flow, cx) else {
            self.parts = Some((flow, collector, state));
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
