//! Operators that go by the clock.

pub(crate) mod batch;
pub(crate) mod delay;
pub(crate) mod latest;
pub(crate) mod paced;
pub(crate) mod timeout;
