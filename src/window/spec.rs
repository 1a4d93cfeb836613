//! The ways to cut a feed.

use std::time::Duration;

use crate::error::{Error, Result, nonzero};

const MOST_OVERLAPPING: u128 = 100_000;

/// One of [`Tumbling`], [`Sliding`] and [`Session`].
pub trait Spec<T> {
    fn cut(&self) -> Cut;

    /// A copy of the element, if windows can overlap.
    fn copy(_: &T) -> Option<T> {
        None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// Windows of `width` that start at each multiple of `step`.
    Grid {
        axis: Axis,
        width: u128,
        step: u128,
        keeps_partial: bool,
    },
    Session {
        gap: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Index,
    Arrivals,
    /// Nanoseconds since the first poll.
    Clock,
}

impl Cut {
    const fn grid(axis: Axis, width: u128, step: u128) -> Self {
        Self::Grid { axis, width, step, keeps_partial: true }
    }

    pub(super) fn validate(self) -> Result<()> {
        let (axis, width, step) = match self {
            Self::Session { gap } => return nonzero("window `gap`", gap),
            Self::Grid { axis, width, step, .. } => (axis, width, step),
        };
        let size = if axis == Axis::Arrivals { "window `size`" } else { "window `width`" };
        for (argument, value) in [(size, width), ("window `step`", step)] {
            nonzero(argument, value)?;
            if axis == Axis::Clock && value < Duration::from_millis(1).as_nanos() {
                return Err(Error::invalid(argument, "must be at least 1 ms"));
            }
        }
        if width.div_ceil(step) > MOST_OVERLAPPING {
            let problem = format!("is so small that over {MOST_OVERLAPPING} windows overlap");
            return Err(Error::invalid("window `step`", problem));
        }
        Ok(())
    }
}

/// Windows that follow one another, so that each element is in exactly one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tumbling(Cut);

impl Tumbling {
    /// Windows of `width` indices, aligned to its multiples. The first index at or past a window's
    /// end closes it. Empty windows are left out.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let minutes = from([5_000, 59_999, 180_000]).redirect(|&ms, _| ms);
    /// let counts = minutes.window(Tumbling::index(60_000), count()).map(|w| (w.start, w.value));
    /// assert_eq!(counts.to_unordered().to_vec().await?, [(0, 2), (180_000, 1)]);
    /// # Ok(()) }
    /// ```
    pub const fn index(width: u64) -> Self {
        Self(Cut::grid(Axis::Index, width as u128, width as u128))
    }

    /// Windows of `width` by the clock, from the first poll. While the pipeline is polled they
    /// come on time, empty or not.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let ticks = interval(Duration::from_millis(1_500));
    /// let seconds = ticks.window(Tumbling::time(Duration::from_secs(1)), collectors::count());
    /// assert_eq!(seconds.map(|w| w.value).limit(4).to_unordered().to_vec().await?, [0, 1, 0, 1]);
    /// # Ok(()) }
    /// ```
    pub const fn time(width: Duration) -> Self {
        Self(Cut::grid(Axis::Clock, width.as_nanos(), width.as_nanos()))
    }

    /// Windows of `size` arrivals. A short last one is kept.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let sums = from(1..=5).window(Tumbling::count(2), sum()).map(|w| (w.value, w.complete));
    /// assert_eq!(sums.to_unordered().to_vec().await?, [(3, true), (7, true), (5, false)]);
    /// # Ok(()) }
    /// ```
    pub const fn count(size: usize) -> Self {
        Self(Cut::grid(Axis::Arrivals, size as u128, size as u128))
    }
}

impl<T> Spec<T> for Tumbling {
    fn cut(&self) -> Cut {
        self.0
    }
}

/// Windows that start at every step, and so may overlap. Elements must be `Clone`, and at most
/// 100,000 windows may overlap. With a step beyond the width, some elements are in no window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sliding(Cut);

impl Sliding {
    /// Windows of `width` indices, at each multiple of `step`, negative ones too. Otherwise as
    /// [`Tumbling::index`].
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let windows = from([7]).redirect(|&n, _| n).window(Sliding::index(10, 5), count());
    /// assert_eq!(windows.map(|w| w.start..w.end).to_unordered().to_vec().await?, [0..10, 5..15]);
    /// # Ok(()) }
    /// ```
    pub const fn index(width: u64, step: u64) -> Self {
        Self(Cut::grid(Axis::Index, width as u128, step as u128))
    }

    /// Windows of `width` by the clock, of which the first starts at the first poll and another
    /// after each `step`. Otherwise as [`Tumbling::time`].
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let spec = Sliding::time(Duration::from_secs(3), Duration::from_secs(1));
    /// let windows = interval(Duration::from_secs(1)).window(spec, collectors::count());
    /// assert_eq!(windows.map(|w| w.end).limit(2).to_unordered().to_vec().await?, [3_000, 4_000]);
    /// # Ok(()) }
    /// ```
    pub const fn time(width: Duration, step: Duration) -> Self {
        Self(Cut::grid(Axis::Clock, width.as_nanos(), step.as_nanos()))
    }

    /// Windows of `size` arrivals, one after every `step`. Only full ones are given.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let sums = from(1..=5).window(Sliding::count(3, 1), sum()).map(|w| w.value);
    /// assert_eq!(sums.to_unordered().to_vec().await?, [6, 9, 12]);
    /// # Ok(()) }
    /// ```
    pub const fn count(size: usize, step: usize) -> Self {
        let (width, step) = (size as u128, step as u128);
        Self(Cut::Grid { axis: Axis::Arrivals, width, step, keeps_partial: false })
    }
}

impl<T: Clone> Spec<T> for Sliding {
    fn cut(&self) -> Cut {
        self.0
    }

    fn copy(element: &T) -> Option<T> {
        Some(element.clone())
    }
}

/// Windows around bursts of activity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Session(Cut);

impl Session {
    /// A window lasts until an index is at least `gap` past its last. It ends at its last index
    /// plus `gap`.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let visits = from([1, 3, 20]).redirect(|&n, _| n).window(Session::index(5), count());
    /// assert_eq!(visits.map(|w| w.start..w.end).to_unordered().to_vec().await?, [1..8, 20..25]);
    /// # Ok(()) }
    /// ```
    pub const fn index(gap: u64) -> Self {
        Self(Cut::Session { gap })
    }
}

impl<T> Spec<T> for Session {
    fn cut(&self) -> Cut {
        self.0
    }
}
