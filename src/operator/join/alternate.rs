//! Two pipelines of different types, read in fair turns.

use std::task::Poll;

use crate::flow::{Flow, Next, Side, Step, Turn, Turns};

/// News from one side: an element, or with `None` its end.
pub(super) enum Arrival<T, U> {
    Left(Option<(i64, T)>),
    Right(Option<(i64, U)>),
}

#[derive(Default)]
pub(super) struct Alternate {
    turns: Turns,
    left_ended: bool,
    right_ended: bool,
}

impl Alternate {
    /// The end comes when both sides have ended.
    pub(super) fn pull<A: Flow, B: Flow>(
        &mut self,
        left: &mut A,
        right: &mut B,
        turn: &mut Turn<'_>,
    ) -> Result<Arrival<A::Item, B::Item>, Step> {
        let polled = self.turns.poll(turn, |side, turn| match side {
            Side::Left => read(left, &mut self.left_ended, turn).map_ok(Arrival::Left),
            Side::Right => read(right, &mut self.right_ended, turn).map_ok(Arrival::Right),
        });
        match polled {
            Poll::Ready(arrival) => arrival.map_err(Step::Failed),
            Poll::Pending if self.left_ended && self.right_ended => Err(Step::Ended),
            Poll::Pending => Err(Step::Pending),
        }
    }
}

/// Reports a side's end once, and starts its release.
fn read<F: Flow>(side: &mut F, ended: &mut bool, turn: &mut Turn<'_>) -> Next<F::Item> {
    if *ended {
        return Poll::Pending;
    }
    match side.pull(turn) {
        Ok(pulled) => Poll::Ready(Ok(Some(pulled))),
        Err(Step::Failed(error)) => Poll::Ready(Err(error)),
        Err(Step::Ended) => {
            *ended = true;
            turn.release(side);
            Poll::Ready(Ok(None))
        }
        Err(_) => Poll::Pending,
    }
}
