//! What operators do together. Pipelines here are boxed, so that this builds quickly.

#[path = "../support/logs.rs"]
mod logs;
#[expect(dead_code, reason = "the pipeline tests use the rest")]
#[path = "../support/rig.rs"]
mod rig;
mod script;

mod breaks;
mod calendars;
mod deadlines;
mod draining;
mod errors;
mod indices;
mod keys;
mod many_inputs;
mod ordered;
mod progress;
mod properties;
mod random;
mod rolling;
mod sequences;
mod sharing;
mod slices;
mod transform;
