//! Operators that work on several elements at a time.

pub(crate) mod flat_map;
pub(crate) mod map;
