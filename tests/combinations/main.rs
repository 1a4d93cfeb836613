//! What operators do together. Pipelines here are boxed, so that this builds quickly.

#[expect(dead_code, reason = "the pipeline tests use the rest")]
#[path = "../support/rig.rs"]
mod rig;
mod script;

mod breaks;
mod deadlines;
mod draining;
mod errors;
mod indices;
mod many_inputs;
mod progress;
mod random;
mod sharing;
mod transform;
