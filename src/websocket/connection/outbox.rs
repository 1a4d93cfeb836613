//! What a connection has yet to say.

use std::collections::VecDeque;

use crate::websocket::Message;

const MOST_REPLIES: usize = 1024;
const MOST_BYTES: usize = 16 << 20;

/// It dies with its connection.
#[derive(Default)]
pub(super) struct Outbox {
    /// Replies and heartbeats, which go first.
    pub(super) urgent: VecDeque<Message>,
    urgent_bytes: usize,
    /// The subscribe messages, or in the end the unsubscribe messages.
    pub(super) script: VecDeque<Message>,
    /// Those have a deadline, so no reply may take their place in the rate.
    pub(super) is_signing_off: bool,
    /// Our Close follows them.
    pub(super) then_closes: bool,
}

impl Outbox {
    /// Says whether there was room for it.
    pub(super) fn push_urgent(&mut self, message: Message) -> bool {
        let has_room = self.urgent.len() < MOST_REPLIES && self.urgent_bytes < MOST_BYTES;
        if has_room {
            self.urgent_bytes += message.as_bytes().len();
            self.urgent.push_back(message);
        }
        has_room
    }

    pub(super) fn pop_urgent(&mut self) -> Option<Message> {
        self.urgent.pop_front().inspect(|next| self.urgent_bytes -= next.as_bytes().len())
    }
}
