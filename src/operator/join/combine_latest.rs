//! The latest of each side, whenever either changes.

use super::alternate::{Alternate, Arrival};
use crate::flow::{Demand, Flow, Order, Step, Turn, forward_both};

pub struct CombineLatest<A, B, T, U> {
    left: A,
    right: B,
    turns: Alternate,
    latest_left: Option<(i64, T)>,
    latest_right: Option<U>,
}

impl<A, B, T, U> CombineLatest<A, B, T, U> {
    pub(crate) fn new(left: A, right: B) -> Self {
        Self { left, right, turns: Alternate::default(), latest_left: None, latest_right: None }
    }
}

impl<A: Flow<Item = T>, B: Flow<Item = U>, T: Clone, U: Clone> Flow for CombineLatest<A, B, T, U> {
    type Item = (T, U);

    forward_both!();

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, (T, U)) -> Demand,
    ) -> Step {
        loop {
            match self.turns.pull(&mut self.left, &mut self.right, turn) {
                Ok(Arrival::Left(Some(left))) => self.latest_left = Some(left),
                Ok(Arrival::Right(Some((_, right)))) => self.latest_right = Some(right),
                // A side that ends without an element leaves nothing to combine.
                Ok(Arrival::Left(None)) if self.latest_left.is_none() => return Step::Ended,
                Ok(Arrival::Right(None)) if self.latest_right.is_none() => return Step::Ended,
                Ok(_) => continue,
                Err(step) => return step,
            }
            if let (Some((index, left)), Some(right)) = (&self.latest_left, &self.latest_right)
                && accept(*index, (left.clone(), right.clone())).is_pause()
            {
                return Step::Paused;
            }
        }
    }

    fn order(&self) -> Order {
        self.left.order().joined(self.right.order())
    }
}
