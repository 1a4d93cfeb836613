//! A relay to one consumer.

use std::{
    sync::{Arc, Mutex},
    task::{Context, Poll},
};

use futures::channel::oneshot;
use tracing::Instrument;

use super::{
    pump::{Outlet, Panicked, Wanted, pump, stopped},
    tap::Tap,
};
use crate::{
    error::{Result, nonzero},
    flow::{Demand, Drain, Flow, Lull, Mark, Order, Step, Store, Turn},
    queue::{Backlog, Look, Mailbox, Overflow, Room},
    support::{lock, released, runtime},
};

pub struct Buffer<F, T> {
    /// Moves to the pump at the first drive.
    upstream: Option<F>,
    capacity: usize,
    tap: Tap<T>,
    /// What the consumer has asked of the sources, for the pump to pass on.
    drain: Arc<Mutex<Drain>>,
}

struct Writer<T> {
    mailbox: Arc<Mailbox<(i64, T)>>,
    drain: Arc<Mutex<Drain>>,
    _until_released: oneshot::Sender<()>,
}

impl<T> Store<T> for Writer<T> {
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        self.mailbox.put((index, element));
        Ok(Demand::Pause)
    }

    fn mark(&mut self, mark: Mark) {
        self.mailbox.mark(mark);
    }
}

impl<T> Outlet<T> for Writer<T> {
    fn poll_wanted(&mut self, cx: &mut Context<'_>) -> Poll<Option<Wanted>> {
        self.mailbox.writer.register(cx.waker());
        let Look { room, awaited, .. } = self.mailbox.look();
        match (room, *lock(&self.drain)) {
            (Room::Closed, _) => Poll::Ready(None),
            // Sources that drain can wait, so from then on no policy has to lose anything.
            (Room::Full(overflow), drain)
                if overflow == Overflow::Wait || drain != Drain::Nothing =>
            {
                Poll::Pending
            }
            (_, drain) => Poll::Ready(Some(Wanted { drain, awaited })),
        }
    }

    fn set_order(&self, order: Order) {
        self.mailbox.set_order(order);
    }

    fn set_lull(&self, lull: Lull) {
        self.mailbox.set_lull(lull);
    }

    fn finish(&self, outcome: Result<()>) {
        self.mailbox.finish(&outcome);
    }
}

impl<T> Drop for Writer<T> {
    fn drop(&mut self) {
        self.finish(Err(stopped()));
    }
}

impl<F: Flow<Item = T> + Send + 'static, T: Send + 'static> Buffer<F, T> {
    pub(crate) fn new(upstream: F, capacity: usize, overflow: Overflow) -> Self {
        let backlog = Backlog::new("a buffer", capacity, overflow);
        let mailbox = Mailbox::new(backlog, Arc::default(), Lull::Busy);
        let tap = Tap { mailbox, order: upstream.order(), released: None };
        Self { upstream: Some(upstream), capacity, tap, drain: Arc::default() }
    }

    fn start(&mut self) -> Result<()> {
        let Some(upstream) =
            self.upstream.take_if(|_| self.tap.mailbox.look().room != Room::Closed)
        else {
            return Ok(());
        };
        let (_until_released, released) = released();
        let (mailbox, drain) = (self.tap.mailbox.clone(), self.drain.clone());
        let runtime = runtime("a buffer")?;
        let mut writer = Writer { mailbox, drain, _until_released };
        self.tap.released = Some(released);
        runtime.spawn(async move { pump(upstream, &mut writer).await }.in_current_span());
        Ok(())
    }

    fn pass_on(&self, drain: Drain) {
        if std::mem::replace(&mut *lock(&self.drain), drain) != drain {
            self.tap.mailbox.writer.wake();
        }
    }
}

impl<F: Flow<Item = T> + Send + 'static, T: Send + 'static> Flow for Buffer<F, T> {
    type Item = T;

    fn validate(&self) -> Result<()> {
        self.upstream.as_ref().map_or(Ok(()), Flow::validate)?;
        nonzero("buffer `capacity`", self.capacity)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        if turn.drain() != Drain::Nothing {
            self.pass_on(turn.drain());
        }
        if let Err(error) = self.start() {
            return Step::Failed(error);
        }
        let step = Step::deliver_all(|| self.tap.next(turn), accept);
        if let Step::Failed(error) = &step
            && let Some(panicked) = error.downcast_ref::<Panicked>()
        {
            panicked.resume();
        }
        step
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let pumped = self.tap.poll_close(cx);
        self.upstream.as_mut().map_or(pumped, |upstream| upstream.poll_close(cx))
    }

    fn order(&self) -> Order {
        self.tap.order
    }
}
