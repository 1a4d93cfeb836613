//! What a spec tells the stage.

use std::{ops::Range, time::Duration};

use super::slices::Slices;
use crate::{
    collectors::Collector,
    error::{Error, Result, nonzero},
};

const MOST_OVERLAPPING: u128 = 100_000;

/// One of `Tumbling`, `Sliding`, `Session` and `Calendar`.
pub trait Spec<T> {
    fn cut(&self) -> Cut;

    /// A copy of the element, if windows can overlap.
    fn copy(_: &T) -> Option<T> {
        None
    }

    /// The window around `index`, for [`Cut::Calendar`].
    fn bounds(&mut self, index: i64) -> Range<i64> {
        index..index
    }
}

/// A spec that goes with this collector. Any does, except that `Sliced` needs a [`Mergeable`] one.
pub trait SpecFor<T, C: Collector<T>>: Spec<T> {
    /// A window's state, if it is kept in slices.
    fn total(_: &mut Slices<C::State>, _: &mut C, _window: Range<i128>) -> Option<C::State> {
        None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    Grid(Ruling),
    Session { gap: u64, is_for_silence: bool },
    Calendar,
}

/// Windows of `width` that start at `offset` plus each multiple of `step`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ruling {
    pub(super) axis: Axis,
    pub(super) width: u128,
    pub(super) step: u128,
    pub(super) offset: i64,
    pub(super) keeps_partial: bool,
    pub(super) keeps_empty: bool,
    pub(super) is_sliced: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Index,
    Arrivals,
    /// Nanoseconds since the first poll.
    Clock,
}

impl Cut {
    pub(super) fn validate(self) -> Result<()> {
        match self {
            Self::Grid(ruling) => ruling.validate(),
            Self::Session { gap, .. } => nonzero("window `gap`", gap),
            Self::Calendar => Ok(()),
        }
    }
}

impl Ruling {
    pub(super) const fn new(axis: Axis, width: u128, step: u128) -> Self {
        Self {
            axis,
            width,
            step,
            offset: 0,
            keeps_partial: true,
            keeps_empty: false,
            is_sliced: false,
        }
    }

    fn validate(self) -> Result<()> {
        let Self { axis, width, step, offset, .. } = self;
        if offset != 0 && axis != Axis::Index {
            return Err(Error::invalid("window `offset`", "is only for windows by index"));
        }
        let size = if axis == Axis::Arrivals { "window `size`" } else { "window `width`" };
        for (argument, value) in [(size, width), ("window `step`", step)] {
            nonzero(argument, value)?;
            if axis == Axis::Clock && value < Duration::from_millis(1).as_nanos() {
                return Err(Error::invalid(argument, "must be at least 1 ms"));
            }
        }
        if !self.is_sliced && width.div_ceil(step) > MOST_OVERLAPPING {
            let problem =
                format!("is so small that over {MOST_OVERLAPPING} windows overlap: use `sliced`");
            return Err(Error::invalid("window `step`", problem));
        }
        Ok(())
    }
}
