//! The ways to cut a feed.

use std::{ops::Range, time::Duration};

use super::{
    cut::{Axis, Cut, Ruling, Spec, SpecFor},
    slices::Slices,
};
use crate::{
    collectors::{Collector, Mergeable},
    support::debug_as_name,
};

impl<T, C: Collector<T>> SpecFor<T, C> for Tumbling {}
impl<T: Clone, C: Collector<T>> SpecFor<T, C> for Sliding {}
impl<T, C: Collector<T>> SpecFor<T, C> for Session {}
impl<T, C: Collector<T>, G: FnMut(i64) -> Range<i64>> SpecFor<T, C> for Calendar<G> {}

/// Windows that follow one another, so that each element is in exactly one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tumbling(Ruling);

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
        Self(Ruling::new(Axis::Index, width as u128, width as u128))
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
        Self(Ruling::new(Axis::Clock, width.as_nanos(), width.as_nanos()))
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
        Self(Ruling::new(Axis::Arrivals, size as u128, size as u128))
    }

    /// Starts the windows at `offset` plus the multiples of the width: weeks on a Monday, say. For
    /// windows that do not go by the index, it is an invalid argument.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let windows = from([2, 3]).redirect(|&n, _| n).window(Tumbling::index(10).offset(3), count());
    /// assert_eq!(windows.map(|w| w.start..w.end).to_unordered().to_vec().await?, [-7..3, 3..13]);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub const fn offset(self, offset: i64) -> Self {
        Self(Ruling { offset, ..self.0 })
    }

    /// Gives the empty windows too, from the first element or progress on, as each closes. A million
    /// in a row are taken for a wrong timestamp, and give `Gap`. It changes only windows by index.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let times = from([0, 120_000]).redirect(|&ms, _| ms);
    /// let minutes = times.window(Tumbling::index(60_000).with_empty(), count());
    /// assert_eq!(minutes.map(|w| w.value).to_unordered().to_vec().await?, [1, 0, 1]);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub const fn with_empty(self) -> Self {
        Self(Ruling { keeps_empty: true, ..self.0 })
    }
}

impl<T> Spec<T> for Tumbling {
    fn cut(&self) -> Cut {
        Cut::Grid(self.0)
    }
}

/// Windows that start at every step, and so may overlap. Elements must be `Clone`, and at most
/// 100,000 windows may overlap, unless they are [`sliced`](Self::sliced). With a step beyond the width, some elements are in no window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sliding(Ruling);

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
        Self(Ruling::new(Axis::Index, width as u128, step as u128))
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
        Self(Ruling::new(Axis::Clock, width.as_nanos(), step.as_nanos()))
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
        let ruling = Ruling::new(Axis::Arrivals, size as u128, step as u128);
        Self(Ruling { keeps_partial: false, ..ruling })
    }

    /// As [`Tumbling::offset`]: windows start at `offset` plus the multiples of the step.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let windows = from([7]).redirect(|&n, _| n).window(Sliding::index(10, 5).offset(1), count());
    /// assert_eq!(windows.map(|w| w.start).to_unordered().to_vec().await?, [1, 6]);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub const fn offset(self, offset: i64) -> Self {
        Self(Ruling { offset, ..self.0 })
    }

    /// As [`Tumbling::with_empty`].
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let windows = from([0, 3]).redirect(|&n, _| n).window(Sliding::index(2, 1).with_empty(), count());
    /// assert_eq!(windows.map(|w| w.value).to_unordered().to_vec().await?, [1, 1, 0, 1, 1]);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub const fn with_empty(self) -> Self {
        Self(Ruling { keeps_empty: true, ..self.0 })
    }

    /// The same windows, for a [`Mergeable`] collector. An element then costs one accumulation
    /// however many windows overlap, and need not be `Clone`.
    ///
    /// Elements that came out of order are merged in the order of their slices, which shows in
    /// `first`, `last` and ties.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let sums = from(1..=5).window(Sliding::count(3, 1).sliced(), sum()).map(|w| w.value);
    /// assert_eq!(sums.to_unordered().to_vec().await?, [6, 9, 12]);
    /// # Ok(()) }
    /// ```
    pub const fn sliced(self) -> Sliced {
        Sliced(Self(Ruling { is_sliced: true, ..self.0 }))
    }
}

