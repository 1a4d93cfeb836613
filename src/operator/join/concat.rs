//! One pipeline, and then another.

use crate::flow::{Demand, Flow, Order, Step, Turn, forward_both};

#[derive(Clone)]
pub struct Concat<A, B> {
    left: A,
    right: B,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Left,
    ReleasingLeft,
    Right,
}

impl<A, B> Concat<A, B> {
    pub(crate) fn new(left: A, right: B) -> Self {
        Self { left, right, phase: Phase::Left }
    }
}

impl<A: Flow, B: Flow<Item = A::Item>> Flow for Concat<A, B> {
    type Item = A::Item;

    forward_both!();

    #[inline]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, A::Item) -> Demand,
    ) -> Step {
        if self.phase == Phase::Left {
            match self.left.drive(turn, &mut accept) {
                Step::Ended => self.phase = Phase::ReleasingLeft,
                step => return step,
            }
        }
        if self.phase == Phase::ReleasingLeft {
            if self.left.poll_close(&mut turn.context()).is_pending() {
                return Step::Pending;
            }
            self.phase = Phase::Right;
        }
        self.right.drive(turn, accept)
    }

    #[inline]
    fn order(&self) -> Order {
        self.left.order().joined(self.right.order()).interleaved()
    }
}
