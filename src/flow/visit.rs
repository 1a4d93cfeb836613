//! What `per_key` and a key's input say to each other through the turn, so that they need no lock.

use std::cell::Cell;

/// One drive of a key's pipeline.
pub(crate) struct Visit {
    /// Tells the key's input from any other that the pipeline may read.
    pub(crate) address: usize,
    pub(crate) mail: Cell<Mail>,
    /// What was awaited when the input last ran dry.
    pub(crate) awaited: Cell<i64>,
}

/// What there is for a key's input to read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mail {
    /// Only its letterbox can tell.
    InBox,
    /// One element, which is being handed over.
    InHand,
    /// Just the progress that it was waiting for.
    Due,
    /// Nothing. It has taken that element, and has not come back for more.
    Taken,
    /// Nothing. It has taken that progress, and has not come back for more.
    Told,
    /// Nothing, and it has asked.
    Dry,
}
