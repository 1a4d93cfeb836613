use std::hash::Hash;

use super::AsynchronousSemantic;
use crate::{
    flow::{Flow, Input, IntoFlow},
    operator::{
        each::Each,
        join::ordered::{
            Ordered, Role,
            as_of::AsOf,
            one_of::{OneOf, Whichever},
        },
    },
};

/// Two inputs in one order, and then `X`.
type Paired<A, B, T, U, X> =
    AsynchronousSemantic<Each<Ordered<OneOf<Input<A>, Input<B>>, OneOf<T, U>>, X>>;
type JoinedAsOf<A, B, T, U, G, H, K> = Paired<A, B, T, U, AsOf<G, H, K, U>>;

/// Ascending pipelines as one that ascends, with their indices. Ties go to the earlier input.
///
/// An element goes once every other input's time has come as far. So a silent input holds all up,
/// unless it has [`advance_when_quiet`](AsynchronousSemantic::advance_when_quiet), and that is
/// logged after 10 s. Meanwhile the others are read ahead, by up to 65,536 each.
///
/// # Errors
///
/// `OutOfOrder` for an element below its input's last index or progress. An input's error comes
/// in its place in the order, or after a second if another input keeps it from there.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let feeds = [[1, 8], [2, 3], [5, 9]].map(|times| from(times).redirect(|&time, _| time));
/// assert_eq!(merge_all_ordered(feeds).to_unordered().to_vec().await?, [1, 2, 3, 5, 8, 9]);
/// # Ok(()) }
/// ```
#[doc(alias = "kmerge")]
pub fn merge_all_ordered<T, F: Flow<Item = T>>(
    pipelines: impl IntoIterator<Item = AsynchronousSemantic<F>>,
) -> AsynchronousSemantic<Ordered<Input<F>, T>> {
    let flows = pipelines.into_iter().map(IntoFlow::into_flow);
    AsynchronousSemantic::new(Ordered::new((0..).map(Role::Peer).zip(flows)))
}

/// # Joining by index
///
/// Each input has to ascend. The output does too, and keeps the indices.
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Both pipelines in index order, as in [`merge_all_ordered`]. Ties go to this one.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let (odd, even) = (from([1, 3, 5]).redirect(|&n, _| n), from([4]).redirect(|&n, _| n));
    /// assert_eq!(odd.merge_ordered(even).to_unordered().to_vec().await?, [1, 3, 4, 5]);
    /// # Ok(()) }
    /// ```
    pub fn merge_ordered<B: Flow<Item = T>>(
        self,
        other: AsynchronousSemantic<B>,
    ) -> Paired<F, B, T, T, Whichever> {
        let (left, right) = (OneOf::Left(self.into_flow()), OneOf::Right(other.into_flow()));
        let inputs = [(Role::Peer(0), left), (Role::Peer(1), right)];
        AsynchronousSemantic::new(Ordered::new(inputs)).each(Whichever)
    }

    /// Each element with the last one of `right` that has its key, and is at its index or at most
    /// `tolerance` before. That is pandas' `merge_asof`. It ends with this side.
    ///
    /// An element waits until the time of `right` is past it. Otherwise the two are read, and fail,
    /// as in [`merge_all_ordered`]. What is out of tolerance is forgotten.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let trades = from([("btc", 10), ("btc", 90)]).redirect(|trade, _| trade.1);
    /// let quotes = from([("btc", 8), ("eth", 9)]).redirect(|quote, _| quote.1);
    /// let priced = trades.join_asof(quotes, |trade| trade.0, |quote| quote.0, 50);
    /// let quotes = priced.map(|(_, quote)| quote).to_unordered().to_vec().await?;
    /// assert_eq!(quotes, [Some(("btc", 8)), None]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "merge_asof")]
    pub fn join_asof<U, K, B, G, H>(
        self,
        right: AsynchronousSemantic<B>,
        key: G,
        right_key: H,
        tolerance: u64,
    ) -> JoinedAsOf<F, B, T, U, G, H, K>
    where
        U: Clone,
        K: Hash + Eq,
        B: Flow<Item = U>,
        G: FnMut(&T) -> K,
        H: FnMut(&U) -> K,
    {
        let (left, right) = (OneOf::Left(self.into_flow()), OneOf::Right(right.into_flow()));
        // The right side is first, so that it wins a tie.
        let inputs = Ordered::new([(Role::Right, right), (Role::Left, left)]);
        AsynchronousSemantic::new(inputs).each(AsOf::new(key, right_key, tolerance))
    }
}
