//! A relay to one consumer.

use std::{
    sync::Arc,
    task::{Context, Poll, Waker},
};

use tracing::Instrument;

use super::{
    inbox::{Inbox, Letter},
    pump::{Outlet, Panicked, pump, stopped},
};
use crate::{
    error::{Error, Result, nonzero},
    flow::{Demand, Flow, Order, Step, Turn},
    support::{
        backlog::{Backlog, Overflow},
        mailbox::{Mailbox, Room},
        runtime,
    },
};

pub struct Buffer<F, T> {
    /// Moves to the pump at the first drive.
    upstream: Option<F>,
    capacity: usize,
    inbox: Inbox<T>,
}

struct Writer<T>(Arc<Mailbox<Letter<T>>>);

impl<T> Outlet<T> for Writer<T> {
    fn poll_wanted(&self, waker: &Waker) -> Poll<bool> {
        self.0.writer.register(waker);
        match self.0.room() {
            Room::Full(Overflow::Wait) => Poll::Pending,
            room => Poll::Ready(room != Room::Closed),
        }
    }

    fn put(&self, letter: Letter<T>) {
        self.0.put(letter);
    }
}

impl<T> Drop for Writer<T> {
    fn drop(&mut self) {
        self.0.finish(Err(stopped()));
    }
}

impl<F: Flow<Item = T> + Send + 'static, T: Send + 'static> Buffer<F, T> {
    pub(crate) fn new(upstream: F, capacity: usize, overflow: Overflow) -> Self {
        let mailbox = Mailbox::new(Backlog::new("a buffer", capacity, overflow), Arc::default());
        Self { inbox: Inbox::new(mailbox, upstream.order()), upstream: Some(upstream), capacity }
    }

    fn start(&mut self) -> Result<()> {
        if self.inbox.mailbox.room() != Room::Closed {
            let runtime = runtime("a buffer")?;
            let writer = Writer(self.inbox.mailbox.clone());
            self.inbox.pump = self.upstream.take().map(|upstream| {
                let task = async move { writer.0.finish(pump(upstream, &writer).await) };
                runtime.spawn(task.in_current_span())
            });
        }
        Ok(())
    }
}

impl<F: Flow<Item = T> + Send + 'static, T: Send + 'static> Flow for Buffer<F, T> {
    type Item = T;

    fn validate(&self) -> Result<()> {
        self.upstream.as_ref().map_or(Ok(()), Flow::validate)?;
        nonzero("buffer `capacity`", self.capacity)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        if self.upstream.is_some()
            && let Err(error) = self.start()
        {
            return Step::Failed(error);
        }
        let step = self.inbox.drive(turn, accept);
        if let Step::Failed(error) = &step
            && let Some(panicked) = error.downcast_ref::<Panicked>()
        {
            panicked.resume();
        }
        step
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let pumped = self.inbox.poll_close(cx);
        self.upstream.as_mut().map_or(pumped, |upstream| upstream.poll_close(cx))
    }

    fn order(&self) -> Order {
        self.inbox.order
    }

    fn owed(&self) -> Option<Error> {
        self.inbox.owed.clone()
    }
}
