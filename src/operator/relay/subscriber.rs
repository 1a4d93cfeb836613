//! One consumer of a [`Hub`].

use std::{
    sync::Arc,
    task::{Context, Poll},
};

use super::{
    hub::{Hub, Run},
    inbox::Inbox,
};
use crate::{
    error::{Error, Result, nonzero},
    flow::{Demand, Flow, Order, Step, Turn},
    support::backlog::{Backlog, Overflow},
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Terms {
    pub(crate) replay: usize,
    pub(crate) capacity: usize,
    pub(crate) overflow: Overflow,
}

pub struct Subscriber<T> {
    /// Gone once this subscriber has left.
    run: Option<Arc<Run<T>>>,
    inbox: Inbox<T>,
    capacity: usize,
    started: bool,
}

impl<T: Clone> Subscriber<T> {
    pub(crate) fn new(hub: &Arc<Hub<T>>, terms: Terms) -> Self {
        let Terms { replay, capacity, overflow } = terms;
        let (run, inbox) = hub.join(Backlog::new("a subscriber", capacity, overflow), replay);
        Self { run: Some(run), inbox, capacity, started: false }
    }
}

impl<T> Subscriber<T> {
    fn leave(&mut self) {
        if let Some(run) = self.run.take() {
            self.inbox.pump = run.leave(&self.inbox.mailbox);
        }
    }
}

impl<T: Clone + Send + 'static> Flow for Subscriber<T> {
    type Item = T;

    fn validate(&self) -> Result<()> {
        nonzero("shared `capacity`", self.capacity)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        if !std::mem::replace(&mut self.started, true)
            && let Some(Err(error)) = self.run.as_ref().map(Run::start)
        {
            return Step::Failed(error);
        }
        self.inbox.drive(turn, accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.leave();
        self.inbox.poll_close(cx)
    }

    fn order(&self) -> Order {
        self.inbox.order
    }

    fn owed(&self) -> Option<Error> {
        self.inbox.owed.clone()
    }
}

impl<T> Drop for Subscriber<T> {
    fn drop(&mut self) {
        self.leave();
    }
}
