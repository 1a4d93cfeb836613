//! One socket, from its first topic or request until it is closed (T1, T6).

use std::{
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Mutex},
    task::{Context, Poll},
    time::Duration,
};

use futures::{FutureExt, channel::oneshot, future::BoxFuture};
use tokio::{task::coop, time::Instant};

use super::{
    calls::Calls,
    conversation::{Books, Conversation, Ids},
    errand::{Claim, Wish},
    ledger::Ledger,
    protocol::Protocol,
    record::Receipt,
    wire::Wire,
};
use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Lull, Step, Turn},
    subscription::RELEASE_TIMEOUT,
    support::{
        Released, lock, released,
        timer::{Timer, after},
    },
    websocket::{Event, WebSocket},
};

/// What a user has given to make sockets and protocols with.
pub(super) struct Makers<P> {
    pub(super) socket: Mutex<Box<dyn FnMut() -> WebSocket + Send>>,
    pub(super) protocol: Mutex<Box<dyn FnMut() -> P + Send>>,
    pub(super) ids: Ids,
}

pub(super) struct Trunk<P: Protocol> {
    makers: Arc<Makers<P>>,
    /// Gone once it is closing.
    wire: Option<Wire>,
    pub(super) books: Books<P>,
    /// While there is a connection.
    conversation: Option<Conversation<P>>,
    phase: Phase,
    pub(super) linger: Duration,
    /// Since when nobody has wanted anything of it.
    unwanted_since: Option<Instant>,
    timer: Timer,
    closed: Released,
    _until_closed: oneshot::Sender<()>,
}

enum Phase {
    /// Behind sockets that are closing, since a server may allow only so many.
    Queued(Vec<Released>),
    Open,
    /// The last unsubscribes are being written.
    SigningOff {
        until: Instant,
    },
    Closing(BoxFuture<'static, ()>),
}

impl<P: Protocol> Trunk<P> {
    pub(super) fn new(
        makers: Arc<Makers<P>>,
        linger: Duration,
        behind: Vec<Released>,
    ) -> Result<Self> {
        let wire = catching(|| Wire::new(lock(&makers.socket)()))??;
        let (_until_closed, closed) = released();
        Ok(Self {
            makers,
            wire: Some(wire),
            books: Books { ledger: Ledger::new(), calls: Calls::default() },
            conversation: None,
            phase: Phase::Queued(behind),
            linger,
            unwanted_since: None,
            timer: Timer::default(),
            closed,
            _until_closed,
        })
    }

    /// The end of its closing, once that has begun. It then takes no newcomers.
    pub(super) fn closing(&self) -> Option<&Released> {
        matches!(self.phase, Phase::SigningOff { .. } | Phase::Closing(_)).then_some(&self.closed)
    }

    pub(super) fn join(&mut self, wish: Wish<P::Topic, P::Item>) -> Claim<P::Topic> {
        self.unwanted_since = None;
        match wish {
            Wish::Topic(topic, consumer) => {
                self.books.ledger.join(&topic, consumer, Instant::now());
                Claim::Topic(topic)
            }
            Wish::Reply(call) => {
                let id = call.id;
                if let Some(wire) = &self.wire {
                    self.books.calls.add(call, wire.pace());
                }
                Claim::Reply(id)
            }
        }
    }

    /// The last one to leave waits for the closing, and a topic's last for its unsubscribe.
    pub(super) fn leave(&mut self, seat: u64, claim: Claim<P::Topic>, receipt: Receipt) {
        let unsubscribing = match claim {
            Claim::Topic(topic) => {
                let must_wait = self.books.ledger.edit(&topic, |record, _| record.leave(seat));
                (must_wait == Some(true)).then_some(topic)
            }
            Claim::Reply(id) => {
                self.books.calls.forget(id);
                None
            }
        };
        self.watch_linger(Instant::now());
        if let Some(closed) = self.closing() {
            // It may not be waiting.
            let _ = receipt.send(closed.clone());
        } else if let Some(topic) = unsubscribing {
            self.books.ledger.edit(&topic, |record, _| record.receipts.push(receipt));
        }
    }

    /// Does what can be done. It has `Ended` once the socket is closed.
    pub(super) fn drive(&mut self, turn: &mut Turn<'_>) -> Step {
        if !matches!(self.phase, Phase::Closing(_)) {
            match catching(|| self.work(turn)).unwrap_or_else(Step::Failed) {
                Step::Failed(error) => self.close(Some(error)),
                Step::Ended => self.close(None),
                step => return step,
            }
        }
        let Phase::Closing(closing) = &mut self.phase else { return Step::Ended };
        match closing.poll_unpin(&mut turn.context()) {
            Poll::Ready(()) => Step::Ended,
            Poll::Pending => Step::Pending(Lull::Closing),
        }
    }

