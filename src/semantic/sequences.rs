use std::ops::RangeInclusive;

use super::AsynchronousSemantic;
use crate::{
    error::{BoxError, Result},
    flow::{Flow, Input, IntoFlow},
    operator::{
        look_ahead::LookAhead,
        sequence::{InSequence, Sequence},
        snapshot::{Borrowed, Sequel, WithSnapshot},
    },
};

type Resumed<F, T, G, Fut, B, I> = WithSnapshot<F, T, G, Fut, Resume<B>, Input<I>>;

pub struct Resume<B>(B);

impl<S, F, I: Flow, B> Sequel<S, F> for Resume<B>
where
    B: FnOnce(S, AsynchronousSemantic<Borrowed<F>>) -> AsynchronousSemantic<I>,
{
    type Flow = Input<I>;

    fn build(self, snapshot: S, feed: Borrowed<F>) -> Result<Input<I>> {
        (self.0)(snapshot, AsynchronousSemantic::new(feed)).validated()
    }
}

/// # Sequences and snapshots
///
/// The [manual](crate::manual::sequences) has an order book, and two connections to one feed.
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Checks the `numbers` that each element covers, and leaves its index alone. For several
    /// sequences on one feed, use it inside [`per_key`](Self::per_key).
    ///
    /// An element that reaches past the last number, and leaves none out, is delivered. One that
    /// brings nothing new is a repeat, and is dropped, counted and logged. Upstream's
    /// [breaks](crate::manual::lifecycle#breaks) end here, since the numbers tell what was lost.
    ///
    /// # Errors
    ///
    /// `Gap` if numbers are left out, or restart, unless the [`Sequence`] is lenient.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut updates = from([(1, 3), (3, 3), (4, 6), (9, 9)])
    ///     .in_sequence(Sequence::default(), |&(first, last)| first..=last);
    /// assert_eq!(updates.next().await.unwrap()?, (1, 3));
    /// assert_eq!(updates.next().await.unwrap()?, (4, 6));
    /// let gap = updates.next().await.unwrap().unwrap_err();
    /// assert_eq!(gap.to_string(), "sequence numbers 7 to 8 are missing");
    /// # Ok(()) }
    /// ```
    #[doc(alias("gap", "resequence"))]
    pub fn in_sequence<G>(
        self,
        sequence: Sequence,
        numbers: G,
    ) -> AsynchronousSemantic<InSequence<F, G, T>>
    where
        G: FnMut(&T) -> RangeInclusive<i64>,
    {
        self.stage(|upstream| InSequence::new(upstream, sequence, numbers))
    }

    /// Calls `fetch` once the feed is sure to be live, so that nothing falls between the two: at its
    /// first element, or when the server acknowledges its topic. `build` then gets the snapshot, and
    /// the feed from its first element, and gives the pipeline that goes on from there. No
    /// acknowledgement passes a merge, so give each topic its own snapshot, before that.
    ///
    /// While it fetches, it reads the feed ahead by up to 65,536 elements. A feed that is over before
    /// it is live fetches nothing. The indices are those of the pipeline that `build` gives.
    ///
    /// # Errors
    ///
    /// Those of `fetch`, which has no deadline but the one that you give it.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let deposits = from([(7, 10), (8, 20), (9, 5)]);
    /// let balances = deposits.with_snapshot(
    ///     async || Ok((8, 130)),
    ///     |(last, balance), deposits| {
    ///         deposits
    ///             .in_sequence(Sequence::default().after(last), |&(number, _)| number..=number)
    ///             .scan(balance, |balance, (_, amount)| {
    ///                 *balance += amount;
    ///                 Some(*balance)
    ///             })
    ///     },
    /// );
    /// assert_eq!(balances.to_unordered().to_vec().await?, [135]);
    /// # Ok(()) }
    /// ```
    pub fn with_snapshot<S, I, G, Fut, B>(
        self,
        fetch: G,
        build: B,
    ) -> AsynchronousSemantic<Resumed<F, T, G, Fut, B, I>>
    where
        I: Flow,
        G: FnOnce() -> Fut,
        Fut: Future<Output = Result<S, BoxError>>,
        B: FnOnce(S, AsynchronousSemantic<Borrowed<LookAhead<F, T>>>) -> AsynchronousSemantic<I>,
    {
        self.stage(|upstream| WithSnapshot::new(upstream, fetch, Resume(build)))
    }
}
