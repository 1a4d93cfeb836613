//! Operators that run upstream in a task of its own, and pass its elements through mailboxes.
//!
//! A [`pump`] writes to an outlet, and a [`tap`] reads a mailbox. A [`buffer`] is one of each. A
//! [`hub`] has one [`airing`] after another, in which a [`fan_out`] feeds many [`subscriber`]s.

mod airing;
pub(crate) mod buffer;
mod fan_out;
mod history;
pub(crate) mod hub;
mod pump;
pub(crate) mod subscriber;
mod tap;
