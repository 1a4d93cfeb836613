//! The one future behind every terminal.

use std::{
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use super::Collector;
use crate::{
    error::Result,
    flow::{Demand, Flow, Phase, Run, Step},
    support::debug_as_name,
};

/// The future that runs `F` into `C`.
pub type Terminal<F, C> = Collect<F, C, <C as Collector<<F as Flow>::Item>>::State>;

// The state is a parameter, and not `C::State`: a projection here would keep the future out of
// `tokio::spawn` whenever the elements are references (L14).
#[must_use = "a pipeline does nothing until its terminal is awaited"]
pub struct Collect<F, C, S> {
    run: Run<F>,
    collector: C,
    state: Option<S>,
    started: bool,
}

debug_as_name!(Collect<F, C, S>);

impl<F, C, S> Unpin for Collect<F, C, S> {}

impl<F: Flow, C: Collector<F::Item, State = S>, S> Collect<F, C, S> {
    #[inline]
    pub(crate) fn new(run: Run<F>, collector: C) -> Self {
        Self { run, collector, state: None, started: false }
    }

    /// Runs to the end on this thread, for stages that are never pending.
    #[inline]
    pub(crate) fn run_now(mut self) -> Result<C::Output> {
        self.run.never_yield();
        loop {
            if let Poll::Ready(output) = self.poll_output(&mut Context::from_waker(Waker::noop())) {
                return output;
            }
        }
    }

    #[inline]
    fn start(&mut self) {
        self.started = true;
        if let Err(error) = self.collector.validate() {
            return self.run.stop(Step::Failed(error));
        }
        let state = self.state.insert(self.collector.identity());
        if self.run.is_running() && self.collector.interrupt(state) {
            self.run.stop(Step::Paused);
        }
    }

    #[inline]
    fn poll_output(&mut self, cx: &mut Context<'_>) -> Poll<Result<C::Output>> {
        if !self.started {
            self.start();
        }
        if self.run.phase() == Phase::Running
            && let Some(mut state) = self.state.take()
        {
            // In a local, the state can stay in registers.
            let collector = &mut self.collector;
            self.run.run_all(cx.waker(), |index, element| {
                collector.accumulate(&mut state, element, index);
                Demand::pause_if(collector.interrupt(&state))
            });
            self.state = Some(state);
        }
        ready!(self.run.poll_outcome(cx))?;
        let state = self.state.take().expect("a terminal was polled after it had finished");
        Poll::Ready(Ok(self.collector.finish(state)))
    }
}

impl<F: Flow, C: Collector<F::Item, State = S>, S> Future for Collect<F, C, S> {
    type Output = Result<C::Output>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        self.get_mut().poll_output(cx)
    }
}
