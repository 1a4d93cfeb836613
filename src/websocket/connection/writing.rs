//! Writes what a connection has to say of its own accord, in the order in which it may, within the rate.

use std::task::{Context, Poll};

use tokio::time::Instant;

use super::{Connection, outbox::Outbox};
use crate::{
    error::{Error, ErrorKind, Result},
    websocket::Message,
};

/// How far writing has got.
#[derive(Clone, Copy)]
pub(in crate::websocket) enum Writing {
    /// All has been sent.
    Done,
    /// The rate allows more then.
    HeldUntil(Instant),
    /// The socket is full, and will wake whoever wrote last.
    Blocked,
    /// Nothing more can be written, though there may be more to read.
    Broken,
}

impl Connection {
    /// Queues a reply. The connection is given up if too many are waiting (L12).
    pub(in crate::websocket) fn reply(&mut self, message: Message) -> Result<()> {
        if self.outbox.push_urgent(message) {
            return Ok(());
        }
        let (waiting, peer) = (self.outbox.urgent.len(), &self.peer);
        let message = format!(
            "{waiting} replies to {peer} are waiting: it asks for more than it reads, or than `send_rate` allows"
        );
        Err(self.abandon(Error::message(ErrorKind::Overflow, message).with_transience(false)))
    }

    /// Queues a heartbeat, unless the last one is still waiting.
    pub(in crate::websocket) fn beat(&mut self, message: &Message) -> Result<()> {
        if self.outbox.urgent.contains(message) { Ok(()) } else { self.reply(message.clone()) }
    }

    pub(in crate::websocket) fn say(&mut self, script: &[Message]) {
        self.outbox.script = script.iter().cloned().collect();
    }

    /// Queues these in place of any subscribe messages that have not gone yet.
    pub(in crate::websocket) fn sign_off(&mut self, script: &[Message]) {
        self.outbox.is_signing_off = true;
        self.say(script);
    }

    pub(in crate::websocket) fn close_when_all_is_said(&mut self) {
        self.outbox.then_closes = true;
    }

    pub(in crate::websocket) fn has_more_to_say(&self) -> bool {
        !self.outbox.script.is_empty()
    }

    /// Writes what is queued, as far as the rate and the socket allow.
    pub(in crate::websocket) fn write_queued(&mut self, cx: &mut Context<'_>) -> Writing {
        loop {
            let is_flushed = match self.poll_flush(cx) {
                Poll::Ready(Err(_)) => return Writing::Broken,
                flushed => flushed.is_ready(),
            };
            if !self.is_open() {
                self.outbox = Outbox::default();
            }
            // Replies wait here, where they are bounded. The script is short, and has to get into
            // the write buffer before our Close even if the peer is stuck.
            let takes_urgent = is_flushed
                && !self.outbox.urgent.is_empty()
                && !(self.outbox.is_signing_off && self.pace.is_limited());
            if !takes_urgent && self.outbox.script.is_empty() {
                if !self.outbox.then_closes {
                    return if is_flushed { Writing::Done } else { Writing::Blocked };
                }
                self.begin_parting();
            } else if let Some(until) = self.pace.hold() {
                return Writing::HeldUntil(until);
            } else if let Some(Err(error)) =
                self.take_next(takes_urgent).map(|next| self.write(next))
            {
                self.abandon(error);
            }
        }
    }

    fn take_next(&mut self, is_urgent: bool) -> Option<Message> {
        if is_urgent {
            return self.outbox.pop_urgent();
        }
        // The server is not idle before it has been asked.
        self.last_data = Instant::now();
        self.outbox.script.pop_front()
    }
}
