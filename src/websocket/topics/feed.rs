//! One consumer of a topic, as the source of a pipeline.

use std::{
    mem,
    sync::Arc,
    task::{Context, Poll, ready},
};

use futures::{FutureExt, future::BoxFuture};

use super::{
    consumer::Consumer,
    errand::{Seat, Wish},
    lobby::Lobby,
    protocol::Protocol,
    terms::Terms,
};
use crate::{
    error::Result,
    flow::{Demand, Drain, Flow, NEVER, Order, Pulled, Step, Turn, plain},
    queue::Mailbox,
};

pub struct TopicFeed<P: Protocol> {
    terms: Terms,
    state: State<P>,
    /// From the first drive.
    mailbox: Option<Arc<Mailbox<P::Item>>>,
    next_index: i64,
}

enum State<P: Protocol> {
    Lazy(Arc<Lobby<P>>, P::Topic),
    Seated(Seat<P::Topic, P::Item>),
    Leaving(BoxFuture<'static, ()>),
    Gone,
}

impl<P: Protocol> TopicFeed<P> {
    pub(super) fn new(lobby: Arc<Lobby<P>>, topic: P::Topic, terms: Terms) -> Self {
        Self { terms, state: State::Lazy(lobby, topic), mailbox: None, next_index: 0 }
    }

    #[inline]
    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<P::Item> {
        if turn.drain() != Drain::Nothing {
            self.leave();
        } else if let State::Lazy(..) = self.state {
            self.join()?;
        }
        turn.proceed()?;
        let mailbox = self.mailbox.as_ref().ok_or(Step::Ended)?;
        let item = mailbox.take(turn.waker(), NEVER, &mut { Order::ARRIVAL })?;
        self.next_index += 1;
        Ok((self.next_index - 1, item))
    }

    #[cold]
    fn join(&mut self) -> Result<()> {
        let State::Lazy(lobby, topic) = mem::replace(&mut self.state, State::Gone) else {
            return Ok(());
        };
        self.state = State::Seated(lobby.seat(self.terms.socket, |seat| {
            let (consumer, mailbox) = Consumer::new(seat, self.terms.capacity, self.terms.overflow);
            self.mailbox = Some(mailbox);
            Wish::Topic(topic, consumer)
        })?);
        Ok(())
    }

    /// What is queued can still be read.
    #[cold]
    fn leave(&mut self) {
        self.state = match mem::replace(&mut self.state, State::Gone) {
            State::Seated(seat) => {
                self.mailbox.iter().for_each(|mailbox| mailbox.finish(&Ok(())));
                State::Leaving(seat.leave())
            }
            State::Lazy(..) => State::Gone,
            left => left,
        };
    }
}

impl<P: Protocol> Flow for TopicFeed<P> {
    type Item = P::Item;

    plain!(order);

    fn validate(&self) -> Result<()> {
        self.terms.validate()
    }

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, P::Item) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.leave();
        self.mailbox.take().iter().for_each(|mailbox| mailbox.close());
        if let State::Leaving(leaving) = &mut self.state {
            ready!(leaving.poll_unpin(cx));
            self.state = State::Gone;
        }
        Poll::Ready(())
    }
}
