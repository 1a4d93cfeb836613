use std::hash::Hash;

use super::SynchronousSemantic;
#[cfg(doc)]
use crate::AsynchronousSemantic;
use crate::{
    flow::Flow,
    operator::{
        each::{
            Each,
            elements::{
                Filter, FilterIndexed, FilterMap, Indexed, Map, MapIndexed, Pairwise, Peek,
            },
            repeats::{Dedup, Distinct, DistinctBy, DistinctByKey},
        },
        gate::{Gate, boundaries::Scan},
    },
    semantic::elements::{Expanded, Flattened},
};

/// # Elements
impl<T, F: Flow<Item = T>> SynchronousSemantic<F> {
    /// Replaces each element. As [`map`](AsynchronousSemantic::map).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).map(|n| n * 2).to_unordered().to_vec(), [2, 4, 6, 8]);
    /// ```
    pub fn map<U, G: FnMut(T) -> U>(self, map: G) -> SynchronousSemantic<Each<F, Map<G>>> {
        SynchronousSemantic(self.0.map(map))
    }

    /// Replaces each element, given its index too. As [`map_indexed`](AsynchronousSemantic::map_indexed).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).map_indexed(|n, i| n * i).to_unordered().to_vec(), [0, 2, 6, 12]);
    /// ```
    pub fn map_indexed<U, G>(self, map: G) -> SynchronousSemantic<Each<F, MapIndexed<G>>>
    where
        G: FnMut(T, i64) -> U,
    {
        SynchronousSemantic(self.0.map_indexed(map))
    }

    /// Keeps the elements that match. As [`filter`](AsynchronousSemantic::filter).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).filter(|n| n % 2 == 0).to_unordered().to_vec(), [2, 4]);
    /// ```
    pub fn filter<G>(self, predicate: G) -> SynchronousSemantic<Each<F, Filter<G>>>
    where
        G: FnMut(&T) -> bool,
    {
        SynchronousSemantic(self.0.filter(predicate))
    }

    /// Filters, given the index too. As [`filter_indexed`](AsynchronousSemantic::filter_indexed).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).filter_indexed(|_, i| i > 1).to_unordered().to_vec(), [3, 4]);
    /// ```
    pub fn filter_indexed<G>(self, predicate: G) -> SynchronousSemantic<Each<F, FilterIndexed<G>>>
    where
        G: FnMut(&T, i64) -> bool,
    {
        SynchronousSemantic(self.0.filter_indexed(predicate))
    }

    /// Replaces each element, or leaves it out. As [`filter_map`](AsynchronousSemantic::filter_map).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::text("a1").filter_map(|c| c.to_digit(10)).to_unordered().to_vec(), [1]);
    /// ```
    pub fn filter_map<U, G>(self, map: G) -> SynchronousSemantic<Each<F, FilterMap<G>>>
    where
        G: FnMut(T) -> Option<U>,
    {
        SynchronousSemantic(self.0.filter_map(map))
    }

    /// Replaces each element with any number. As [`flat_map`](AsynchronousSemantic::flat_map).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).flat_map(|n| 3..n).to_unordered().to_vec(), [3]);
    /// ```
    pub fn flat_map<C, G>(self, expand: G) -> SynchronousSemantic<Expanded<F, G, C>>
    where
        C: IntoIterator,
        G: FnMut(T) -> C,
    {
        SynchronousSemantic(self.0.flat_map(expand))
    }

    /// Replaces each element with its own. As [`flatten`](AsynchronousSemantic::flatten).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from([[1], [2]]).flatten().to_unordered().to_vec(), [1, 2]);
    /// ```
    pub fn flatten(self) -> SynchronousSemantic<Flattened<F, T>>
    where
        T: IntoIterator,
    {
        SynchronousSemantic(self.0.flatten())
    }

    /// Shows each element on its way. As [`peek`](AsynchronousSemantic::peek).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).peek(|n| println!("{n}")).count(), 4);
    /// ```
    pub fn peek<G: FnMut(&T)>(self, inspect: G) -> SynchronousSemantic<Each<F, Peek<G>>> {
        SynchronousSemantic(self.0.peek(inspect))
    }

    /// Maps with a state, until `None`. As [`scan`](AsynchronousSemantic::scan).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).scan(0, |last, n| Some(std::mem::replace(last, n))).last(), Some(3));
    /// ```
    pub fn scan<S, U, G>(self, state: S, step: G) -> SynchronousSemantic<Gate<F, Scan<S, G>>>
    where
        G: FnMut(&mut S, T) -> Option<U>,
    {
        SynchronousSemantic(self.0.scan(state, step))
    }

    /// Each element with the one before it. As [`pairwise`](AsynchronousSemantic::pairwise).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=3).pairwise().to_unordered().to_vec(), [(1, 2), (2, 3)]);
    /// ```
    pub fn pairwise(self) -> SynchronousSemantic<Each<F, Pairwise<T>>>
    where
        T: Clone,
    {
        SynchronousSemantic(self.0.pairwise())
    }

    /// Each element with its index. As [`indexed`](AsynchronousSemantic::indexed).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::text("ab").indexed().to_unordered().to_vec(), [(0, 'a'), (1, 'b')]);
    /// ```
    pub fn indexed(self) -> SynchronousSemantic<Each<F, Indexed>> {
        SynchronousSemantic(self.0.indexed())
    }
}

/// # Repeats
impl<T, F: Flow<Item = T>> SynchronousSemantic<F> {
    /// Keeps the first of equal elements. As [`distinct`](AsynchronousSemantic::distinct).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from([1, 2, 1]).distinct().to_unordered().to_vec(), [1, 2]);
    /// ```
    pub fn distinct(self) -> SynchronousSemantic<Each<F, Distinct<T>>>
    where
        T: Clone + Eq + Hash,
    {
        SynchronousSemantic(self.0.distinct())
    }

    /// Keeps the first with each key. As [`distinct_by_key`](AsynchronousSemantic::distinct_by_key).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).distinct_by_key(|n| n % 2).to_unordered().to_vec(), [1, 2]);
    /// ```
    pub fn distinct_by_key<K, G>(self, key: G) -> SynchronousSemantic<Each<F, DistinctByKey<G, K>>>
    where
        K: Eq + Hash,
        G: FnMut(&T) -> K,
    {
        SynchronousSemantic(self.0.distinct_by_key(key))
    }

    /// Keeps the first of those that are the same. As [`distinct_by`](AsynchronousSemantic::distinct_by).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).distinct_by(|a, b| a + 1 == *b).to_unordered().to_vec(), [1, 3]);
    /// ```
    pub fn distinct_by<G>(self, same: G) -> SynchronousSemantic<Each<F, DistinctBy<G, T>>>
    where
        T: Clone,
        G: FnMut(&T, &T) -> bool,
    {
        SynchronousSemantic(self.0.distinct_by(same))
    }

    /// Keeps the first of equal neighbours. As [`dedup`](AsynchronousSemantic::dedup).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from([1, 1, 2, 1]).dedup().to_unordered().to_vec(), [1, 2, 1]);
    /// ```
    pub fn dedup(self) -> SynchronousSemantic<Each<F, Dedup<T>>>
    where
        T: Clone + PartialEq,
    {
        SynchronousSemantic(self.0.dedup())
    }
}
