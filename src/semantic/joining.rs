use super::AsynchronousSemantic;
use crate::{
    flow::{Flow, Input, IntoFlow},
    operator::join::{
        combine_latest::CombineLatest, concat::Concat, merge::Merge, merge_all::MergeAll,
        numbered::Numbered, switch_map::SwitchMap, with_latest::WithLatest, zip::Zip,
    },
};

pub(super) type Joined<F> = AsynchronousSemantic<Numbered<F>>;

pub(super) fn joined<F: Flow>(join: F) -> Joined<F> {
    AsynchronousSemantic::new(Numbered::new(join))
}

/// All of the pipelines at once, in fair turns. It ends when all have ended, and fails as soon as
/// one does.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(merge_all([text("ab"), text("xy")]).to_unordered().join("").await?, "axby");
/// # Ok(()) }
/// ```
#[doc(alias = "select_all")]
pub fn merge_all<F: Flow>(
    pipelines: impl IntoIterator<Item = AsynchronousSemantic<F>>,
) -> Joined<MergeAll<Input<F>>> {
    let flows = pipelines.into_iter().map(IntoFlow::into_flow);
    joined(MergeAll::new(flows))
}

/// # Joining
///
/// The output is numbered from 0, unless an input had assigned indices: then they are kept, and
/// the inputs share one index space. See [rule I7](crate::manual::index).
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// This pipeline, and then `next`. This one is released before `next` mounts.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([1]).concat(from([2, 3])).to_unordered().to_vec().await?, [1, 2, 3]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "chain")]
    pub fn concat<B: Flow<Item = T>>(
        self,
        next: AsynchronousSemantic<B>,
    ) -> Joined<Concat<Input<F>, Input<B>>> {
        joined(Concat::new(self.into_flow(), next.into_flow()))
    }

    /// Both pipelines at once, as in [`merge_all`].
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([1, 3]).merge(fill(0, 2)).to_unordered().to_vec().await?, [1, 0, 3, 0]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "select")]
    pub fn merge<B>(self, other: AsynchronousSemantic<B>) -> Joined<Merge<Input<F>, Input<B>>>
    where
        B: Flow<Item = T>,
    {
        joined(Merge::new(self.into_flow(), other.into_flow()))
    }

    /// Pairs the arrivals of both pipelines. It ends when either does, and releases the other.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(text("ab").zip(from(1..)).to_unordered().to_vec().await?, [('a', 1), ('b', 2)]);
    /// # Ok(()) }
    /// ```
    pub fn zip<U, B>(self, other: AsynchronousSemantic<B>) -> Joined<Zip<Input<F>, Input<B>, T, U>>
    where
        B: Flow<Item = U>,
    {
        joined(Zip::new(self.into_flow(), other.into_flow()))
    }

    /// The latest of each pipeline, whenever either has a new element and both have had one. It
    /// ends when both have, or when one ends without ever giving an element.
    ///
    /// ```text
    /// left   -a-----b------|
    /// right  ----1-----2-|
    /// out    ----a1-b1-b2--|
    /// ```
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let pairs = text("a").combine_latest(from([1, 2]));
    /// assert_eq!(pairs.to_unordered().to_vec().await?, [('a', 1), ('a', 2)]);
    /// # Ok(()) }
    /// ```
    pub fn combine_latest<U, B>(
        self,
        other: AsynchronousSemantic<B>,
    ) -> Joined<CombineLatest<Input<F>, Input<B>, T, U>>
    where
        T: Clone,
        U: Clone,
        B: Flow<Item = U>,
    {
        joined(CombineLatest::new(self.into_flow(), other.into_flow()))
    }

    /// Each element with the latest of `other`, or `None` before its first. Whatever `other` has
    /// ready is read first, up to 65,536 elements. It ends when this pipeline does, and releases the other.
    ///
    /// ```text
    /// this   -a---b-----c|
    /// other  ---1---2-3-----
    /// out    -a---b1----c3|
    /// ```
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let (_settings, rate) = tokio::sync::watch::channel(2);
    /// let prices = from([10, 20]).with_latest(channel(rate));
    /// assert_eq!(prices.to_unordered().to_vec().await?, [(10, Some(2)), (20, Some(2))]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "withLatestFrom")]
    pub fn with_latest<U, B>(
        self,
        other: AsynchronousSemantic<B>,
    ) -> Joined<WithLatest<Input<F>, Input<B>, U>>
    where
        U: Clone,
        B: Flow<Item = U>,
    {
        joined(WithLatest::new(self.into_flow(), other.into_flow()))
    }

    /// Replaces each element with a pipeline, until the next element arrives. The old pipeline is
    /// released before the new one mounts, and one that is replaced before it is read never mounts.
    ///
    /// ```text
    /// in   -a-------b------|
    /// out  ---a1-a2---b1-b2-b3|
    /// ```
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let topics = interval(Duration::from_secs(5)).limit(2);
    /// let news = topics.switch_map(|topic| {
    ///     interval(Duration::from_secs(2)).limit(3).map(move |_| topic.number)
    /// });
    /// assert_eq!(news.to_unordered().to_vec().await?, [0, 0, 1, 1, 1]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "flatMapLatest")]
    pub fn switch_map<I, G>(self, build: G) -> Joined<SwitchMap<Input<F>, G, Input<I>>>
    where
        I: Flow,
        G: FnMut(T) -> AsynchronousSemantic<I>,
    {
        joined(SwitchMap::new(self.into_flow(), build))
    }
}
