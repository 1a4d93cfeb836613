//! Two pipelines at once.

use super::alternate::{Alternate, Arrival};
use crate::flow::{Demand, Flow, Order, Step, Turn, forward_both};

pub struct Merge<A, B> {
    left: A,
    right: B,
    turns: Alternate,
}

impl<A, B> Merge<A, B> {
    pub(crate) fn new(left: A, right: B) -> Self {
        Self { left, right, turns: Alternate::default() }
    }
}

impl<A: Flow, B: Flow<Item = A::Item>> Flow for Merge<A, B> {
    type Item = A::Item;

    forward_both!();

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, A::Item) -> Demand,
    ) -> Step {
        loop {
            let next = match self.turns.pull(&mut self.left, &mut self.right, turn) {
                Ok(Arrival::Left(next) | Arrival::Right(next)) => next,
                Err(step) => return step,
            };
            if next.is_some_and(|(index, element)| accept(index, element).is_pause()) {
                return Step::Paused;
            }
        }
    }

    fn order(&self) -> Order {
        self.left.order().joined(self.right.order()).interleaved()
    }
}
