//! Requests, from when they are made until their replies (T3).

use std::{collections::BTreeMap, mem, sync::Arc, time::Duration};

use futures::channel::oneshot;
use tokio::time::timeout;

use super::consumer::stopped;
use crate::{
    error::{Error, ErrorKind, Result},
    websocket::{Message, pace::Pace},
};

type Reply = oneshot::Sender<Result<Message>>;

/// Dropped once a request has been written, or never will be.
pub(super) type Unwritten = oneshot::Sender<()>;

/// A request on its way to a socket.
pub(super) struct Call {
    pub(super) id: u64,
    message: Message,
    pace: oneshot::Sender<Arc<Pace>>,
    unwritten: Unwritten,
    reply: Reply,
}

/// The caller's end.
pub(super) struct Answer {
    pace: oneshot::Receiver<Arc<Pace>>,
    written: oneshot::Receiver<()>,
    reply: oneshot::Receiver<Result<Message>>,
}

impl Call {
    pub(super) fn new(id: u64, message: Message) -> (Self, Answer) {
        let (pace, its_pace) = oneshot::channel();
        let (unwritten, written) = oneshot::channel();
        let (reply, its_reply) = oneshot::channel();
        (
            Self { id, message, pace, unwritten, reply },
            Answer { pace: its_pace, written, reply: its_reply },
        )
    }

    pub(super) fn fail(self, error: Error) {
        // The caller may have stopped waiting, here and below.
        let _ = self.reply.send(Err(error));
    }
}

impl Answer {
    /// Waits for `limit` at most, apart from the request's wait for the rate.
    pub(super) async fn within(self, limit: Duration) -> Result<Message> {
        let too_late =
            |what| Error::message(ErrorKind::Timeout, format!("a request {what} within {limit:?}"));
        let mut left = limit;
        if let Ok(pace) = self.pace.await {
            let start = pace.clock();
            let _ = pace
                .within(limit, self.written)
                .await
                .ok_or_else(|| too_late("could not be sent"))?;
            left = limit.saturating_sub(pace.clock() - start);
        }
        let reply = timeout(left, self.reply).await.map_err(|_| too_late("got no reply"))?;
        reply.unwrap_or_else(|_| Err(stopped()))
    }
}

/// One socket's, by their ids.
#[derive(Default)]
pub(super) struct Calls {
    unsent: BTreeMap<u64, (Message, Unwritten, Reply)>,
    sent: BTreeMap<u64, Reply>,
}

impl Calls {
    pub(super) fn is_empty(&self) -> bool {
        self.unsent.is_empty() && self.sent.is_empty()
    }

    pub(super) fn must_send(&self) -> bool {
        !self.unsent.is_empty()
    }

    pub(super) fn add(&mut self, call: Call, pace: &Arc<Pace>) {
        let _ = call.pace.send(pace.clone());
        self.unsent.insert(call.id, (call.message, call.unwritten, call.reply));
    }

    pub(super) fn forget(&mut self, id: u64) {
        self.unsent.remove(&id);
        self.sent.remove(&id);
    }

    /// The next request, unless its caller has just stopped waiting.
    pub(super) fn send(&mut self) -> Option<(Message, Unwritten)> {
        let (id, (message, unwritten, reply)) = self.unsent.pop_first()?;
        (!reply.is_canceled()).then(|| {
            self.sent.insert(id, reply);
            (message, unwritten)
        })
    }

    /// Says whether a request was waiting for it.
    pub(super) fn reply(&mut self, id: u64, outcome: Result<Message>) -> bool {
        self.sent.remove(&id).map(|reply| reply.send(outcome)).is_some()
    }

    /// Those that have not been sent wait for the next connection.
    pub(super) fn lose_connection(&mut self, cause: &Error) {
        for reply in mem::take(&mut self.sent).into_values() {
            let _ = reply.send(Err(cause.clone()));
        }
    }

    pub(super) fn lose_socket(&mut self, cause: &Error) {
        let unsent = mem::take(&mut self.unsent).into_iter();
        self.sent.extend(unsent.map(|(id, (.., reply))| (id, reply)));
        self.lose_connection(cause);
    }
}
