//! The consumer's side of a relay.

use std::{
    collections::VecDeque,
    sync::Arc,
    task::{Context, Poll, ready},
};

use futures::FutureExt;
use tokio::task::JoinHandle;

use crate::{
    error::Error,
    flow::{Demand, Held, Next, Order, Step, Turn},
    support::mailbox::Mailbox,
};

#[derive(Clone)]
pub(super) struct Letter<T> {
    pub(super) held: Held<T>,
    /// Upstream's order when it gave this element.
    pub(super) order: Order,
}

pub(super) struct Inbox<T> {
    pub(super) mailbox: Arc<Mailbox<Letter<T>>>,
    /// Read before the mailbox.
    pub(super) first: VecDeque<Letter<T>>,
    pub(super) order: Order,
    pub(super) owed: Option<Error>,
    /// The pump, if it is for this consumer to wait for its end.
    pub(super) pump: Option<JoinHandle<()>>,
}

impl<T> Inbox<T> {
    pub(super) fn new(mailbox: Arc<Mailbox<Letter<T>>>, order: Order) -> Self {
        Self { mailbox, first: VecDeque::new(), order, owed: None, pump: None }
    }

    pub(super) fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        accept: impl FnMut(i64, T) -> Demand,
    ) -> Step {
        Step::deliver_all(|| self.poll_next(turn), accept)
    }

    pub(super) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.first.clear();
        self.mailbox.close();
        if let Some(pump) = &mut self.pump {
            // A pump that was cancelled has dropped upstream, which is all that can be done.
            let _ = ready!(pump.poll_unpin(cx));
            self.pump = None;
        }
        Poll::Ready(())
    }

    fn poll_next(&mut self, turn: &mut Turn<'_>) -> Next<T> {
        if !turn.proceed() {
            return Poll::Pending;
        }
        let next = match self.first.pop_front() {
            None => ready!(self.mailbox.poll_take(&mut turn.context())).transpose()?,
            letter => letter,
        };
        match next {
            Some(letter) if letter.order != self.order => {
                self.order = letter.order;
                self.first.push_front(letter);
                let _ = turn.give_way();
                Poll::Pending
            }
            next => Poll::Ready(Ok(next.map(|letter| letter.held.settle(&mut self.owed)))),
        }
    }
}

impl<T> Drop for Inbox<T> {
    fn drop(&mut self) {
        self.mailbox.close();
    }
}
