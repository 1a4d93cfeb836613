//! Stages behind a trait object.

use std::task::{Context, Poll, Waker};

use super::{Demand, Flow, Order, Pulled, Slice, Step, Turn, forward};
use crate::error::Result;

pub struct Boxed<T> {
    upstream: Box<dyn Erased<T> + Send>,
}

impl<T> Boxed<T> {
    pub(crate) fn new(flow: impl Flow<Item = T> + Send + 'static) -> Self {
        Self { upstream: Box::new(Concrete { upstream: flow }) }
    }
}

impl<T> Flow for Boxed<T> {
    type Item = T;

    forward!(validate, poll_close, order);

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, mut accept: impl FnMut(i64, T) -> Demand) -> Step {
        self.upstream.drive(turn, &mut accept)
    }

    // One indirect call, where the provided method would make two.
    #[inline]
    fn pull(&mut self, turn: &mut Turn<'_>) -> Pulled<T> {
        self.upstream.pull(turn)
    }

    // The turn is made behind the call, where the compiler sees that it asks for nothing.
    #[inline]
    fn pull_afresh(&mut self, waker: &Waker, slice: &mut Slice) -> Pulled<T> {
        self.upstream.pull_afresh(waker, slice)
    }
}

/// [`Flow`] without its generic method.
trait Erased<T> {
    fn validate(&self) -> Result<()>;
    fn drive(&mut self, turn: &mut Turn<'_>, accept: &mut dyn FnMut(i64, T) -> Demand) -> Step;
    fn pull(&mut self, turn: &mut Turn<'_>) -> Pulled<T>;
    fn pull_afresh(&mut self, waker: &Waker, slice: &mut Slice) -> Pulled<T>;
    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()>;
    fn order(&self) -> Order;
}

struct Concrete<F> {
    upstream: F,
}

impl<F: Flow> Erased<F::Item> for Concrete<F> {
    forward!(validate, poll_close, order);

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        accept: &mut dyn FnMut(i64, F::Item) -> Demand,
    ) -> Step {
        self.upstream.drive(turn, accept)
    }

    // A second copy of the stages is worth its compile time only where it is optimised.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pull(&mut self, turn: &mut Turn<'_>) -> Pulled<F::Item> {
        self.upstream.pull(turn)
    }

    fn pull_afresh(&mut self, waker: &Waker, slice: &mut Slice) -> Pulled<F::Item> {
        self.pull(&mut Turn::new(waker, slice))
    }
}
