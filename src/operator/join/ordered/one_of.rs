//! Two inputs of different types, as one type, so that they fit in a list.

use std::task::{Context, Poll};

use crate::{
    error::Result,
    flow::{Demand, Flow, Order, Step, Turn},
    operator::each::Transform,
};

pub enum OneOf<A, B> {
    Left(A),
    Right(B),
}

macro_rules! either {
    ($one_of:expr, $flow:ident => $answer:expr) => {
        match $one_of {
            OneOf::Left($flow) => $answer,
            OneOf::Right($flow) => $answer,
        }
    };
}

impl<A: Flow, B: Flow> Flow for OneOf<A, B> {
    type Item = OneOf<A::Item, B::Item>;

    fn validate(&self) -> Result<()> {
        either!(self, flow => flow.validate())
    }

    #[inline(always)]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, Self::Item) -> Demand,
    ) -> Step {
        match self {
            Self::Left(flow) => flow.drive(turn, |index, left| accept(index, OneOf::Left(left))),
            Self::Right(flow) => {
                flow.drive(turn, |index, right| accept(index, OneOf::Right(right)))
            }
        }
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        either!(self, flow => flow.poll_close(cx))
    }

    fn order(&self) -> Order {
        either!(self, flow => flow.order())
    }
}

/// Forgets which side an element came from.
pub struct Whichever;

impl<T> Transform<OneOf<T, T>> for Whichever {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: OneOf<T, T>) -> Option<(i64, T)> {
        Some((index, either!(element, element => element)))
    }
}
