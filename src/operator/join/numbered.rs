//! Numbers the output of an expansion or a join from 0, unless indices were assigned (I7).

use crate::flow::{Demand, Flow, Order, Step, Turn, forward};

#[derive(Clone)]
pub struct Numbered<F> {
    upstream: F,
    next: i64,
}

impl<F> Numbered<F> {
    pub(crate) fn new(upstream: F) -> Self {
        Self { upstream, next: 0 }
    }
}

impl<F: Flow> Flow for Numbered<F> {
    type Item = F::Item;

    forward!(validate, poll_close, owed);

    #[inline(always)]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, F::Item) -> Demand,
    ) -> Step {
        let (keep, next) = (self.upstream.order().assigned, &mut self.next);
        self.upstream.drive(turn, move |index, element| {
            *next += 1;
            accept(if keep { index } else { *next - 1 }, element)
        })
    }

    #[inline]
    fn order(&self) -> Order {
        let order = self.upstream.order();
        if order.assigned { order } else { Order::ARRIVAL }
    }
}
