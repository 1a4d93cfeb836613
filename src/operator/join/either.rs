//! Two kinds of stage as one type, so that both fit in one list.

use std::task::{Context, Poll};

use crate::{
    error::{Error, Result},
    flow::{Demand, Flow, Order, Step, Turn},
};

pub enum Either<A, B> {
    Left(A),
    Right(B),
}

macro_rules! either {
    ($either:expr, $flow:ident => $call:expr) => {
        match $either {
            Either::Left($flow) => $call,
            Either::Right($flow) => $call,
        }
    };
}

impl<A: Flow, B: Flow<Item = A::Item>> Flow for Either<A, B> {
    type Item = A::Item;

    fn validate(&self) -> Result<()> {
        either!(self, flow => flow.validate())
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, A::Item) -> Demand) -> Step {
        either!(self, flow => flow.drive(turn, accept))
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        either!(self, flow => flow.poll_close(cx))
    }

    fn order(&self) -> Order {
        either!(self, flow => flow.order())
    }

    fn owed(&self) -> Option<Error> {
        either!(self, flow => flow.owed())
    }
}
