//! The stages between a source and a collector.
//!
//! Most operators are a few lines of rule, run by one of three stages: [`each::Each`] handles an
//! element on its own, [`gate::Gate`] may also end or fail the pipeline, and [`hold::Hold`] keeps
//! elements until they are due.

pub(crate) mod concurrent;
pub(crate) mod each;
pub(crate) mod gate;
pub(crate) mod hold;
pub(crate) mod join;
pub(crate) mod keyed;
pub(crate) mod order;
pub(crate) mod progress;
pub(crate) mod relay;
pub(crate) mod rolling;
pub(crate) mod sequence;
pub(crate) mod time;

pub(crate) mod breaks;
pub(crate) mod checked;
pub(crate) mod drain_on;
pub(crate) mod flat_map;
pub(crate) mod lend;
pub(crate) mod look_ahead;
pub(crate) mod send;
pub(crate) mod snapshot;
pub(crate) mod take_until;
pub(crate) mod then;
pub(crate) mod traced;
