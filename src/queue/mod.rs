//! Queues in which marks keep their places between the elements.
//!
//! A [`Line`] is plain, a [`Backlog`] is a bounded one, and a [`Mailbox`] is a backlog between threads.

mod backlog;
mod line;
mod mailbox;

pub use self::backlog::Overflow;
pub(crate) use self::{
    backlog::Backlog,
    line::Line,
    mailbox::{Look, Mailbox, Room},
};
