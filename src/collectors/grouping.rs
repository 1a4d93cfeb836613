//! Collectors that run another once for each group.

use std::{collections::HashMap, hash::Hash, marker::PhantomData};

use super::{Collector, Mergeable, offer};
use crate::{error::Result, support::debug_as_name};

debug_as_name!(GroupBy<T, G, C>, Split<T, G, C>, PartitionBy<G>);

#[derive(Clone)]
pub struct GroupBy<T, G, C> {
    key: G,
    inner: C,
    element: PhantomData<fn(T)>,
}

/// Runs `collector` for each key.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let by_length = group_by(|word: &&str| word.len(), count());
/// let counts = from(["to", "be", "not"]).to_unordered().collect(by_length).await?;
/// assert_eq!(counts, [(2, 2), (3, 1)].into());
/// # Ok(()) }
/// ```
pub fn group_by<T, K, G, C>(key: G, collector: C) -> GroupBy<T, G, C>
where
    K: Eq + Hash,
    G: FnMut(&T) -> K,
    C: Collector<T>,
{
    GroupBy { key, inner: collector, element: PhantomData }
}

impl<T, K: Eq + Hash, G: FnMut(&T) -> K, C: Collector<T>> Collector<T> for GroupBy<T, G, C> {
    type State = HashMap<K, C::State>;
    type Output = HashMap<K, C::Output>;

    fn validate(&self) -> Result<()> {
        self.inner.validate()
    }

    fn identity(&mut self) -> Self::State {
        HashMap::new()
    }

    #[inline]
    fn accumulate(&mut self, groups: &mut Self::State, element: T, index: i64) {
        let state = groups.entry((self.key)(&element)).or_insert_with(|| self.inner.identity());
        offer(&mut self.inner, state, element, index);
    }

    fn finish(&mut self, groups: Self::State) -> Self::Output {
        groups.into_iter().map(|(key, state)| (key, self.inner.finish(state))).collect()
    }
}

#[derive(Clone)]
pub struct Split<T, G, C> {
    predicate: G,
    inner: C,
    element: PhantomData<fn(T)>,
}

/// Runs `collector` for the elements that match, and for the others.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let parity = split(|n: &u8| n % 2 == 0, to_vec());
/// assert_eq!(from(1..=4).to_unordered().collect(parity).await?, (vec![2, 4], vec![1, 3]));
/// # Ok(()) }
/// ```
#[doc(alias("span", "partition"))]
pub fn split<T, G, C>(predicate: G, collector: C) -> Split<T, G, C>
where
    G: FnMut(&T) -> bool,
    C: Collector<T>,
{
    Split { predicate, inner: collector, element: PhantomData }
}

impl<T, G: FnMut(&T) -> bool, C: Collector<T>> Collector<T> for Split<T, G, C> {
    type State = (C::State, C::State);
    type Output = (C::Output, C::Output);

    fn validate(&self) -> Result<()> {
        self.inner.validate()
    }

    fn identity(&mut self) -> Self::State {
        (self.inner.identity(), self.inner.identity())
    }

    #[inline]
    fn accumulate(&mut self, (matching, others): &mut Self::State, element: T, index: i64) {
        let state = if (self.predicate)(&element) { matching } else { others };
        offer(&mut self.inner, state, element, index);
    }

    fn interrupt(&self, (matching, others): &Self::State) -> bool {
        self.inner.interrupt(matching) && self.inner.interrupt(others)
    }

    fn finish(&mut self, (matching, others): Self::State) -> Self::Output {
        (self.inner.finish(matching), self.inner.finish(others))
    }
}

pub struct PartitionBy<G>(pub(crate) G);

impl<T, K: Eq + Hash, G: FnMut(&T) -> K> Collector<T> for PartitionBy<G> {
    /// The groups in first-seen order, and each key's place among them.
    type State = (Vec<Vec<T>>, HashMap<K, usize>);
    type Output = Vec<Vec<T>>;

    fn identity(&mut self) -> Self::State {
        Default::default()
    }

    fn accumulate(&mut self, (groups, places): &mut Self::State, element: T, _: i64) {
        let place = *places.entry((self.0)(&element)).or_insert(groups.len());
        match groups.get_mut(place) {
            Some(group) => group.push(element),
            None => groups.push(vec![element]),
        }
    }

    fn finish(&mut self, (groups, _): Self::State) -> Vec<Vec<T>> {
        groups
    }
}

impl<T, G: FnMut(&T) -> bool, C: Mergeable<T>> Mergeable<T> for Split<T, G, C> {
    #[inline]
    fn merge(&mut self, earlier: &mut Self::State, later: &Self::State) {
        self.inner.merge(&mut earlier.0, &later.0);
        self.inner.merge(&mut earlier.1, &later.1);
    }
}
