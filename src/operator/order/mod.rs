//! Operators that wait for later elements to know an element's place.

pub(crate) mod reorder;
pub(crate) mod sort;
pub(crate) mod tail;
