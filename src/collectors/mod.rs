//! Ready-made [`Collector`]s, and ways to combine them.
//!
//! A collector serves a whole pipeline through [`collect`](crate::Collectable::collect), or each
//! of its windows through [`window`](crate::AsynchronousSemantic::window). A tuple of two to eight
//! collectors is a collector too, and runs them all in one pass.
//!
//! Two annotations are needed here that iterators do without. A collector is built before it
//! meets the pipeline, so its closures name the element's type. And a function that returns one
//! says `State: Send`, so that the pipeline can be spawned.
//!
//! ```
//! # use semantic_stream::{collectors::*, *};
//! # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
//! #[derive(Clone)]
//! struct Trade { symbol: &'static str, price: f64 }
//!
//! fn spread() -> impl Collector<Trade, Output = Option<f64>, State: Send> {
//!     let low_and_high = mapping(|trade: Trade| trade.price, (min(), max()));
//!     finishing(low_and_high, |(low, high)| Some(high? - low?))
//! }
//!
//! let trades = from([10.0, 12.5, 11.0]).map(|price| Trade { symbol: "ACME", price });
//! let spreads = trades.to_unordered().collect(group_by(|t: &Trade| t.symbol, spread()));
//! assert_eq!(tokio::spawn(spreads).await.unwrap()?["ACME"], Some(2.5));
//! # Ok(()) }
//! ```

pub(crate) mod adapters;
pub(crate) mod containers;
pub(crate) mod custom;
pub(crate) mod figures;
pub(crate) mod grouping;
pub(crate) mod picks;
pub(crate) mod sums;
pub(crate) mod totals;
mod tuples;
pub(crate) mod two_stacks;

#[cfg(feature = "bigint")]
pub use self::figures::big_int_statistics;
#[cfg(feature = "sketch")]
pub use self::figures::sketch;
pub use self::{
    adapters::{filtering, finishing, mapping},
    containers::{into, join, to_set, to_vec},
    custom::{full, shortable},
    figures::{mean, numeric_statistics, summary},
    grouping::{group_by, split},
    picks::{first, last, max, max_by, max_by_key, min, min_by, min_by_key, single},
    sums::sum,
    totals::count,
};
use crate::error::Result;

/// Folds elements into a result.
///
/// The collector is the recipe and `State` is one result in the making, so one collector serves
/// any number of windows or groups. For a one-off, [`full`] and [`shortable`] take closures.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// struct Longest;
///
/// impl Collector<&str> for Longest {
///     type State = usize;
///     type Output = usize;
///
///     fn identity(&mut self) -> usize { 0 }
///     fn accumulate(&mut self, longest: &mut usize, word: &str, _index: i64) {
///         *longest = word.len().max(*longest);
///     }
///     fn finish(&mut self, longest: usize) -> usize { longest }
/// }
///
/// assert_eq!(from(["a", "abc"]).to_unordered().collect(Longest).await?, 3);
/// # Ok(()) }
/// ```
pub trait Collector<T> {
    /// A result in the making.
    type State;
    /// The result.
    type Output;

    /// Checks the settings, at the pipeline's first poll and before anything mounts.
    ///
    /// # Errors
    ///
    /// Should be [`InvalidArgument`](crate::ErrorKind::InvalidArgument), naming the setting.
    fn validate(&self) -> Result<()> {
        Ok(())
    }

    /// The state before any element.
    fn identity(&mut self) -> Self::State;

    /// Adds an element.
    fn accumulate(&mut self, state: &mut Self::State, element: T, index: i64);

    /// Whether `state` wants no more elements. That ends a pipeline; in a window, a group or a
    /// tuple it stops only this one state.
    fn interrupt(&self, state: &Self::State) -> bool {
        let _ = state;
        false
    }

    /// Turns the state into the result.
    fn finish(&mut self, state: Self::State) -> Self::Output;
}

/// A collector whose states can be put together. That is what [`rolling`] and [`sliced`] need, to
/// cost the same at any width.
///
/// The law: to merge the states of two runs of elements gives the state of one run after the other,
/// apart from rounding. Either run may be empty.
///
/// These are mergeable: [`count`], [`sum`], [`mean`], [`summary`], `sketch`, [`first`], [`last`], and
/// the minimums and maximums. So are [`mapping`], [`filtering`], [`finishing`], [`split`] and tuples of them.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// /// The mean price, weighted by volume.
/// struct Vwap;
///
/// impl Collector<(f64, f64)> for Vwap {
///     type State = (f64, f64);
///     type Output = f64;
///
///     fn identity(&mut self) -> (f64, f64) { (0.0, 0.0) }
///     fn accumulate(&mut self, sums: &mut (f64, f64), (price, volume): (f64, f64), _: i64) {
///         self.merge(sums, &(price * volume, volume));
///     }
///     fn finish(&mut self, (turnover, volume): (f64, f64)) -> f64 { turnover / volume }
/// }
///
/// impl Mergeable<(f64, f64)> for Vwap {
///     fn merge(&mut self, earlier: &mut (f64, f64), later: &(f64, f64)) {
///         *earlier = (earlier.0 + later.0, earlier.1 + later.1);
///     }
/// }
///
/// let trades = from([(10.0, 1.0), (14.0, 3.0), (20.0, 3.0)]);
/// let prices = trades.rolling(Trailing::count(2), Vwap).map(|(_, price)| price);
/// assert_eq!(prices.to_unordered().to_vec().await?, [10.0, 13.0, 17.0]);
/// # Ok(()) }
/// ```
///
/// [`rolling`]: crate::AsynchronousSemantic::rolling
/// [`sliced`]: crate::Sliding::sliced
pub trait Mergeable<T>: Collector<T, State: Clone> {
    /// Adds to `earlier` the elements that are in `later`.
    fn merge(&mut self, earlier: &mut Self::State, later: &Self::State);
}

/// Adds an element to one of several states, unless that one has had enough.
#[inline]
pub(crate) fn offer<T, C: Collector<T>>(
    collector: &mut C,
    state: &mut C::State,
    element: T,
    index: i64,
) {
    if !collector.interrupt(state) {
        collector.accumulate(state, element, index);
    }
}

/// Implements `identity` and `finish` for a collector whose state starts as its default, and is
/// its output.
macro_rules! state_is_output {
    ($state:ty) => {
        type State = $state;
        type Output = $state;

        #[inline]
        fn identity(&mut self) -> $state {
            Default::default()
        }

        #[inline]
        fn finish(&mut self, state: $state) -> $state {
            state
        }
    };
}

use state_is_output;
