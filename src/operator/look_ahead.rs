//! Lets the consumer see elements before it takes them.

use std::{
    collections::VecDeque,
    task::{Context, Poll, ready},
};

use crate::{
    error::{Error, Result},
    flow::{Demand, Flow, Held, Intake, Next, Step, Turn, forward},
};

#[derive(Clone)]
pub struct LookAhead<F, T> {
    upstream: F,
    seen: VecDeque<Held<T>>,
    intake: Intake,
    owed: Option<Error>,
}

impl<F: Flow<Item = T>, T> LookAhead<F, T> {
    pub(crate) fn new(upstream: F) -> Self {
        Self { upstream, seen: VecDeque::new(), intake: Intake::default(), owed: None }
    }

    /// Reads until `get(position)` can tell. An error stays in line behind the elements.
    pub(crate) fn poll_reach(&mut self, position: usize, turn: &mut Turn<'_>) -> Poll<Result<()>> {
        while self.seen.len() <= position {
            match self.intake.pull(&mut self.upstream, turn) {
                Some(held) => self.seen.push_back(held),
                None if self.intake.is_open() => return Poll::Pending,
                None => {
                    ready!(self.upstream.poll_close(&mut turn.context()));
                    return Poll::Ready(self.intake.failure().cloned().map_or(Ok(()), Err));
                }
            }
        }
        Poll::Ready(Ok(()))
    }

    fn poll_next(&mut self, turn: &mut Turn<'_>) -> Next<T> {
        if !turn.proceed() {
            return Poll::Pending;
        }
        match self.seen.pop_front().or_else(|| self.intake.pull(&mut self.upstream, turn)) {
            Some(held) => Poll::Ready(Ok(Some(held.settle(&mut self.owed)))),
            None => self.intake.drained(),
        }
    }

    pub(crate) fn get(&self, position: usize) -> Option<&T> {
        self.seen.get(position).map(|held| &held.element)
    }
}

impl<F: Flow<Item = T>, T> Flow for LookAhead<F, T> {
    type Item = T;

    forward!(validate, order);

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        Step::deliver_all(|| self.poll_next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.seen.clear();
        self.intake.close();
        self.upstream.poll_close(cx)
    }

    fn owed(&self) -> Option<Error> {
        self.owed.clone()
    }
}
