//! Operators that work on several elements at a time.

pub(crate) mod flat_map;
mod jobs;
pub(crate) mod map;
