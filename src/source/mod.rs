//! Where elements come from.

pub(crate) mod blob;
pub(crate) mod channel;
pub(crate) mod generator;
pub(crate) mod interval;
pub(crate) mod iter;
pub(crate) mod lines;
pub(crate) mod listener;
pub(crate) mod range;
pub(crate) mod reader;
pub(crate) mod receivers;
pub(crate) mod stream;
pub(crate) mod text;
