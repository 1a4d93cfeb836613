//! Operators that turn each element into at most one, and cannot fail.

pub(crate) mod elements;
pub(crate) mod index;
pub(crate) mod repeats;
pub(crate) mod skipping;

use crate::flow::{Demand, Flow, Order, Step, Turn, forward};

pub trait Transform<T> {
    type Output;

    fn apply(&mut self, index: i64, element: T) -> Option<(i64, Self::Output)>;

    #[inline]
    fn order(&self, upstream: Order) -> Order {
        upstream
    }
}

#[derive(Clone)]
pub struct Each<F, X> {
    pub(crate) upstream: F,
    pub(crate) transform: X,
}

impl<F: Flow, X: Transform<F::Item>> Flow for Each<F, X> {
    type Item = X::Output;

    forward!(validate, poll_close, owed);

    #[inline(always)]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, X::Output) -> Demand,
    ) -> Step {
        let transform = &mut self.transform;
        self.upstream.drive(turn, move |index, element| match transform.apply(index, element) {
            Some((index, output)) => accept(index, output),
            None => Demand::More,
        })
    }

    #[inline]
    fn order(&self) -> Order {
        self.transform.order(self.upstream.order())
    }
}