    /// Reads, writes and keeps the deadlines. It has `Ended` when the socket is to be closed.
    fn work(&mut self, turn: &mut Turn<'_>) -> Step {
        let cx = &mut turn.context();
        let lagging_until = self.books.ledger.wait_for_laggards(Instant::now(), turn.waker());
        let is_reading = self.has_dialled(cx) && lagging_until.is_none();
        let step = if is_reading { self.read(turn) } else { Step::Pending(Lull::Busy) };
        if let Step::Ended | Step::Failed(_) = step {
            return step;
        }
        // A deadline counts only after a look at the socket, which a task without budget cannot have.
        let [ack_due, data_due] = self.converse(is_reading && coop::has_budget_remaining(), cx);
        let mut close_at = self.watch_linger(Instant::now());
        if let Phase::SigningOff { until } = self.phase {
            let is_done =
                self.conversation.as_ref().is_none_or(|last| last.has_signed_off(&self.books));
            if is_done || Instant::now() >= until {
                return Step::Ended;
            }
            close_at = Some(until);
        }
        let next = [lagging_until, ack_due, data_due, close_at].into_iter().flatten().min();
        let is_due = next.is_some_and(|next| self.timer.poll_until(next, cx).is_ready());
        if is_due || !coop::has_budget_remaining() { Step::Yielded } else { step }
    }

    /// Says what is due. If it `has_looked`, also keeps the server's deadlines, and gives the next.
    fn converse(&mut self, has_looked: bool, cx: &mut Context<'_>) -> [Option<Instant>; 2] {
        let Self { wire: Some(wire), conversation: Some(conversation), books, makers, .. } = self
        else {
            return [None; 2];
        };
        if has_looked {
            books.ledger.expire(Instant::now());
        }
        conversation.speak(books, wire, &makers.ids, cx);
        if has_looked {
            [books.ledger.next_deadline(), conversation.watch_silence(books, wire)]
        } else {
            [None; 2]
        }
    }

    fn has_dialled(&mut self, cx: &mut Context<'_>) -> bool {
        let Phase::Queued(behind) = &mut self.phase else { return true };
        behind.retain_mut(|closed| closed.poll_unpin(cx).is_pending());
        if !behind.is_empty() {
            return false;
        }
        self.phase = Phase::Open;
        self.wire.iter_mut().for_each(Wire::dial);
        true
    }

    /// Reads until there is nothing, or others need a turn.
    fn read(&mut self, turn: &mut Turn<'_>) -> Step {
        let Self { wire: Some(wire), books, conversation, makers, .. } = self else {
            return Step::Ended;
        };
        let (now, cx) = (Instant::now(), &mut turn.context());
        loop {
            let outcome = match (wire.poll_event(cx), &mut *conversation) {
                (Poll::Ready(Some(Ok(Event::Message(message)))), Some(conversation)) => {
                    conversation.hear(message, books, wire, now)
                }
                (Poll::Ready(Some(Ok(Event::Disconnected(cause)))), _) => {
                    books.ledger.lose_connection(&cause);
                    books.calls.lose_connection(&cause);
                    *conversation = None;
                    Ok(())
                }
                (Poll::Ready(Some(Ok(_))), _) => {
                    let protocol = lock(&makers.protocol)();
                    Conversation::new(protocol, books).map(|new| *conversation = Some(new))
                }
                (Poll::Ready(Some(Err(error))), _) => Err(error),
                (Poll::Ready(None), _) => return Step::Ended,
                (Poll::Pending, _) => return Step::Pending(Lull::Quiet),
            };
            if let Err(error) = outcome {
                return Step::Failed(error);
            }
            if books.ledger.has_laggards() || turn.proceed().is_err() {
                return Step::Yielded;
            }
        }
    }

    /// Begins to close once nobody has wanted it for its `linger`, or else says when that will be.
    fn watch_linger(&mut self, now: Instant) -> Option<Instant> {
        if self.closing().is_some()
            || self.books.ledger.is_anything_wanted()
            || !self.books.calls.is_empty()
        {
            return None;
        }
        let until = after(*self.unwanted_since.get_or_insert(now), self.linger);
        if now < until {
            return Some(until);
        }
        self.phase = Phase::SigningOff { until: after(now, RELEASE_TIMEOUT) };
        None
    }

    fn close(&mut self, failure: Option<Error>) {
        let Some(wire) = self.wire.take() else { return };
        let is_orderly = failure.is_none();
        let cause = failure.unwrap_or_else(|| wire.farewell());
        self.books.ledger.lose_socket(&cause, is_orderly);
        self.books.calls.lose_socket(&cause);
        self.conversation = None;
        self.phase = Phase::Closing(wire.close());
    }
}

/// A panic in a user's code belongs to no one consumer, so those on its socket get a plain error.
fn catching<R>(work: impl FnOnce() -> R) -> Result<R> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|_| {
        Error::message(ErrorKind::Other, "a `Protocol`, or what makes one or its socket, panicked")
    })
}
