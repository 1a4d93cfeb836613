//! Collectors that keep the elements.

use std::{
    collections::{HashMap, HashSet},
    fmt::{Display, Write},
    hash::Hash,
    marker::PhantomData,
};

use super::{Collector, state_is_output};
use crate::{
    error::{Result, nonzero},
    support::debug_as_name,
};

debug_as_name!(ToVec<T>, ToSet<T>, Into<C>, Join<T>, ToMap<G, H>, Partition);

#[derive(Clone)]
pub struct ToVec<T>(PhantomData<fn(T)>);

/// The elements, in a `Vec`.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from(1..=3).to_unordered().collect(to_vec()).await?, [1, 2, 3]);
/// # Ok(()) }
/// ```
#[doc(alias = "toArray")]
pub fn to_vec<T>() -> ToVec<T> {
    ToVec(PhantomData)
}

impl<T> Collector<T> for ToVec<T> {
    state_is_output!(Vec<T>);

    #[inline]
    fn accumulate(&mut self, elements: &mut Vec<T>, element: T, _: i64) {
        elements.push(element);
    }
}

#[derive(Clone)]
pub struct ToSet<T>(PhantomData<fn(T)>);

/// The distinct elements, in a `HashSet`.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from([1, 2, 1]).to_unordered().collect(to_set()).await?, [1, 2].into());
/// # Ok(()) }
/// ```
pub fn to_set<T: Eq + Hash>() -> ToSet<T> {
    ToSet(PhantomData)
}

impl<T: Eq + Hash> Collector<T> for ToSet<T> {
    state_is_output!(HashSet<T>);

    #[inline]
    fn accumulate(&mut self, elements: &mut HashSet<T>, element: T, _: i64) {
        elements.insert(element);
    }
}

#[derive(Clone)]
pub struct Into<C>(PhantomData<fn() -> C>);

/// The elements, in any collection that is `Default + Extend`, persistent ones included.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let letters = text("cab").to_unordered().collect(into::<std::collections::BTreeSet<_>>());
/// assert_eq!(letters.await?, ['a', 'b', 'c'].into());
/// # Ok(()) }
/// ```
pub fn into<C: Default>() -> Into<C> {
    Into(PhantomData)
}

impl<T, C: Default + Extend<T>> Collector<T> for Into<C> {
    state_is_output!(C);

    #[inline]
    fn accumulate(&mut self, collection: &mut C, element: T, _: i64) {
        collection.extend([element]);
    }
}

#[derive(Clone)]
pub struct Join<T>(String, PhantomData<fn(T)>);

/// The elements as text, with `delimiter` between them.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from(1..=3).to_unordered().collect(join("-")).await?, "1-2-3");
/// # Ok(()) }
/// ```
pub fn join<T: Display>(delimiter: impl std::convert::Into<String>) -> Join<T> {
    Join(delimiter.into(), PhantomData)
}

impl<T: Display> Collector<T> for Join<T> {
    type State = Option<String>;
    type Output = String;

    fn identity(&mut self) -> Option<String> {
        None
    }

    fn accumulate(&mut self, text: &mut Option<String>, element: T, _: i64) {
        let delimiter = if text.is_some() { self.0.as_str() } else { "" };
        write!(text.get_or_insert_default(), "{delimiter}{element}")
            .expect("a `Display` implementation failed although its writer did not");
    }

    fn finish(&mut self, text: Option<String>) -> String {
        text.unwrap_or_default()
    }
}

pub struct ToMap<G, H> {
    pub(crate) key: G,
    pub(crate) value: H,
}

impl<T, K: Eq + Hash, V, G: FnMut(&T) -> K, H: FnMut(T) -> V> Collector<T> for ToMap<G, H> {
    state_is_output!(HashMap<K, V>);

    #[inline]
    fn accumulate(&mut self, map: &mut HashMap<K, V>, element: T, _: i64) {
        map.insert((self.key)(&element), (self.value)(element));
    }
}

pub struct Partition(pub(crate) usize);

impl<T> Collector<T> for Partition {
    state_is_output!(Vec<Vec<T>>);

    fn validate(&self) -> Result<()> {
        nonzero("partition `size`", self.0)
    }

    fn accumulate(&mut self, parts: &mut Vec<Vec<T>>, element: T, _: i64) {
        match parts.last_mut() {
            Some(part) if part.len() < self.0 => part.push(element),
            _ => parts.push(vec![element]),
        }
    }
}
