//! Asks the sources to drain when a future completes.

use std::{
    pin::Pin,
    task::{Context, Poll},
};

use crate::flow::{Demand, Drain, Flow, Pulled, Step, Turn, forward};

pub struct DrainOn<F, Fut> {
    upstream: F,
    /// Gone once it has completed.
    signal: Option<Pin<Box<Fut>>>,
}

impl<F: Flow, Fut: Future> DrainOn<F, Fut> {
    pub(crate) fn new(upstream: F, signal: Fut) -> Self {
        Self { upstream, signal: Some(Box::pin(signal)) }
    }

    // Asked before every element, since delivering one may be what completes it.
    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<F::Item> {
        self.signal.take_if(|signal| signal.as_mut().poll(&mut turn.context()).is_ready());
        let drain = if self.signal.is_some() { turn.drain() } else { Drain::Everything };
        self.upstream.pull(&mut turn.with_drain(drain))
    }
}

impl<F: Flow, Fut: Future> Flow for DrainOn<F, Fut> {
    type Item = F::Item;

    forward!(validate, order);

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.signal = None;
        self.upstream.poll_close(cx)
    }
}
