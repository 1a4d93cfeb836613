//! The operators from which progress comes (M4).

pub(crate) mod quiet;
pub(crate) mod starting_at;
pub(crate) mod timestamped;
