use super::SynchronousSemantic;
#[cfg(doc)]
use crate::AsynchronousSemantic;
use crate::{
    flow::Flow,
    operator::{
        each::{
            Each,
            index::{Redirect, Renumber, Reverse, Shuffle, Translate},
            skipping::{DropWhile, Skip},
        },
        gate::{
            Gate,
            boundaries::{Limit, TakeWhile},
        },
        hold::Hold,
        order::tail::{DropLast, TakeLast},
    },
    semantic::boundaries::Sub,
};

/// # Boundaries
impl<T, F: Flow<Item = T>> SynchronousSemantic<F> {
    /// Ends after `count` arrivals. As [`limit`](AsynchronousSemantic::limit).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).limit(2).to_unordered().to_vec(), [1, 2]);
    /// ```
    pub fn limit(self, count: usize) -> SynchronousSemantic<Gate<F, Limit>> {
        SynchronousSemantic(self.0.limit(count))
    }

    /// Another name for `limit`. As [`take`](AsynchronousSemantic::take).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).take(2).to_unordered().to_vec(), [1, 2]);
    /// ```
    pub fn take(self, count: usize) -> SynchronousSemantic<Gate<F, Limit>> {
        SynchronousSemantic(self.0.take(count))
    }

    /// The arrivals from `start` up to `end`. As [`sub`](AsynchronousSemantic::sub).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).sub(1, 3).to_unordered().to_vec(), [2, 3]);
    /// ```
    pub fn sub(self, start: usize, end: usize) -> SynchronousSemantic<Sub<F>> {
        SynchronousSemantic(self.0.sub(start, end))
    }

    /// Ends before the first that does not match. As [`take_while`](AsynchronousSemantic::take_while).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).take_while(|&n| n < 3).to_unordered().to_vec(), [1, 2]);
    /// ```
    pub fn take_while<G>(self, predicate: G) -> SynchronousSemantic<Gate<F, TakeWhile<G>>>
    where
        G: FnMut(&T) -> bool,
    {
        SynchronousSemantic(self.0.take_while(predicate))
    }

    /// Ends with the first match. As [`take_through`](AsynchronousSemantic::take_through).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).take_through(|&n| n == 2).to_unordered().to_vec(), [1, 2]);
    /// ```
    pub fn take_through<G>(self, predicate: G) -> SynchronousSemantic<Gate<F, TakeWhile<G, true>>>
    where
        G: FnMut(&T) -> bool,
    {
        SynchronousSemantic(self.0.take_through(predicate))
    }
}

/// # Skipping
impl<T, F: Flow<Item = T>> SynchronousSemantic<F> {
    /// Leaves out the first `count` arrivals. As [`skip`](AsynchronousSemantic::skip).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).skip(2).to_unordered().to_vec(), [3, 4]);
    /// ```
    pub fn skip(self, count: usize) -> SynchronousSemantic<Each<F, Skip>> {
        SynchronousSemantic(self.0.skip(count))
    }

    /// Skips until one does not match. As [`drop_while`](AsynchronousSemantic::drop_while).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).drop_while(|&n| n < 3).to_unordered().to_vec(), [3, 4]);
    /// ```
    pub fn drop_while<G>(self, predicate: G) -> SynchronousSemantic<Each<F, DropWhile<G>>>
    where
        G: FnMut(&T) -> bool,
    {
        SynchronousSemantic(self.0.drop_while(predicate))
    }

    /// The last `count` arrivals. As [`take_last`](AsynchronousSemantic::take_last).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).take_last(1).to_unordered().to_vec(), [4]);
    /// ```
    pub fn take_last(self, count: usize) -> SynchronousSemantic<Hold<F, TakeLast<T>>> {
        SynchronousSemantic(self.0.take_last(count))
    }

    /// Leaves out the last `count` arrivals. As [`drop_last`](AsynchronousSemantic::drop_last).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).drop_last(1).to_unordered().to_vec(), [1, 2, 3]);
    /// ```
    pub fn drop_last(self, count: usize) -> SynchronousSemantic<Hold<F, DropLast<T>>> {
        SynchronousSemantic(self.0.drop_last(count))
    }
}

/// # Index
impl<T, F: Flow<Item = T>> SynchronousSemantic<F> {
    /// Gives each element a new index. As [`redirect`](AsynchronousSemantic::redirect).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).redirect(|n, _| n % 2).to_ordered().to_vec(), [2, 4, 1, 3]);
    /// ```
    pub fn redirect<G>(self, index: G) -> SynchronousSemantic<Each<F, Redirect<G>>>
    where
        G: FnMut(&T, i64) -> i64,
    {
        SynchronousSemantic(self.0.redirect(index))
    }

    /// Reverses the index order. As [`reverse`](AsynchronousSemantic::reverse).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).reverse().to_ordered().to_vec(), [4, 3, 2, 1]);
    /// ```
    pub fn reverse(self) -> SynchronousSemantic<Each<F, Reverse>> {
        SynchronousSemantic(self.0.reverse())
    }

    /// Gives each element a random index. As [`shuffle`](AsynchronousSemantic::shuffle).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).shuffle().to_ordered().to_set(), [1, 2, 3, 4].into());
    /// ```
    pub fn shuffle(self) -> SynchronousSemantic<Each<F, Shuffle>> {
        SynchronousSemantic(self.0.shuffle())
    }

    /// Shuffles the same way each time. As [`shuffle_seeded`](AsynchronousSemantic::shuffle_seeded).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).shuffle_seeded(7).to_ordered().count(), 4);
    /// ```
    pub fn shuffle_seeded(self, seed: u64) -> SynchronousSemantic<Each<F, Shuffle>> {
        SynchronousSemantic(self.0.shuffle_seeded(seed))
    }

    /// Rotates the index order to the right. As [`translate`](AsynchronousSemantic::translate).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).translate(1).to_ordered().to_vec(), [4, 1, 2, 3]);
    /// ```
    pub fn translate(self, offset: i64) -> SynchronousSemantic<Each<F, Translate>> {
        SynchronousSemantic(self.0.translate(offset))
    }

    /// Numbers the arrivals from 0. As [`renumber`](AsynchronousSemantic::renumber).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from(1..=4).reverse().renumber().to_ordered().to_vec(), [1, 2, 3, 4]);
    /// ```
    pub fn renumber(self) -> SynchronousSemantic<Each<F, Renumber>> {
        SynchronousSemantic(self.0.renumber())
    }
}
