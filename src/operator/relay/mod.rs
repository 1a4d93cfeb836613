//! Operators that run upstream in a task of its own, and pass its elements through mailboxes.

pub(crate) mod buffer;
pub(crate) mod hub;
mod inbox;
mod pump;
pub(crate) mod subscriber;
