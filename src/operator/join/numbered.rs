//! Numbers the output of an expansion or a join from 0, unless indices were assigned (I7).

use crate::flow::{Demand, Flow, Mark, Order, Step, Turn, forward};

#[derive(Clone)]
pub struct Numbered<F> {
    upstream: F,
    /// Remembered, since to ask is to visit every stage behind this one.
    order: Order,
    next: i64,
}

impl<F: Flow> Numbered<F> {
    #[inline]
    pub(crate) fn new(upstream: F) -> Self {
        Self { order: upstream.order(), upstream, next: 0 }
    }
}

impl<F: Flow> Flow for Numbered<F> {
    type Item = F::Item;

    forward!(validate, poll_close);

    #[inline(always)]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, F::Item) -> Demand,
    ) -> Step {
        let (keep, next) = (self.order.assigned, &mut self.next);
        loop {
            let step = self.upstream.drive(turn, |index, element| {
                *next += 1;
                accept(if keep { index } else { *next - 1 }, element)
            });
            match step {
                Step::Mark(Mark::Progress(_)) if !keep => continue,
                Step::Mark(Mark::Order) => self.order = self.upstream.order(),
                _ => {}
            }
            return step;
        }
    }

    #[inline]
    fn order(&self) -> Order {
        let Order { assigned, is_settled, .. } = self.order;
        if assigned { self.order } else { Order { is_settled, ..Order::ARRIVAL } }
    }
}
