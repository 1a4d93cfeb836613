//! Collectors that change what goes into another, or what comes out.

use std::marker::PhantomData;

use super::{Collector, Mergeable};
use crate::{error::Result, support::debug_as_name};

debug_as_name!(Mapping<T, G, C>, Filtering<T, G, C>, Finishing<T, C, G>);

/// Leaves the state to `self.inner`.
macro_rules! state_of_inner {
    () => {
        type State = C::State;

        fn validate(&self) -> Result<()> {
            self.inner.validate()
        }

        #[inline]
        fn identity(&mut self) -> C::State {
            self.inner.identity()
        }

        #[inline]
        fn interrupt(&self, state: &C::State) -> bool {
            self.inner.interrupt(state)
        }
    };
}

macro_rules! merge_of_inner {
    () => {
        #[inline(always)]
        fn merge(&mut self, earlier: &mut C::State, later: &C::State) {
            self.inner.merge(earlier, later);
        }
    };
}

#[derive(Clone)]
pub struct Mapping<T, G, C> {
    map: G,
    inner: C,
    element: PhantomData<fn(T)>,
}

/// Maps each element before `collector` gets it.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let letters = mapping(|word: &str| word.len(), sum());
/// assert_eq!(from(["to", "be"]).to_unordered().collect(letters).await?, 4);
/// # Ok(()) }
/// ```
pub fn mapping<T, U, G: FnMut(T) -> U, C: Collector<U>>(map: G, collector: C) -> Mapping<T, G, C> {
    Mapping { map, inner: collector, element: PhantomData }
}

impl<T, U, G: FnMut(T) -> U, C: Collector<U>> Collector<T> for Mapping<T, G, C> {
    state_of_inner!();
    type Output = C::Output;

    #[inline]
    fn accumulate(&mut self, state: &mut C::State, element: T, index: i64) {
        self.inner.accumulate(state, (self.map)(element), index);
    }

    fn finish(&mut self, state: C::State) -> C::Output {
        self.inner.finish(state)
    }
}

impl<T, U, G: FnMut(T) -> U, C: Mergeable<U>> Mergeable<T> for Mapping<T, G, C> {
    merge_of_inner!();
}

#[derive(Clone)]
pub struct Filtering<T, G, C> {
    predicate: G,
    inner: C,
    element: PhantomData<fn(T)>,
}

/// Gives `collector` only the elements that match.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let evens_and_all = (filtering(|n: &u8| n % 2 == 0, count()), count());
/// assert_eq!(from(1..=5).to_unordered().collect(evens_and_all).await?, (2, 5));
/// # Ok(()) }
/// ```
pub fn filtering<T, G, C>(predicate: G, collector: C) -> Filtering<T, G, C>
where
    G: FnMut(&T) -> bool,
    C: Collector<T>,
{
    Filtering { predicate, inner: collector, element: PhantomData }
}

impl<T, G: FnMut(&T) -> bool, C: Collector<T>> Collector<T> for Filtering<T, G, C> {
    state_of_inner!();
    type Output = C::Output;

    #[inline]
    fn accumulate(&mut self, state: &mut C::State, element: T, index: i64) {
        if (self.predicate)(&element) {
            self.inner.accumulate(state, element, index);
        }
    }

    fn finish(&mut self, state: C::State) -> C::Output {
        self.inner.finish(state)
    }
}

impl<T, G: FnMut(&T) -> bool, C: Mergeable<T>> Mergeable<T> for Filtering<T, G, C> {
    merge_of_inner!();
}

#[derive(Clone)]
pub struct Finishing<T, C, G> {
    inner: C,
    finisher: G,
    element: PhantomData<fn(T)>,
}

/// Maps the result of `collector`.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let kinds = finishing(to_set(), |set| set.len());
/// assert_eq!(text("banana").to_unordered().collect(kinds).await?, 3);
/// # Ok(()) }
/// ```
pub fn finishing<T, S, C, G>(collector: C, finisher: G) -> Finishing<T, C, G>
where
    C: Collector<T>,
    G: FnMut(C::Output) -> S,
{
    Finishing { inner: collector, finisher, element: PhantomData }
}

impl<T, S, C: Collector<T>, G: FnMut(C::Output) -> S> Collector<T> for Finishing<T, C, G> {
    state_of_inner!();
    type Output = S;

    #[inline]
    fn accumulate(&mut self, state: &mut C::State, element: T, index: i64) {
        self.inner.accumulate(state, element, index);
    }

    fn finish(&mut self, state: C::State) -> S {
        (self.finisher)(self.inner.finish(state))
    }
}

impl<T, S, C: Mergeable<T>, G: FnMut(C::Output) -> S> Mergeable<T> for Finishing<T, C, G> {
    merge_of_inner!();
}
