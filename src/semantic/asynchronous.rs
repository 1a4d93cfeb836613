use super::AsynchronousSemantic;
use crate::{
    error::{BoxError, Result},
    flow::{Flow, Input},
    operator::{
        concurrent::{flat_map::FlatMapConcurrent, map::MapConcurrent},
        gate::{Gate, fallible::Try},
        join::numbered::Numbered,
        then::{FilterAsync, MapAsync, Then},
    },
};

pub(super) type Mapped<F, G, Fut> = Then<F, MapAsync<G>, Fut>;
pub(super) type TryMapped<F, G, Fut> = Gate<Mapped<F, G, Fut>, Try>;
type Filtered<F, G, Fut, T> = Then<F, FilterAsync<G>, Fut, T>;
type Nested<F, G, I> = Numbered<FlatMapConcurrent<F, G, Input<I>>>;

/// # Async
///
/// These work on one element at a time. A future may outlive the call that made it, so clone what
/// it needs into it: `move |n| { let client = client.clone(); async move { .. } }`.
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Replaces each element with a future's output.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let squares = from([2, 3]).map_async(|n| async move { n * n });
    /// assert_eq!(squares.to_unordered().to_vec().await?, [4, 9]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "then")]
    pub fn map_async<Fut, G>(self, map: G) -> AsynchronousSemantic<Mapped<F, G, Fut>>
    where
        Fut: Future,
        G: FnMut(T) -> Fut,
    {
        self.stage(|upstream| Then::new(upstream, MapAsync(map)))
    }

    /// Replaces each element with a future's output, or fails the pipeline.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let numbers = from(["7"]).try_map_async(|text| async move { text.parse::<u8>() });
    /// assert_eq!(numbers.to_unordered().to_vec().await?, [7]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "and_then")]
    pub fn try_map_async<U, E, Fut, G>(self, map: G) -> AsynchronousSemantic<TryMapped<F, G, Fut>>
    where
        Fut: Future<Output = Result<U, E>>,
        E: Into<BoxError>,
        G: FnMut(T) -> Fut,
    {
        self.map_async(map).gate(Try)
    }

    /// Keeps the elements for which a future says so. It gets a clone, which it may keep.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let even = from(1..=4).filter_async(|n| async move { n % 2 == 0 });
    /// assert_eq!(even.to_unordered().to_vec().await?, [2, 4]);
    /// # Ok(()) }
    /// ```
    pub fn filter_async<Fut, G>(self, predicate: G) -> AsynchronousSemantic<Filtered<F, G, Fut, T>>
    where
        T: Clone,
        Fut: Future<Output = bool>,
        G: FnMut(T) -> Fut,
    {
        self.stage(|upstream| Then::new(upstream, FilterAsync(predicate)))
    }

    /// Replaces each element with a pipeline. Each is released before the next one mounts.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let repeated = from([1, 2]).flat_map_async(|n| fill(n, n));
    /// assert_eq!(repeated.to_unordered().to_vec().await?, [1, 2, 2]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("concatMap", "flatMapConcat"))]
    pub fn flat_map_async<I, G>(self, build: G) -> AsynchronousSemantic<Nested<F, G, I>>
    where
        I: Flow,
        G: FnMut(T) -> AsynchronousSemantic<I>,
    {
        self.flat_map_concurrent(1, build)
    }
}

/// # Concurrent
///
/// These work on up to `limit` elements at a time. A `limit` of zero is an invalid argument.
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Replaces each element with a future's output, in arrival order.
    ///
    /// The futures run as tasks, so they go on while the consumer is away. Release aborts them,
    /// and a panic in one resumes in the consumer.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let jobs = from([30, 10]).map_concurrent(2, |ms| async move {
    ///     tokio::time::sleep(Duration::from_millis(ms)).await;
    ///     ms
    /// });
    /// assert_eq!(jobs.to_unordered().to_vec().await?, [30, 10]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "buffered")]
    pub fn map_concurrent<U, Fut, G>(
        self,
        limit: usize,
        map: G,
    ) -> AsynchronousSemantic<MapConcurrent<F, G, U>>
    where
        U: Send + 'static,
        Fut: Future<Output = U> + Send + 'static,
        G: FnMut(T) -> Fut,
    {
        self.stage(|upstream| MapConcurrent::new(upstream, limit, true, map))
    }

    /// As [`map_concurrent`](Self::map_concurrent), but outputs come as they finish. They keep
    /// their indices, so [`to_ordered`](Self::to_ordered) restores the order. No output passes a
    /// [break](crate::manual::lifecycle#breaks), in either direction.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let jobs = from([30, 10]).map_concurrent_unordered(2, |ms| async move {
    ///     tokio::time::sleep(Duration::from_millis(ms)).await;
    ///     ms
    /// });
    /// assert_eq!(jobs.to_unordered().to_vec().await?, [10, 30]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "buffer_unordered")]
    pub fn map_concurrent_unordered<U, Fut, G>(
        self,
        limit: usize,
        map: G,
    ) -> AsynchronousSemantic<MapConcurrent<F, G, U>>
    where
        U: Send + 'static,
        Fut: Future<Output = U> + Send + 'static,
        G: FnMut(T) -> Fut,
    {
        self.stage(|upstream| MapConcurrent::new(upstream, limit, false, map))
    }

    /// Replaces each element with a pipeline, and reads the open ones in fair turns.
    ///
    /// An error in one of them ends all at once. An error from upstream comes after the open ones
    /// have ended, as any work in flight does, so give endless ones a boundary.
    ///
    /// **The inner pipelines' own indices are lost** (I7), so a window after this does not see their
    /// timestamps. For feeds that have those, use [`merge_all_ordered`](crate::merge_all_ordered):
    /// `merge_all_ordered(symbols.map(feed))`.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mixed = from(["ab", "xy"]).flat_map_concurrent(2, text);
    /// assert_eq!(mixed.sorted().join("").await?, "abxy");
    /// # Ok(()) }
    /// ```
    #[doc(alias("mergeMap", "flatMapMerge", "flat_map_unordered"))]
    pub fn flat_map_concurrent<I, G>(
        self,
        limit: usize,
        build: G,
    ) -> AsynchronousSemantic<Nested<F, G, I>>
    where
        I: Flow,
        G: FnMut(T) -> AsynchronousSemantic<I>,
    {
        self.stage(|upstream| Numbered::new(FlatMapConcurrent::new(upstream, limit, build)))
    }
}
