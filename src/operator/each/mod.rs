//! Operators that turn each element into at most one, and cannot fail.

pub(crate) mod elements;
pub(crate) mod index;
pub(crate) mod repeats;
pub(crate) mod skipping;

use crate::flow::{Demand, Flow, Mark, Order, Step, Turn, forward};

pub trait Transform<T> {
    type Output;

    fn apply(&mut self, index: i64, element: T) -> Option<(i64, Self::Output)>;

    /// The order of the new indices, if it gives any.
    #[inline]
    fn relabels(&self, _upstream: Order) -> Option<Order> {
        None
    }
}

#[derive(Clone)]
pub struct Each<F, X> {
    pub(crate) upstream: F,
    pub(crate) transform: X,
}

impl<F: Flow, X: Transform<F::Item>> Flow for Each<F, X> {
    type Item = X::Output;

    forward!(validate, poll_close);

    #[inline(always)]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, X::Output) -> Demand,
    ) -> Step {
        let transform = &mut self.transform;
        loop {
            let step =
                self.upstream.drive(turn, |index, element| match transform.apply(index, element) {
                    Some((index, output)) => accept(index, output),
                    None => Demand::More,
                });
            // Progress speaks of the old indices (M5).
            let relabels = transform.relabels(Order::ARRIVAL).is_some();
            if !(relabels && matches!(step, Step::Mark(Mark::Progress(_)))) {
                return step;
            }
        }
    }

    #[inline]
    fn order(&self) -> Order {
        let upstream = self.upstream.order();
        self.transform.relabels(upstream).unwrap_or(upstream)
    }
}
