//! One consumer of a [`Hub`].

use std::{
    sync::Arc,
    task::{Context, Poll},
};

use super::{airing::Airing, history::Replay, hub::Hub, tap::Tap};
use crate::{
    error::{Result, nonzero},
    flow::{Demand, Drain, Flow, Order, Pulled, Step, Turn},
    queue::{Backlog, Overflow},
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Terms {
    pub(crate) replay: usize,
    pub(crate) capacity: usize,
    pub(crate) overflow: Overflow,
}

pub struct Subscriber<T> {
    /// Gone once the pump is known to have been started.
    hub: Option<Arc<Hub<T>>>,
    /// Gone once this subscriber has left.
    airing: Option<Arc<Airing<T>>>,
    /// Read before the tap.
    replay: Replay<T>,
    tap: Tap<T>,
    capacity: usize,
}

impl<T: Clone + Send + 'static> Subscriber<T> {
    pub(crate) fn new(hub: &Arc<Hub<T>>, terms: Terms) -> Self {
        let Terms { replay, capacity, overflow } = terms;
        let (airing, tap, replay) =
            hub.join(|| Backlog::new("a subscriber", capacity, overflow), replay);
        Self { hub: Some(hub.clone()), airing: Some(airing), replay, tap, capacity }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<T> {
        if turn.drain() != Drain::Nothing && self.airing.is_some() {
            self.tap.mailbox.finish(&Ok(()));
            self.leave();
        }
        if let Some((hub, airing)) = self.hub.take().zip(self.airing.as_ref()) {
            hub.start(airing)?;
        }
        turn.proceed()?;
        match self.replay.pop() {
            Some(entry) => entry.into_result(),
            None => self.tap.next(turn),
        }
    }
}

impl<T> Subscriber<T> {
    fn leave(&mut self) {
        if let Some(airing) = self.airing.take() {
            self.tap.released = airing.leave(&self.tap.mailbox);
        }
    }
}

impl<T: Clone + Send + 'static> Flow for Subscriber<T> {
    type Item = T;

    fn validate(&self) -> Result<()> {
        nonzero("shared `capacity`", self.capacity)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.leave();
        self.replay.clear();
        self.tap.poll_close(cx)
    }

    fn order(&self) -> Order {
        self.tap.order
    }
}

impl<T> Drop for Subscriber<T> {
    fn drop(&mut self) {
        self.leave();
    }
}
