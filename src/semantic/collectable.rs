//! A pipeline whose order of collection has been chosen.

use std::{cmp::Ordering, marker::PhantomData};

use super::AsynchronousSemantic;
#[cfg(feature = "bigint")]
use crate::collectors::figures::ToBigInt;
use crate::{
    collectors::{
        self,
        figures::{Number, ToNumeric},
    },
    flow::Flow,
    operator::{
        each::{Each, index::Renumber},
        order::sort::{ByIndex, ByValue, Sort},
    },
    semantic::terminals::future::Terminal,
    support::{
        compare::{By, ByKey, Natural},
        debug_as_name,
    },
};

/// A pipeline that is ready for a terminal: an [`UnorderedCollectable`] or an
/// [`OrderedCollectable`].
///
/// Each terminal is a future whose output is a [`Result`](crate::Result). It completes only when
/// every source has been released, also if it needed just some of the elements.
///
/// # Cancel safety
///
/// Dropping a terminal loses what it has collected, and releases the sources in the background.
/// To stop early and keep the result, use [`take_until`](AsynchronousSemantic::take_until).
#[derive(Clone)]
#[must_use = "a pipeline does nothing until its terminal is awaited"]
pub struct Collectable<F, O> {
    pub(super) pipeline: AsynchronousSemantic<F>,
    order: PhantomData<O>,
}

/// A [`Collectable`] in arrival order.
pub type UnorderedCollectable<F> = Collectable<F, Unordered>;

/// A [`Collectable`] in index order, or sorted by value.
pub type OrderedCollectable<F> = Collectable<F, Ordered>;

#[derive(Clone)]
pub enum Unordered {}

#[derive(Clone)]
pub enum Ordered {}

/// A pipeline that is ready to be cut into `Vec`s. See [`AsynchronousSemantic::to_window`].
#[derive(Clone)]
#[must_use = "a pipeline does nothing until it is polled"]
pub struct WindowCollectable<F>(pub(super) AsynchronousSemantic<F>);

debug_as_name!(Collectable<F, O>, WindowCollectable<F>);

pub(super) type Sorted<F, C, T> = Sort<F, ByValue<C>, T>;

impl<F: Flow, O> Collectable<F, O> {
    /// Goes back to a pipeline, in this order and numbered from 0.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let least = from([3, 1, 2]).sorted().semantic().limit(2);
    /// assert_eq!(least.to_unordered().to_vec().await?, [1, 2]);
    /// # Ok(()) }
    /// ```
    pub fn semantic(self) -> AsynchronousSemantic<Each<F, Renumber>> {
        self.pipeline.renumber()
    }
}

/// # Collecting
///
/// An element has an arrival and an index, so the first step of collecting is to say which of the
/// two orders you mean. The terminals are on the [`Collectable`] that this gives.
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Collects in arrival order.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=3).reverse().to_unordered().to_vec().await?, [1, 2, 3]);
    /// # Ok(()) }
    /// ```
    pub fn to_unordered(self) -> UnorderedCollectable<F> {
        Collectable { pipeline: self, order: PhantomData }
    }

    /// Collects in index order, with ties in arrival order.
    ///
    /// It streams if that is known to be arrival order: no index was assigned, or `reorder` or
    /// `window` came last. Otherwise it holds everything until the end, and warns once past a
    /// million elements.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=3).reverse().to_ordered().to_vec().await?, [3, 2, 1]);
    /// # Ok(()) }
    /// ```
    pub fn to_ordered(self) -> OrderedCollectable<Sort<F, ByIndex, T>> {
        self.sort(ByIndex)
    }

    /// Collects in order of value, stably and with NaN last. The index becomes the rank.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([2.5, -1.0, 0.0]).sorted().to_vec().await?, [-1.0, 0.0, 2.5]);
    /// # Ok(()) }
    /// ```
    pub fn sorted(self) -> OrderedCollectable<Sorted<F, Natural, T>>
    where
        T: PartialOrd,
    {
        self.sort(ByValue(Natural))
    }

    /// As [`sorted`](Self::sorted), according to `compare`, which must be a total order.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([1, 3, 2]).sorted_by(|a, b| b.cmp(a)).to_vec().await?, [3, 2, 1]);
    /// # Ok(()) }
    /// ```
    pub fn sorted_by<G>(self, compare: G) -> OrderedCollectable<Sorted<F, By<G>, T>>
    where
        G: FnMut(&T, &T) -> Ordering,
    {
        self.sort(ByValue(By(compare)))
    }

    /// As [`sorted`](Self::sorted), by a key that is computed for each comparison.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(["ccc", "a"]).sorted_by_key(|word| word.len()).to_vec().await?, ["a", "ccc"]);
    /// # Ok(()) }
    /// ```
    pub fn sorted_by_key<K, G>(self, key: G) -> OrderedCollectable<Sorted<F, ByKey<G>, T>>
    where
        K: PartialOrd,
        G: FnMut(&T) -> K,
    {
        self.sort(ByValue(ByKey(key)))
    }

    /// Awaits the [`NumericStatistics`](crate::NumericStatistics) of any primitive numbers.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=10).to_numeric_statistics().await?.quantile(0.25), Some(3.25));
    /// # Ok(()) }
    /// ```
    pub fn to_numeric_statistics(self) -> Terminal<F, ToNumeric<T>>
    where
        T: Number,
    {
        self.to_unordered().collect(collectors::numeric_statistics())
    }

    /// Awaits the exact [`BigIntStatistics`](crate::BigIntStatistics) of integers of any size.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([10, 20]).to_big_int_statistics().await?.summate(), BigInt::from(30));
    /// # Ok(()) }
    /// ```
    #[cfg(feature = "bigint")]
    pub fn to_big_int_statistics(self) -> Terminal<F, ToBigInt<T>>
    where
        T: Into<num_bigint::BigInt>,
    {
        self.to_unordered().collect(collectors::big_int_statistics())
    }

    fn sort<S>(self, sorter: S) -> OrderedCollectable<Sort<F, S, T>> {
        let pipeline = self.stage(|upstream| Sort::new(upstream, sorter));
        Collectable { pipeline, order: PhantomData }
    }
}
