//! Dropping what has been seen before.

use std::{collections::HashSet, hash::Hash};

use super::Transform;
use crate::support::QuickHash;

#[derive(Clone)]
pub struct Distinct<T>(pub(crate) HashSet<T, QuickHash>);

impl<T: Clone + Eq + Hash> Transform<T> for Distinct<T> {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        // Where a clone may allocate, a repeat is worth a look-up of its own.
        if std::mem::needs_drop::<T>() && self.0.contains(&element) {
            return None;
        }
        self.0.insert(element.clone()).then_some((index, element))
    }
}

#[derive(Clone)]
pub struct DistinctByKey<G, K> {
    pub(crate) key: G,
    pub(crate) seen: HashSet<K, QuickHash>,
}

impl<T, K: Eq + Hash, G: FnMut(&T) -> K> Transform<T> for DistinctByKey<G, K> {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        self.seen.insert((self.key)(&element)).then_some((index, element))
    }
}

#[derive(Clone)]
pub struct DistinctBy<G, T> {
    pub(crate) same: G,
    pub(crate) kept: Vec<T>,
}

impl<T: Clone, G: FnMut(&T, &T) -> bool> Transform<T> for DistinctBy<G, T> {
    type Output = T;

    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        if self.kept.iter().any(|earlier| (self.same)(earlier, &element)) {
            return None;
        }
        self.kept.push(element.clone());
        Some((index, element))
    }
}

#[derive(Clone)]
pub struct Dedup<T>(pub(crate) Option<T>);

impl<T: Clone + PartialEq> Transform<T> for Dedup<T> {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        if self.0.as_ref() == Some(&element) {
            return None;
        }
        self.0 = Some(element.clone());
        Some((index, element))
    }
}
