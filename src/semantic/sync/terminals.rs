use std::{
    collections::{HashMap, HashSet},
    fmt::{Debug, Display},
    hash::Hash,
    io,
};

use super::{Collectable, now};
use crate::{collectors::Collector, flow::Flow};

/// # Gathering
impl<T, F: Flow<Item = T>, O> Collectable<F, O> {
    /// The output of any collector. As [`collect`](crate::Collectable::collect).
    ///
    /// # Panics
    ///
    /// If the collector has an invalid argument.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().collect(semantic_stream::collectors::sum()), 10);
    /// ```
    #[track_caller]
    pub fn collect<C: Collector<T>>(self, collector: C) -> C::Output {
        now(self.0.collect(collector))
    }

    /// The elements. As [`to_vec`](crate::Collectable::to_vec).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().to_vec(), [1, 2, 3, 4]);
    /// ```
    pub fn to_vec(self) -> Vec<T> {
        now(self.0.to_vec())
    }

    /// The distinct elements. As [`to_set`](crate::Collectable::to_set).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::fill(7, 3).to_unordered().to_set(), [7].into());
    /// ```
    pub fn to_set(self) -> HashSet<T>
    where
        T: Eq + Hash,
    {
        now(self.0.to_set())
    }

    /// The last value for each key. As [`to_map`](crate::Collectable::to_map).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().to_map(|n| n % 2, |n| -n)[&0], -4);
    /// ```
    pub fn to_map<K: Eq + Hash, V>(
        self,
        key: impl FnMut(&T) -> K,
        value: impl FnMut(T) -> V,
    ) -> HashMap<K, V> {
        now(self.0.to_map(key, value))
    }

    /// The number of elements. As [`count`](crate::Collectable::count).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().count(), 4);
    /// ```
    pub fn count(self) -> usize {
        now(self.0.count())
    }

    /// Folds the elements into `initial`. As [`fold`](crate::Collectable::fold).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().fold(1, |product, n| product * n), 24);
    /// ```
    pub fn fold<A>(self, initial: A, step: impl FnMut(A, T) -> A) -> A {
        now(self.0.fold(initial, step))
    }

    /// Folds the others into the first. As [`reduce`](crate::Collectable::reduce).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().reduce(|a, b| a + b), Some(10));
    /// ```
    pub fn reduce(self, step: impl FnMut(T, T) -> T) -> Option<T> {
        now(self.0.reduce(step))
    }

    /// The elements for each key. As [`group`](crate::Collectable::group).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().group(|n| n % 2)[&0], [2, 4]);
    /// ```
    pub fn group<K: Eq + Hash>(self, key: impl FnMut(&T) -> K) -> HashMap<K, Vec<T>> {
        now(self.0.group(key))
    }

    /// The values for each key. As [`group_by`](crate::Collectable::group_by).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().group_by(|n| n % 2, |n| -n)[&0], [-2, -4]);
    /// ```
    pub fn group_by<K: Eq + Hash, V>(
        self,
        key: impl FnMut(&T) -> K,
        value: impl FnMut(T) -> V,
    ) -> HashMap<K, Vec<V>> {
        now(self.0.group_by(key, value))
    }

    /// The elements, in pieces of `size`. As [`partition`](crate::Collectable::partition).
    ///
    /// # Panics
    ///
    /// If `size` is zero.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().partition(2), [[1, 2], [3, 4]]);
    /// ```
    #[track_caller]
    pub fn partition(self, size: usize) -> Vec<Vec<T>> {
        now(self.0.partition(size))
    }

    /// The groups, in first-seen order. As [`partition_by`](crate::Collectable::partition_by).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().partition_by(|n| n % 2), [[1, 3], [2, 4]]);
    /// ```
    pub fn partition_by<K: Eq + Hash>(self, key: impl FnMut(&T) -> K) -> Vec<Vec<T>> {
        now(self.0.partition_by(key))
    }

    /// The elements as text. As [`join`](crate::Collectable::join).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().join("+"), "1+2+3+4");
    /// ```
    pub fn join(self, delimiter: impl Into<String>) -> String
    where
        T: Display,
    {
        now(self.0.join(delimiter))
    }
}

