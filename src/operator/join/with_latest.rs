//! Each element with the latest of another pipeline.

use super::alternate::{Alternate, Arrival};
use crate::flow::{Demand, Flow, Order, Step, Turn, forward_both};

pub struct WithLatest<A, B, U> {
    left: A,
    right: B,
    turns: Alternate,
    latest: Option<U>,
}

impl<A, B, U> WithLatest<A, B, U> {
    pub(crate) fn new(left: A, right: B) -> Self {
        Self { left, right, turns: Alternate::following_left(), latest: None }
    }
}

impl<A: Flow, B: Flow<Item = U>, U: Clone> Flow for WithLatest<A, B, U> {
    type Item = (A::Item, Option<U>);

    forward_both!();

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        accept: impl FnMut(i64, Self::Item) -> Demand,
    ) -> Step {
        let next = || loop {
            match self.turns.pull(&mut self.left, &mut self.right, turn)? {
                Arrival::Left(Some((index, left))) => {
                    return Ok((index, (left, self.latest.clone())));
                }
                Arrival::Left(None) => return Err(Step::Ended),
                Arrival::Right(Some((_, right))) => self.latest = Some(right),
                Arrival::Right(None) => {}
            }
        };
        Step::deliver_all(next, accept)
    }

    fn order(&self) -> Order {
        self.left.order().joined(self.right.order())
    }
}
