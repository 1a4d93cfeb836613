//! The same pipelines without a runtime: an [`Iterator`] whose elements carry an index.
//!
//! It runs the very stages and collectors of [`AsynchronousSemantic`], under the same names, with
//! plain results in place of futures. Having no error channel, it panics on an invalid argument,
//! at the caller's line, as `slice::chunks` does.
//!
//! ```
//! # use semantic_stream::sync;
//! let doubled = sync::from(1..=10).filter(|n| n % 2 == 0).map(|n| n * 2);
//! assert_eq!(doubled.skip(1).limit(3).to_unordered().to_vec(), [8, 12, 16]);
//! ```

mod collectable;
mod elements;
mod positions;
#[cfg(test)]
mod properties;
mod rolling;
mod sources;
mod terminals;

use std::{iter::FusedIterator, task::Waker};

pub use self::{
    collectable::{Collectable, OrderedCollectable, UnorderedCollectable, WindowCollectable},
    sources::{empty, fill, from, generate, range, text},
};
use super::AsynchronousSemantic;
use crate::{
    collectors::Collector,
    error::Result,
    flow::{Flow, Input, Slice, Turn},
    operator::{
        join::{concat::Concat, numbered::Numbered, zip::Zip},
        look_ahead::LookAhead,
    },
    semantic::terminals::future::Collect,
    source::iter::Iter,
    support::debug_as_name,
};

/// A lazy pipeline that needs no runtime. See the [module](self).
// Only stages that never wait and never fail are let in.
#[derive(Clone)]
#[must_use = "a pipeline does nothing until it is consumed"]
pub struct SynchronousSemantic<F>(AsynchronousSemantic<F>);

debug_as_name!(SynchronousSemantic<F>);

type Concatenated<F, I> = Numbered<Concat<Input<F>, Input<Iter<I>>>>;
type Zipped<F, T, I> = Numbered<Zip<Input<F>, Input<Iter<I>>, T, <I as Iterator>::Item>>;

#[track_caller]
#[inline]
fn or_panic<T>(result: Result<T>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}

#[track_caller]
#[inline]
fn now<F: Flow, C: Collector<F::Item>>(terminal: Collect<F, C, C::State>) -> C::Output {
    or_panic(terminal.run_now())
}

#[inline(always)]
fn without_runtime<R>(work: impl FnOnce(&mut Turn<'_>) -> R) -> R {
    work(&mut Turn::new(Waker::noop(), &mut { Slice::ENDLESS }))
}

/// # Joining and plumbing
impl<T, F: Flow<Item = T>> SynchronousSemantic<F> {
    /// Wraps a pipeline whose last stage has an argument to check.
    #[track_caller]
    fn validated(pipeline: AsynchronousSemantic<F>) -> Self {
        or_panic(pipeline.run.flow.validate());
        Self(pipeline)
    }

    /// These elements, and then those of `next`, which counts as a fresh source: an iterator has
    /// no indices to bring along. Otherwise as [`concat`](AsynchronousSemantic::concat).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from([1]).concat([2, 3]).to_unordered().to_vec(), [1, 2, 3]);
    /// ```
    pub fn concat<I>(self, next: I) -> SynchronousSemantic<Concatenated<F, I::IntoIter>>
    where
        I: IntoIterator<Item = T>,
    {
        SynchronousSemantic(self.0.concat(crate::semantic::sources::from(next)))
    }

    /// Pairs these elements with those of `other`. As [`zip`](AsynchronousSemantic::zip).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::text("ab").zip(1..).to_unordered().to_vec(), [('a', 1), ('b', 2)]);
    /// ```
    pub fn zip<I: IntoIterator>(self, other: I) -> SynchronousSemantic<Zipped<F, T, I::IntoIter>> {
        SynchronousSemantic(self.0.zip(crate::semantic::sources::from(other)))
    }

    /// Hands the pipeline to a function. As [`pipe`](AsynchronousSemantic::pipe).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::text("abc").pipe(String::from_iter), "abc");
    /// ```
    pub fn pipe<R>(self, function: impl FnOnce(Self) -> R) -> R {
        function(self)
    }

    /// Gives the pipeline a [`look_ahead`](Self::look_ahead) method.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::text("ab").with_look_ahead().look_ahead(0), Some(&'a'));
    /// ```
    pub fn with_look_ahead(self) -> SynchronousSemantic<LookAhead<F, T>> {
        SynchronousSemantic(self.0.with_look_ahead())
    }

    /// Converts the pipeline, indices and all.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let numbers = sync::from(1..=3).reverse().into_async();
    /// assert_eq!(numbers.to_ordered().to_vec().await?, [3, 2, 1]);
    /// # Ok(()) }
    /// ```
    pub fn into_async(self) -> AsynchronousSemantic<F> {
        self.0
    }
}

/// # After `with_look_ahead`
impl<T, F: Flow<Item = T>> SynchronousSemantic<LookAhead<F, T>> {
    /// The element that is `distance` after the next one, without taking any.
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// let mut letters = sync::text("ab").with_look_ahead();
    /// assert_eq!(letters.look_ahead(1), Some(&'b'));
    /// assert_eq!(letters.next(), Some('a'));
    /// ```
    pub fn look_ahead(&mut self, distance: usize) -> Option<&T> {
        let flow = &mut self.0.run.flow;
        let _ = without_runtime(|turn| flow.reach(distance, turn));
        flow.get(distance)
    }
}

impl<F: Flow> Iterator for SynchronousSemantic<F> {
    type Item = F::Item;

    #[inline(always)]
    fn next(&mut self) -> Option<F::Item> {
        let flow = &mut self.0.run.flow;
        without_runtime(|turn| {
            let pulled = flow.pull(turn);
            if pulled.is_err() {
                flow.release(turn);
            }
            pulled.ok().map(|(_, element)| element)
        })
    }

    #[inline]
    fn fold<A, G: FnMut(A, F::Item) -> A>(self, initial: A, step: G) -> A {
        self.to_unordered().fold(initial, step)
    }
}

impl<F: Flow> FusedIterator for SynchronousSemantic<F> {}
