use std::cmp::Ordering;

use super::{SynchronousSemantic, now};
#[cfg(doc)]
use crate::AsynchronousSemantic;
use crate::{
    collectors::figures::Number,
    flow::Flow,
    operator::{
        each::{Each, index::Renumber},
        order::sort::{ByIndex, Sort},
    },
    semantic::{
        collectable::{self, Ordered, Sorted, Unordered},
        windows::{Slid, Tumbled},
    },
    statistics::NumericStatistics,
    support::{
        compare::{By, ByKey, Natural},
        debug_as_name,
    },
};

/// A synchronous pipeline that is ready for a terminal: an [`UnorderedCollectable`] or an
/// [`OrderedCollectable`].
#[derive(Clone)]
#[must_use = "a pipeline does nothing until it is consumed"]
pub struct Collectable<F, O>(pub(super) collectable::Collectable<F, O>);

/// A [`Collectable`] in arrival order.
pub type UnorderedCollectable<F> = Collectable<F, Unordered>;

/// A [`Collectable`] in index order, or sorted by value.
pub type OrderedCollectable<F> = Collectable<F, Ordered>;

/// A synchronous pipeline that is ready to be cut into `Vec`s.
#[derive(Clone)]
#[must_use = "a pipeline does nothing until it is consumed"]
pub struct WindowCollectable<F>(collectable::WindowCollectable<F>);

debug_as_name!(Collectable<F, O>, WindowCollectable<F>);

/// # Collecting
impl<T, F: Flow<Item = T>> SynchronousSemantic<F> {
    /// Collects in arrival order.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=3).reverse().to_unordered().to_vec(), [1, 2, 3]);
    /// ```
    pub fn to_unordered(self) -> UnorderedCollectable<F> {
        Collectable(self.0.to_unordered())
    }

    /// Collects in index order. As [`to_ordered`](AsynchronousSemantic::to_ordered).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=3).reverse().to_ordered().to_vec(), [3, 2, 1]);
    /// ```
    pub fn to_ordered(self) -> OrderedCollectable<Sort<F, ByIndex, T>> {
        Collectable(self.0.to_ordered())
    }

    /// Collects in order of value. As [`sorted`](AsynchronousSemantic::sorted).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::text("cab").sorted().join(""), "abc");
    /// ```
    pub fn sorted(self) -> OrderedCollectable<Sorted<F, Natural, T>>
    where
        T: PartialOrd,
    {
        Collectable(self.0.sorted())
    }

    /// Sorts according to `compare`. As [`sorted_by`](AsynchronousSemantic::sorted_by).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::text("cab").sorted_by(|a, b| b.cmp(a)).join(""), "cba");
    /// ```
    pub fn sorted_by<G>(self, compare: G) -> OrderedCollectable<Sorted<F, By<G>, T>>
    where
        G: FnMut(&T, &T) -> Ordering,
    {
        Collectable(self.0.sorted_by(compare))
    }

    /// Sorts by a key. As [`sorted_by_key`](AsynchronousSemantic::sorted_by_key).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::text("Ba").sorted_by_key(char::to_ascii_lowercase).join(""), "aB");
    /// ```
    pub fn sorted_by_key<K, G>(self, key: G) -> OrderedCollectable<Sorted<F, ByKey<G>, T>>
    where
        K: PartialOrd,
        G: FnMut(&T) -> K,
    {
        Collectable(self.0.sorted_by_key(key))
    }

    /// Prepares to cut into `Vec`s. As [`to_window`](AsynchronousSemantic::to_window).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..).to_window().tumble(2).next(), Some(vec![1, 2]));
    /// ```
    pub fn to_window(self) -> WindowCollectable<Sort<F, ByIndex, T>> {
        WindowCollectable(self.0.to_window())
    }

    /// The statistics of any primitive numbers.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=10).to_numeric_statistics().median(), Some(5.5));
    /// ```
    pub fn to_numeric_statistics(self) -> NumericStatistics
    where
        T: Number,
    {
        now(self.0.to_numeric_statistics())
    }

    /// The exact statistics of integers of any size.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from([10, 20]).to_big_int_statistics().summate(), 30.into());
    /// ```
    #[cfg(feature = "bigint")]
    pub fn to_big_int_statistics(self) -> crate::statistics::BigIntStatistics
    where
        T: Into<num_bigint::BigInt>,
    {
        now(self.0.to_big_int_statistics())
    }
}

impl<F: Flow, O> Collectable<F, O> {
    /// Goes back to a pipeline, in this order and numbered from 0.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from([3, 1, 2]).sorted().semantic().next(), Some(1));
    /// ```
    pub fn semantic(self) -> SynchronousSemantic<Each<F, Renumber>> {
        SynchronousSemantic(self.0.semantic())
    }
}

impl<T, F: Flow<Item = T>> WindowCollectable<F> {
    /// Cuts after every `size` elements. As [`tumble`](crate::WindowCollectable::tumble).
    ///
    /// # Panics
    ///
    /// If `size` is zero.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=10).to_window().tumble(4).last(), Some(vec![9, 10]));
    /// ```
    #[track_caller]
    pub fn tumble(self, size: usize) -> SynchronousSemantic<Tumbled<F, T>> {
        SynchronousSemantic::validated(self.0.tumble(size))
    }

    /// Gives `size` elements after every `step`. As [`slide`](crate::WindowCollectable::slide).
    ///
    /// # Panics
    ///
    /// If either is zero, or over 100,000 pieces would overlap.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=3).to_window().slide(2, 1).to_unordered().to_vec(), [[1, 2], [2, 3]]);
    /// ```
    #[track_caller]
    pub fn slide(self, size: usize, step: usize) -> SynchronousSemantic<Slid<F, T>>
    where
        T: Clone,
    {
        SynchronousSemantic::validated(self.0.slide(size, step))
    }
}
