//! What becomes of a message as it is read.

use super::Message;

pub(super) type Interceptor = Box<dyn FnMut(&Message) -> Handling + Send>;

/// The verdict of [`WebSocket::intercept`](super::WebSocket::intercept) on a message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Handling {
    /// It is part of the feed.
    Deliver,
    /// It is dropped, as a `pong` should be.
    Ignore,
    /// It is dropped, and this is sent in answer.
    Reply(Message),
}
