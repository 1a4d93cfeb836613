//! One pipeline, and then another.

use std::task::{Context, Poll};

use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Demand, Drain, Flow, Lull, Mark, Order, Step, Turn, poll_close_both},
};

#[derive(Clone)]
pub struct Concat<A, B> {
    left: Left<A>,
    right: B,
}

#[derive(Clone)]
enum Left<A> {
    Present {
        flow: A,
        has_ended: bool,
    },
    /// Released and dropped, so that a long chain of these does not visit it again and again.
    Gone(Order),
}

impl<A, B> Concat<A, B> {
    pub(crate) fn new(left: A, right: B) -> Self {
        Self { left: Left::Present { flow: left, has_ended: false }, right }
    }
}

impl<A: Flow, B: Flow<Item = A::Item>> Flow for Concat<A, B> {
    type Item = A::Item;

    fn validate(&self) -> Result<()> {
        if let Left::Present { flow, .. } = &self.left {
            flow.validate()?;
        }
        self.right.validate()
    }

    #[inline]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, A::Item) -> Demand,
    ) -> Step {
        if let Left::Present { flow, has_ended } = &mut self.left {
            if !*has_ended {
                match flow.drive(turn, &mut accept) {
                    Step::Ended => *has_ended = true,
                    step => return step,
                }
                if turn.drain() == Drain::Everything {
                    let message = "the first part of a `concat` was stopped to drain";
                    return Step::Mark(Mark::Break(Error::message(ErrorKind::Other, message)));
                }
            }
            if !flow.release(turn) {
                return Step::Pending(Lull::Closing);
            }
            self.left = Left::Gone(flow.order());
        }
        self.right.drive(turn, accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        match &mut self.left {
            Left::Present { flow, .. } => poll_close_both(flow, &mut self.right, cx),
            Left::Gone(_) => self.right.poll_close(cx),
        }
    }

    #[inline]
    fn order(&self) -> Order {
        let left = match &self.left {
            Left::Present { flow, .. } => flow.order(),
            Left::Gone(order) => *order,
        };
        left.joined(self.right.order()).interleaved()
    }
}