/// # Searching
impl<T, F: Flow<Item = T>, O> Collectable<F, O> {
    /// Whether there are no elements. As [`is_empty`](crate::Collectable::is_empty).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert!(sync::empty::<u8>().to_unordered().is_empty());
    /// ```
    pub fn is_empty(self) -> bool {
        now(self.0.is_empty())
    }

    /// Whether some element matches. As [`any_match`](crate::Collectable::any_match).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert!(sync::from(1..).to_unordered().any_match(|&n| n == 3));
    /// ```
    pub fn any_match(self, predicate: impl FnMut(&T) -> bool) -> bool {
        now(self.0.any_match(predicate))
    }

    /// Whether every element matches. As [`all_match`](crate::Collectable::all_match).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert!(sync::from(1..=4).to_unordered().all_match(|&n| n > 0));
    /// ```
    pub fn all_match(self, predicate: impl FnMut(&T) -> bool) -> bool {
        now(self.0.all_match(predicate))
    }

    /// Whether no element matches. As [`none_match`](crate::Collectable::none_match).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert!(sync::from(1..=4).to_unordered().none_match(|&n| n > 4));
    /// ```
    pub fn none_match(self, predicate: impl FnMut(&T) -> bool) -> bool {
        now(self.0.none_match(predicate))
    }

    /// The first element that matches. As [`find`](crate::Collectable::find).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().find(|&n| n > 2), Some(3));
    /// ```
    pub fn find(self, predicate: impl FnMut(&T) -> bool) -> Option<T> {
        now(self.0.find(predicate))
    }

    /// The first element. As [`find_first`](crate::Collectable::find_first).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().find_first(), Some(1));
    /// ```
    pub fn find_first(self) -> Option<T> {
        now(self.0.find_first())
    }

    /// Some element. As [`find_any`](crate::Collectable::find_any).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::fill(7, 3).to_unordered().find_any(), Some(7));
    /// ```
    pub fn find_any(self) -> Option<T> {
        now(self.0.find_any())
    }

    /// The last element. As [`find_last`](crate::Collectable::find_last).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().find_last(), Some(4));
    /// ```
    pub fn find_last(self) -> Option<T> {
        now(self.0.find_last())
    }

    /// The element at a position. As [`element_at`](crate::Collectable::element_at).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).to_unordered().element_at(1), Some(2));
    /// ```
    pub fn element_at(self, position: usize) -> Option<T> {
        now(self.0.element_at(position))
    }
}

/// # Effects
impl<T, F: Flow<Item = T>, O> Collectable<F, O> {
    /// Calls `action` with each element. As [`for_each`](crate::Collectable::for_each).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// sync::fill(7, 3).to_unordered().for_each(|n| assert_eq!(n, 7));
    /// ```
    pub fn for_each(self, action: impl FnMut(T)) {
        now(self.0.for_each(action));
    }

    /// Gives `action` the index too. As [`for_each_indexed`](crate::Collectable::for_each_indexed).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// sync::from(0..3).to_unordered().for_each_indexed(|n, index| assert_eq!(n, index));
    /// ```
    pub fn for_each_indexed(self, action: impl FnMut(T, i64)) {
        now(self.0.for_each_indexed(action));
    }

    /// Prints each element on a line. As [`log`](crate::Collectable::log).
    ///
    /// # Panics
    ///
    /// If standard output is closed, as `println!` does.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// sync::text("hi").to_unordered().log();
    /// ```
    #[track_caller]
    pub fn log(self)
    where
        T: Debug,
    {
        now(self.0.log());
    }

    /// Writes each element's bytes, flushes, and gives their number.
    ///
    /// # Errors
    ///
    /// The writer's, at which it stops.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(["ab", "c"]).to_unordered().write(Vec::new()).unwrap(), 3);
    /// ```
    pub fn write(self, mut writer: impl io::Write) -> io::Result<u64>
    where
        T: AsRef<[u8]>,
    {
        let mut written = 0;
        for element in self.semantic() {
            writer.write_all(element.as_ref())?;
            written += element.as_ref().len() as u64;
        }
        writer.flush().map(|()| written)
    }
}
