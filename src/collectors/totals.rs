//! Collectors that boil the elements down to one value.

use std::marker::PhantomData;

use super::{Collector, Mergeable, state_is_output};
use crate::support::debug_as_name;

debug_as_name!(Count<T>, Fold<A, G>, Reduce<G>, Exists, Discard);

#[derive(Clone)]
pub struct Count<T>(PhantomData<fn(T)>);

/// How many elements there are.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(text("four").to_unordered().collect(count()).await?, 4);
/// # Ok(()) }
/// ```
pub fn count<T>() -> Count<T> {
    Count(PhantomData)
}

impl<T> Collector<T> for Count<T> {
    state_is_output!(usize);

    #[inline]
    fn accumulate(&mut self, count: &mut usize, _: T, _: i64) {
        *count += 1;
    }
}

impl<T> Mergeable<T> for Count<T> {
    #[inline]
    fn merge(&mut self, earlier: &mut usize, later: &usize) {
        *earlier += later;
    }
}

/// Serves one state only, since it has one initial value.
pub struct Fold<A, G> {
    pub(crate) initial: Option<A>,
    pub(crate) step: G,
}

impl<T, A, G: FnMut(A, T) -> A> Collector<T> for Fold<A, G> {
    type State = Option<A>;
    type Output = A;

    #[inline]
    fn identity(&mut self) -> Option<A> {
        self.initial.take()
    }

    #[inline]
    fn accumulate(&mut self, state: &mut Option<A>, element: T, _: i64) {
        *state = state.take().map(|folded| (self.step)(folded, element));
    }

    #[inline]
    fn finish(&mut self, state: Option<A>) -> A {
        state.expect("a fold has a value unless its closure has panicked")
    }
}

pub struct Reduce<G>(pub(crate) G);

impl<T, G: FnMut(T, T) -> T> Collector<T> for Reduce<G> {
    state_is_output!(Option<T>);

    #[inline]
    fn accumulate(&mut self, state: &mut Option<T>, element: T, _: i64) {
        *state = Some(match state.take() {
            Some(reduced) => (self.0)(reduced, element),
            None => element,
        });
    }
}

/// Whether it is true that there is an element, or false.
pub struct Exists(pub(crate) bool);

impl<T> Collector<T> for Exists {
    type State = bool;
    type Output = bool;

    fn identity(&mut self) -> bool {
        false
    }

    #[inline]
    fn accumulate(&mut self, seen: &mut bool, _: T, _: i64) {
        *seen = true;
    }

    #[inline]
    fn interrupt(&self, seen: &bool) -> bool {
        *seen
    }

    fn finish(&mut self, seen: bool) -> bool {
        seen == self.0
    }
}

/// Ends a pipeline that is run for its effects.
pub struct Discard;

impl Collector<()> for Discard {
    state_is_output!(());

    #[inline]
    fn accumulate(&mut self, (): &mut (), (): (), _: i64) {}
}
