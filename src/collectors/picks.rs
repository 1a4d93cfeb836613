//! Collectors that pick one element.

use std::{cmp::Ordering, marker::PhantomData};

use super::{Collector, Mergeable, state_is_output};
use crate::support::{
    compare::{By, ByKey, Comparator, Natural},
    debug_as_name,
};

debug_as_name!(First<T>, Last<T>, Single<T>, Extreme<T, C>);

#[derive(Clone)]
pub struct First<T>(PhantomData<fn(T)>);

/// The first element. It wants no others.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from(7..).to_unordered().collect(first()).await?, Some(7));
/// # Ok(()) }
/// ```
pub fn first<T>() -> First<T> {
    First(PhantomData)
}

impl<T> Collector<T> for First<T> {
    state_is_output!(Option<T>);

    #[inline]
    fn accumulate(&mut self, first: &mut Option<T>, element: T, _: i64) {
        first.get_or_insert(element);
    }

    #[inline]
    fn interrupt(&self, first: &Option<T>) -> bool {
        first.is_some()
    }
}

impl<T: Clone> Mergeable<T> for First<T> {
    #[inline]
    fn merge(&mut self, earlier: &mut Option<T>, later: &Option<T>) {
        if earlier.is_none() {
            earlier.clone_from(later);
        }
    }
}

#[derive(Clone)]
pub struct Last<T>(PhantomData<fn(T)>);

/// The last element.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from(1..=3).to_unordered().collect(last()).await?, Some(3));
/// # Ok(()) }
/// ```
pub fn last<T>() -> Last<T> {
    Last(PhantomData)
}

impl<T> Collector<T> for Last<T> {
    state_is_output!(Option<T>);

    #[inline]
    fn accumulate(&mut self, last: &mut Option<T>, element: T, _: i64) {
        *last = Some(element);
    }
}

impl<T: Clone> Mergeable<T> for Last<T> {
    #[inline]
    fn merge(&mut self, earlier: &mut Option<T>, later: &Option<T>) {
        if later.is_some() {
            earlier.clone_from(later);
        }
    }
}

#[derive(Clone)]
pub struct Single<T>(PhantomData<fn(T)>);

/// The only element, or `None` if there are none or several. It stops at the second.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from([7]).to_unordered().collect(single()).await?, Some(7));
/// assert_eq!(from(7..).to_unordered().collect(single()).await?, None);
/// # Ok(()) }
/// ```
pub fn single<T>() -> Single<T> {
    Single(PhantomData)
}

impl<T> Collector<T> for Single<T> {
    /// The first element, and whether there was another.
    type State = (Option<T>, bool);
    type Output = Option<T>;

    fn identity(&mut self) -> Self::State {
        (None, false)
    }

    fn accumulate(&mut self, (only, several): &mut Self::State, element: T, _: i64) {
        *several = only.replace(element).is_some();
    }

    fn interrupt(&self, (_, several): &Self::State) -> bool {
        *several
    }

    fn finish(&mut self, (only, several): Self::State) -> Option<T> {
        only.filter(|_| !several)
    }
}

#[derive(Clone)]
pub struct Extreme<T, C> {
    comparator: C,
    /// How an element compares with the best so far if it is better.
    better: Ordering,
    element: PhantomData<fn(T)>,
}

fn extreme<T, C>(comparator: C, better: Ordering) -> Extreme<T, C> {
    Extreme { comparator, better, element: PhantomData }
}

impl<T, C: Comparator<T>> Extreme<T, C> {
    /// Of two equals, the earlier stays.
    #[inline]
    fn beats(&mut self, later: &T, best: &Option<T>) -> bool {
        best.as_ref().is_none_or(|best| self.comparator.compare(later, best) == self.better)
    }
}

impl<T: Clone, C: Comparator<T>> Mergeable<T> for Extreme<T, C> {
    #[inline]
    fn merge(&mut self, earlier: &mut Option<T>, later: &Option<T>) {
        if later.as_ref().is_some_and(|later| self.beats(later, earlier)) {
            earlier.clone_from(later);
        }
    }
}

impl<T, C: Comparator<T>> Collector<T> for Extreme<T, C> {
    state_is_output!(Option<T>);

    #[inline]
    fn accumulate(&mut self, best: &mut Option<T>, element: T, _: i64) {
        if !self.comparator.is_nan(&element) && self.beats(&element, best) {
            *best = Some(element);
        }
    }
}

/// The least element. NaN is passed over, and the first of equals wins.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from([f64::NAN, 2.0, 1.0]).to_unordered().collect(min()).await?, Some(1.0));
/// # Ok(()) }
/// ```
pub fn min<T: PartialOrd>() -> Extreme<T, Natural> {
    extreme(Natural, Ordering::Less)
}

/// The greatest element. NaN is passed over, and the first of equals wins.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from([1.0, 2.0, f64::NAN]).to_unordered().collect(max()).await?, Some(2.0));
/// # Ok(()) }
/// ```
pub fn max<T: PartialOrd>() -> Extreme<T, Natural> {
    extreme(Natural, Ordering::Greater)
}

/// The least element according to `compare`. The first of equals wins.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from([0.0, -1.5]).to_unordered().collect(min_by(f64::total_cmp)).await?, Some(-1.5));
/// # Ok(()) }
/// ```
pub fn min_by<T, G: FnMut(&T, &T) -> Ordering>(compare: G) -> Extreme<T, By<G>> {
    extreme(By(compare), Ordering::Less)
}

/// The greatest element according to `compare`. The first of equals wins.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from([0.0, -1.5]).to_unordered().collect(max_by(f64::total_cmp)).await?, Some(0.0));
/// # Ok(()) }
/// ```
pub fn max_by<T, G: FnMut(&T, &T) -> Ordering>(compare: G) -> Extreme<T, By<G>> {
    extreme(By(compare), Ordering::Greater)
}

/// The element with the least key. NaN keys are passed over, and the first of equals wins.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let nearest = min_by_key(|n: &i32| n.abs());
/// assert_eq!(from([-3, 2, -2]).to_unordered().collect(nearest).await?, Some(2));
/// # Ok(()) }
/// ```
pub fn min_by_key<T, K: PartialOrd, G: FnMut(&T) -> K>(key: G) -> Extreme<T, ByKey<G>> {
    extreme(ByKey(key), Ordering::Less)
}

/// The element with the greatest key. NaN keys are passed over, and the first of equals wins.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let farthest = max_by_key(|n: &i32| n.abs());
/// assert_eq!(from([-3, 2, 3]).to_unordered().collect(farthest).await?, Some(-3));
/// # Ok(()) }
/// ```
pub fn max_by_key<T, K: PartialOrd, G: FnMut(&T) -> K>(key: G) -> Extreme<T, ByKey<G>> {
    extreme(ByKey(key), Ordering::Greater)
}