impl<T: Clone> Spec<T> for Sliding {
    fn cut(&self) -> Cut {
        Cut::Grid(self.0)
    }

    fn copy(element: &T) -> Option<T> {
        Some(element.clone())
    }
}

/// What [`Sliding::sliced`] gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sliced(Sliding);

impl Sliced {
    /// As [`Sliding::offset`].
    ///
    /// ```
    /// # use semantic_stream::Sliding;
    /// assert_eq!(Sliding::index(9, 3).sliced().offset(1), Sliding::index(9, 3).offset(1).sliced());
    /// ```
    #[must_use]
    pub const fn offset(self, offset: i64) -> Self {
        Self(self.0.offset(offset))
    }

    /// As [`Sliding::with_empty`].
    ///
    /// ```
    /// # use semantic_stream::Sliding;
    /// assert_eq!(Sliding::index(9, 3).sliced().with_empty(), Sliding::index(9, 3).with_empty().sliced());
    /// ```
    #[must_use]
    pub const fn with_empty(self) -> Self {
        Self(self.0.with_empty())
    }
}

impl<T> Spec<T> for Sliced {
    fn cut(&self) -> Cut {
        Cut::Grid(self.0.0)
    }
}

impl<T, C: Mergeable<T>> SpecFor<T, C> for Sliced {
    fn total(
        slices: &mut Slices<C::State>,
        collector: &mut C,
        window: Range<i128>,
    ) -> Option<C::State> {
        slices.total(collector, window)
    }
}

/// Windows around bursts of activity.
///
/// A session is the whole feed's: with `group_by`, any key's element keeps it open for all. For
/// each key's own, put the window inside [`per_key`](crate::AsynchronousSemantic::per_key).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Session {
    gap: u64,
    is_for_silence: bool,
}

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
        Self { gap, is_for_silence: false }
    }

    /// For alarms: [`is_interrupted`](super::Window::is_interrupted) then says whether a break may
    /// be the cause of the silence that ends the session, and no longer whether it has lost anything.
    /// So a break is forgotten at the second element after it.
    ///
    /// Without this, a device that has reported for a month has one session, which any reconnect in
    /// that month has interrupted.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let mut runs = [vec!["0", "cut"], vec!["2", "4", "20", "cut"], vec!["50"]].into_iter().map(from);
    /// let times = retry(Backoff::default(), || runs.next().unwrap().try_map(str::parse::<i64>));
    /// let spells = times.redirect(|&time, _| time).window(Session::index(5).for_silence(), count());
    /// let silences = spells.filter(|spell| spell.complete).map(|spell| (spell.end, spell.is_interrupted()));
    /// assert_eq!(silences.to_unordered().to_vec().await?, [(9, false), (25, true)]);
    /// # Ok(()) }
    /// ```
    pub const fn for_silence(self) -> Self {
        Self { is_for_silence: true, ..self }
    }
}

impl<T> Spec<T> for Session {
    fn cut(&self) -> Cut {
        Cut::Session { gap: self.gap, is_for_silence: self.is_for_silence }
    }
}

/// Windows whose bounds you give: local days, months, or trading hours.
#[derive(Clone, Copy)]
pub struct Calendar<G>(G);

debug_as_name!(Calendar<G>);

impl<G: FnMut(i64) -> Range<i64>> Calendar<G> {
    /// `bounds` gives the window around an index. It is asked once for each window, and for
    /// progress that is in none. Otherwise as [`Tumbling::index`].
    ///
    /// Bounds that miss an element's index, or overlap an earlier window, are `InvalidArgument`. So
    /// filter out what lies between windows, or give it windows of its own.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let months = Calendar::new(|day| if day < 31 { 0..31 } else { 31..59 });
    /// let days = from(0..40).window(months, count()).map(|month| month.value);
    /// assert_eq!(days.to_unordered().to_vec().await?, [31, 9]);
    /// # Ok(()) }
    /// ```
    pub const fn new(bounds: G) -> Self {
        Self(bounds)
    }
}

impl<T, G: FnMut(i64) -> Range<i64>> Spec<T> for Calendar<G> {
    fn cut(&self) -> Cut {
        Cut::Calendar
    }

    fn bounds(&mut self, index: i64) -> Range<i64> {
        (self.0)(index)
    }
}
