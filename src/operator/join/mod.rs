//! Operators with more than one input.
//!
//! Each passes on the index that I7 would keep, and sits inside a [`numbered::Numbered`], which
//! applies the other half of that rule. The [`ordered`] ones always keep it.

mod alternate;
pub(crate) mod catch;
pub(crate) mod combine_latest;
pub(crate) mod concat;
pub(crate) mod inputs;
pub(crate) mod merge;
pub(crate) mod merge_all;
pub(crate) mod numbered;
pub(crate) mod ordered;
pub(crate) mod retry;
pub(crate) mod switch_map;
pub(crate) mod turns;
pub(crate) mod with_latest;
pub(crate) mod zip;
