//! The methods that set a [`WebSocket`](super::WebSocket) up, with a file for each group.

mod address;
mod conversation;
mod handles;
mod limits;
mod liveness;
