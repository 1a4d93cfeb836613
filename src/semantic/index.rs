use std::{hash::Hash, ops::Range};

use super::AsynchronousSemantic;
use crate::{
    flow::Flow,
    operator::{
        each::{
            Each,
            index::{Redirect, Renumber, Reverse, Shuffle, Translate},
        },
        gate::{Gate, sequenced::Sequenced},
        hold::Hold,
        order::reorder::Reorder,
    },
};

type Reordered<F, T, G = fn(T, i64)> = Hold<F, Reorder<T, G>>;
type BySequence<F, G, K, H = fn(&K, Range<i64>)> = Gate<F, Sequenced<G, K, H>>;

/// # Index
///
/// These relabel elements and never hold one back. The new order shows in
/// [`to_ordered`](Self::to_ordered). See the [index rules](crate::manual::index).
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Gives each element a new index, such as its timestamp or its sequence number.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let events = from([(20, "b"), (10, "a")]).redirect(|&(time, _), _| time);
    /// assert_eq!(events.to_ordered().to_vec().await?, [(10, "a"), (20, "b")]);
    /// # Ok(()) }
    /// ```
    pub fn redirect<G>(self, index: G) -> AsynchronousSemantic<Each<F, Redirect<G>>>
    where
        G: FnMut(&T, i64) -> i64,
    {
        self.each(Redirect(index))
    }

    /// Negates the indices, which reverses the index order.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=3).reverse().to_ordered().to_vec().await?, [3, 2, 1]);
    /// # Ok(()) }
    /// ```
    pub fn reverse(self) -> AsynchronousSemantic<Each<F, Reverse>> {
        self.each(Reverse)
    }

    /// Gives each element a random index, so that every order is equally likely. It is not for
    /// cryptography.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let hand = from(1..=52).shuffle().to_ordered().semantic().limit(5);
    /// assert_eq!(hand.to_unordered().to_set().await?.len(), 5);
    /// # Ok(()) }
    /// ```
    pub fn shuffle(self) -> AsynchronousSemantic<Each<F, Shuffle>> {
        self.each(Shuffle(None))
    }

    /// As [`shuffle`](Self::shuffle), but the same each time for one seed and one build.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let deck = from(1..=52).shuffle_seeded(7).to_ordered();
    /// assert_eq!(deck.clone().to_vec().await?, deck.to_vec().await?);
    /// # Ok(()) }
    /// ```
    pub fn shuffle_seeded(self, seed: u64) -> AsynchronousSemantic<Each<F, Shuffle>> {
        self.each(Shuffle(Some(fastrand::Rng::with_seed(seed))))
    }

    /// Adds `offset` to each index, and rotates the index order that many places to the right. To
    /// shift timestamps, use [`redirect`](Self::redirect).
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=5).translate(2).to_ordered().to_vec().await?, [4, 5, 1, 2, 3]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "rotate")]
    pub fn translate(self, offset: i64) -> AsynchronousSemantic<Each<F, Translate>> {
        self.each(Translate(offset))
    }

    /// Numbers the elements from 0 as they arrive, as a fresh source would.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let letters = text("abc").skip(2).renumber().indexed();
    /// assert_eq!(letters.to_unordered().to_vec().await?, [(0, 'c')]);
    /// # Ok(()) }
    /// ```
    pub fn renumber(self) -> AsynchronousSemantic<Each<F, Renumber>> {
        self.each(Renumber::default())
    }
}

/// # Order and sequence
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Emits in index order, by holding each element until an index at least `lateness` greater
    /// has arrived, or upstream is over.
    ///
    /// On a feed that falls quiet, the last elements wait for the next, unless
    /// [`advance_when_quiet`](Self::advance_when_quiet) comes first. One index from the far future flushes everything, and leaves no allowance
    /// for disorder until the feed has caught up with it: filter such elements out first.
    ///
    /// # Errors
    ///
    /// `OutOfOrder` for an index below the last one emitted, and `Overflow` past 2^20 held
    /// elements. What is held is delivered first.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let times = from([10, 13, 11, 20]).redirect(|&time, _| time).reorder(5);
    /// assert_eq!(times.to_unordered().to_vec().await?, [10, 11, 13, 20]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "watermark")]
    pub fn reorder(self, lateness: u64) -> AsynchronousSemantic<Reordered<F, T>> {
        self.stage(|upstream| Hold::new(upstream, Reorder::new(lateness, None)))
    }

    /// As [`reorder`](Self::reorder), but hands late elements to `on_late`, and goes on.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut late = Vec::new();
    /// let times = from([10, 20, 1, 30]).redirect(|&time, _| time);
    /// let in_time = times.reorder_or(5, |time, _| late.push(time)).to_unordered().to_vec().await?;
    /// assert_eq!((in_time, late), (vec![10, 20, 30], vec![1]));
    /// # Ok(()) }
    /// ```
    pub fn reorder_or<G>(
        self,
        lateness: u64,
        on_late: G,
    ) -> AsynchronousSemantic<Reordered<F, T, G>>
    where
        G: FnMut(T, i64),
    {
        self.stage(|upstream| Hold::new(upstream, Reorder::new(lateness, Some(on_late))))
    }

    /// Treats the index as a sequence number for each key, starting from the first one seen. An
    /// element that is not above its key's last is a replay, and is dropped, counted and logged.
    ///
    /// **After numbers restart, it drops everything** until they have caught up.
    /// [`in_sequence`](Self::in_sequence) tells a restart from a replay, and also takes ranges of
    /// numbers, and numbers that are a little out of order.
    ///
    /// # Errors
    ///
    /// `Gap` when a number is missing.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let resumed = from([7, 8, 8, 7, 9]).redirect(|&number, _| number).sequenced(|_| ());
    /// assert_eq!(resumed.to_unordered().to_vec().await?, [7, 8, 9]);
    /// # Ok(()) }
    /// ```
    pub fn sequenced<K, G>(self, key: G) -> AsynchronousSemantic<BySequence<F, G, K>>
    where
        K: Eq + Hash,
        G: FnMut(&T) -> K,
    {
        self.gate(Sequenced::new(key, None))
    }

    /// As [`sequenced`](Self::sequenced), but tells `on_gap` what is missing, and goes on.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut missing = None;
    /// let numbers = from([1, 4]).redirect(|&number, _| number);
    /// numbers.sequenced_or(|_| (), |_, gap| missing = Some(gap)).to_unordered().count().await?;
    /// assert_eq!(missing, Some(2..4));
    /// # Ok(()) }
    /// ```
    pub fn sequenced_or<K, G, H>(
        self,
        key: G,
        on_gap: H,
    ) -> AsynchronousSemantic<BySequence<F, G, K, H>>
    where
        K: Eq + Hash,
        G: FnMut(&T) -> K,
        H: FnMut(&K, Range<i64>),
    {
        self.gate(Sequenced::new(key, Some(on_gap)))
    }
}
