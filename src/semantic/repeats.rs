use std::{collections::HashSet, hash::Hash};

use super::AsynchronousSemantic;
use crate::{
    flow::Flow,
    operator::each::{
        Each,
        repeats::{Dedup, Distinct, DistinctBy, DistinctByKey},
    },
};

/// # Repeats
///
/// The `distinct` methods remember all that they have passed on, so on an endless feed their
/// memory grows with the number of distinct elements.
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Keeps the first of equal elements.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(text("banana").distinct().to_unordered().join("").await?, "ban");
    /// # Ok(()) }
    /// ```
    #[doc(alias = "unique")]
    pub fn distinct(self) -> AsynchronousSemantic<Each<F, Distinct<T>>>
    where
        T: Clone + Eq + Hash,
    {
        self.each(Distinct(HashSet::default()))
    }

    /// Keeps the first element with each key.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let letters = text("aAbB").distinct_by_key(char::to_ascii_lowercase);
    /// assert_eq!(letters.to_unordered().join("").await?, "ab");
    /// # Ok(()) }
    /// ```
    pub fn distinct_by_key<K, G>(self, key: G) -> AsynchronousSemantic<Each<F, DistinctByKey<G, K>>>
    where
        K: Eq + Hash,
        G: FnMut(&T) -> K,
    {
        self.each(DistinctByKey { key, seen: HashSet::default() })
    }

    /// Keeps an element unless it is the `same` as one that was kept. That takes quadratic time,
    /// so prefer a key where there is one.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let apart = from([1.0_f64, 1.1, 2.0]).distinct_by(|a, b| (a - b).abs() < 0.5);
    /// assert_eq!(apart.to_unordered().to_vec().await?, [1.0, 2.0]);
    /// # Ok(()) }
    /// ```
    pub fn distinct_by<G>(self, same: G) -> AsynchronousSemantic<Each<F, DistinctBy<G, T>>>
    where
        T: Clone,
        G: FnMut(&T, &T) -> bool,
    {
        self.each(DistinctBy { same, kept: Vec::new() })
    }

    /// Keeps the first of equal neighbours.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([1, 1, 2, 1]).dedup().to_unordered().to_vec().await?, [1, 2, 1]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "distinctUntilChanged")]
    pub fn dedup(self) -> AsynchronousSemantic<Each<F, Dedup<T>>>
    where
        T: Clone + PartialEq,
    {
        self.each(Dedup(None))
    }
}
