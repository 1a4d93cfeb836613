//! Queues in which marks keep their places between the elements.
//!
//! A [`Line`] is plain, a [`Backlog`] is a bounded one, and a [`Mailbox`] is a backlog between threads.
//! A [`Grace`] says how long a full one is waited for, and a [`ReadyQueue`] which of many to read.

mod backlog;
mod grace;
mod line;
mod mailbox;
mod ready;

pub use self::backlog::Overflow;
#[cfg(feature = "websocket")]
pub(crate) use self::grace::GRACE;
pub(crate) use self::{
    backlog::Backlog,
    grace::Grace,
    line::Line,
    mailbox::{Look, Mailbox, Room},
    ready::{Bell, ReadyQueue},
};
