use std::{fmt::Display, hash::Hash};

use crate::{
    collectors::{
        self,
        adapters::Mapping,
        containers::{Join, Partition, ToMap, ToSet, ToVec},
        grouping::{GroupBy, PartitionBy},
        totals::{Count, Fold, Reduce},
    },
    flow::Flow,
    semantic::collectable::Collectable,
    semantic::terminals::future::Terminal,
};

type Groups<T, G, H, V> = GroupBy<T, G, Mapping<T, H, ToVec<V>>>;

/// # Gathering
impl<T, F: Flow<Item = T>, O> Collectable<F, O> {
    /// Awaits a `Vec` of the elements.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=3).to_unordered().to_vec().await?, [1, 2, 3]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("toArray", "toList"))]
    pub fn to_vec(self) -> Terminal<F, ToVec<T>> {
        self.collect(collectors::to_vec())
    }

    /// Awaits a `HashSet` of the elements.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([1, 2, 1]).to_unordered().to_set().await?, [1, 2].into());
    /// # Ok(()) }
    /// ```
    pub fn to_set(self) -> Terminal<F, ToSet<T>>
    where
        T: Eq + Hash,
    {
        self.collect(collectors::to_set())
    }

    /// Awaits a `HashMap`. The last value for a key wins.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let latest = from([("a", 1), ("a", 2)]).to_unordered().to_map(|tick| tick.0, |tick| tick.1);
    /// assert_eq!(latest.await?, [("a", 2)].into());
    /// # Ok(()) }
    /// ```
    #[doc(alias = "associate")]
    pub fn to_map<K, V, G, H>(self, key: G, value: H) -> Terminal<F, ToMap<G, H>>
    where
        K: Eq + Hash,
        G: FnMut(&T) -> K,
        H: FnMut(T) -> V,
    {
        self.collect(ToMap { key, value })
    }

    /// Awaits the number of elements.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(text("four").to_unordered().count().await?, 4);
    /// # Ok(()) }
    /// ```
    pub fn count(self) -> Terminal<F, Count<T>> {
        self.collect(collectors::count())
    }

    /// Awaits what `step` makes of `initial` and each element in turn.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=4).to_unordered().fold(1, |product, n| product * n).await?, 24);
    /// # Ok(()) }
    /// ```
    pub fn fold<A, G: FnMut(A, T) -> A>(self, initial: A, step: G) -> Terminal<F, Fold<A, G>> {
        self.collect(Fold { initial: Some(initial), step })
    }

    /// As [`fold`](Self::fold), starting from the first element. It is `None` if there is none.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([3, 9, 4]).to_unordered().reduce(i32::max).await?, Some(9));
    /// # Ok(()) }
    /// ```
    pub fn reduce<G: FnMut(T, T) -> T>(self, step: G) -> Terminal<F, Reduce<G>> {
        self.collect(Reduce(step))
    }

    /// Awaits a `HashMap` from each key to a `Vec` of its elements.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=5).to_unordered().group(|n| n % 2).await?[&1], [1, 3, 5]);
    /// # Ok(()) }
    /// ```
    pub fn group<K, G>(self, key: G) -> Terminal<F, GroupBy<T, G, ToVec<T>>>
    where
        K: Eq + Hash,
        G: FnMut(&T) -> K,
    {
        self.collect(collectors::group_by(key, collectors::to_vec()))
    }

    /// Awaits a `HashMap` from each key to a `Vec` of values. To total each group instead, use
    /// [`collectors::group_by`].
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let lengths = from(["ant", "axle"]).to_unordered().group_by(|word| &word[..1], str::len);
    /// assert_eq!(lengths.await?["a"], [3, 4]);
    /// # Ok(()) }
    /// ```
    pub fn group_by<K, V, G, H>(self, key: G, value: H) -> Terminal<F, Groups<T, G, H, V>>
    where
        K: Eq + Hash,
        G: FnMut(&T) -> K,
        H: FnMut(T) -> V,
    {
        self.collect(collectors::group_by(key, collectors::mapping(value, collectors::to_vec())))
    }

    /// Awaits the elements in `Vec`s of `size`, which may not be zero. The last may be shorter.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=3).to_unordered().partition(2).await?, [vec![1, 2], vec![3]]);
    /// # Ok(()) }
    /// ```
    pub fn partition(self, size: usize) -> Terminal<F, Partition> {
        self.collect(Partition(size))
    }

    /// Awaits a `Vec` for each key, in the order in which the keys were first seen.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=4).to_unordered().partition_by(|n| n % 2).await?, [[1, 3], [2, 4]]);
    /// # Ok(()) }
    /// ```
    pub fn partition_by<K, G>(self, key: G) -> Terminal<F, PartitionBy<G>>
    where
        K: Eq + Hash,
        G: FnMut(&T) -> K,
    {
        self.collect(PartitionBy(key))
    }

    /// Awaits the elements as text, with `delimiter` between them.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=3).to_unordered().join(", ").await?, "1, 2, 3");
    /// # Ok(()) }
    /// ```
    pub fn join(self, delimiter: impl Into<String>) -> Terminal<F, Join<T>>
    where
        T: Display,
    {
        self.collect(collectors::join(delimiter))
    }
}
