//! Windows: how to cut a feed into pieces, and what comes out for each.
//!
//! Pass a spec and a [`Collector`](crate::Collector) to
//! [`window`](crate::AsynchronousSemantic::window). The [manual](crate::manual::windows) has the
//! rules.

mod calendar;
mod cut;
mod empties;
mod grid;
mod output;
mod panes;
mod session;
mod slices;
pub(crate) mod slide;
mod spec;
pub(crate) mod stage;
pub(crate) mod trailing;

pub(crate) use self::cut::{Spec, SpecFor};
pub use self::{
    output::Window,
    spec::{Calendar, Session, Sliced, Sliding, Tumbling},
    trailing::Trailing,
};
