//! A message, or news of a connection.

use super::Message;
use crate::error::Error;

/// What happened on a [`WebSocket`](super::WebSocket). No overflow policy drops a `Connected` or a `Disconnected`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A connection is up, and has been sent the subscribe messages, as far as `send_rate` allows.
    Connected,
    /// A message on the current connection.
    Message(Message),
    /// The connection was lost and will be dialled again, so messages may be missed from here to
    /// the next `Connected`. A loss that ends the feed comes as its end or its error instead.
    Disconnected(Error),
}
