//! A socket whose consumer does its own writing, one message at a time.
//!
//! The consumer may be behind the keeper. So it writes only while it has read all the news of
//! connections, and nothing that is meant for one connection reaches the next.

use std::{
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use futures::{FutureExt, future::BoxFuture};

use crate::{
    error::{Error, ErrorKind, Result},
    queue::Overflow,
    subscription::Subscription,
    support::lock,
    websocket::{
        Event, Message, WebSocket,
        connection::{Connection, Writing},
        link::{Cue, Feed, State},
        pace::Pace,
    },
};

pub(super) struct Wire {
    socket: WebSocket,
    /// Only the consumer can tell data from other messages, so it watches this and not the keeper.
    pub(super) idle_timeout: Option<Duration>,
}

impl Wire {
    pub(super) fn new(mut socket: WebSocket) -> Result<Self> {
        socket.validate()?;
        socket.shows_connections = true;
        socket.settings.has_topics = true;
        // An acknowledgement must not be dropped. Each topic's consumers have a policy of their own.
        socket.settings.overflow = Overflow::Wait;
        Ok(Self { idle_timeout: socket.settings.idle_timeout.take(), socket })
    }

    pub(super) fn dial(&mut self) {
        self.socket.start_keeper();
    }

    pub(super) fn pace(&self) -> &Arc<Pace> {
        &self.socket.pace
    }

    #[inline]
    pub(super) fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Event>>> {
        let Some(link) = &self.socket.link else { return Poll::Pending };
        link.poll_event(cx, &mut None)
    }

    /// The server's Close, once that has ended the feed.
    pub(super) fn farewell(&self) -> Error {
        let close = lock(&self.socket.monitor.0.ended_by).clone();
        close.unwrap_or_else(|| Error::message(ErrorKind::Disconnected, "the WebSocket is closed"))
    }

    /// Whether the cue has come. If not, `cx` is woken when it does, or the connection is lost.
    pub(super) fn has(&self, cue: Cue, cx: &mut Context<'_>) -> bool {
        let Some(link) = &self.socket.link else { return false };
        link.bell.consumer.register(cx.waker());
        let state = &mut *link.lock();
        let Some(connection) = current(state) else { return false };
        if let Writing::Done = cue.check(link.write_now(connection), &link.pace) {
            return true;
        }
        if state.cue.replace(cue) != Some(cue) {
            link.bell.keeper.wake();
        }
        false
    }

    /// Follows [`Cue::Room`].
    pub(super) fn say(&self, message: Message) {
        self.with_connection(|connection| connection.say(&[message]));
    }

    pub(super) fn reply(&self, message: Message) {
        // If too many are waiting, that is the loss of the connection.
        self.with_connection(|connection| drop(connection.reply(message)));
    }

    /// Gives up a connection on which no data has come for `limit`.
    pub(super) fn time_out(&self, limit: Duration, has_delivered: bool) {
        self.with_connection(|connection| {
            connection.has_delivered = has_delivered;
            connection.abandon(connection.timed_out("sent nothing for any topic", limit));
        });
    }

    fn with_connection(&self, work: impl FnOnce(&mut Connection)) {
        let Some(link) = &self.socket.link else { return };
        if let Some(connection) = current(&mut link.lock()) {
            work(connection);
            link.write_now(connection);
            if connection.check().is_err() {
                link.bell.keeper.wake();
            }
        }
    }

    /// The close handshake, which takes the socket's `release_timeout` at most.
    pub(super) fn close(mut self) -> BoxFuture<'static, ()> {
        let limit = self.socket.release_timeout();
        let closing = async move {
            let closed = tokio::time::timeout(limit, self.socket.unmount()).await;
            if let Err(error) = closed.unwrap_or_else(|elapsed| Err(elapsed.into())) {
                tracing::warn!(%error, "a socket for topics did not close properly");
            }
        };
        closing.boxed()
    }
}

/// The connection that the consumer last heard of, if that is still up.
fn current(state: &mut State) -> Option<&mut Connection> {
    let is_known = state.feed == Feed::Live && state.inbox.news_waiting() == 0;
    state.connection.as_mut().filter(|connection| is_known && connection.check().is_ok())
}
