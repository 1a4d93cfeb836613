//! Another pipeline in place of an error.

use std::task::{Context, Poll};

use crate::{
    error::Error,
    flow::{
        Demand, Drain, Flow, IntoFlow, Lull, Mark, Order, Step, Turn, forward, poll_close_both,
    },
};

pub struct Catch<F, G, B> {
    upstream: F,
    recover: Option<G>,
    /// Waits here while upstream is released.
    caught: Option<Error>,
    fallback: Option<B>,
    /// The fallback was built while draining. It stands for the error, so it is run to its end.
    is_inner: bool,
}

impl<F, G, B> Catch<F, G, B> {
    pub(crate) fn new(upstream: F, recover: G) -> Self {
        Self { upstream, recover: Some(recover), caught: None, fallback: None, is_inner: false }
    }
}

impl<F, G, P, B> Flow for Catch<F, G, B>
where
    F: Flow,
    G: FnOnce(Error) -> P,
    P: IntoFlow<Flow = B>,
    B: Flow<Item = F::Item>,
{
    type Item = F::Item;

    forward!(validate);

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, F::Item) -> Demand,
    ) -> Step {
        while self.recover.is_some() && self.caught.is_none() {
            match self.upstream.drive(turn, &mut accept) {
                // The error will be caught here, so it follows nothing further on.
                step if step.announced_error().is_some() => {}
                Step::Failed(error) => self.caught = Some(error),
                step => return step,
            }
        }
        if self.recover.is_some() && !self.upstream.release(turn) {
            return Step::Pending(Lull::Closing);
        }
        if let Some((recover, error)) = self.recover.take().zip(self.caught.take()) {
            return match recover(error).validated() {
                Ok(fallback) => {
                    self.fallback = Some(fallback);
                    self.is_inner = turn.drain() != Drain::Nothing;
                    Step::Mark(Mark::Order)
                }
                Err(error) => Step::Failed(error),
            };
        }
        let turn =
            &mut if self.is_inner { turn.for_inner() } else { turn.with_drain(turn.drain()) };
        self.fallback.as_mut().map_or(Step::Ended, |fallback| fallback.drive(turn, accept))
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.recover = None;
        match &mut self.fallback {
            Some(fallback) => poll_close_both(&mut self.upstream, fallback, cx),
            None => self.upstream.poll_close(cx),
        }
    }

    fn order(&self) -> Order {
        let first = self.upstream.order();
        self.fallback.as_ref().map_or(first, |next| first.succeeded_by(next.order())).interleaved()
    }
}
