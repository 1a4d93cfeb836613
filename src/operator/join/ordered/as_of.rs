//! Pairs each left element with the latest right one of its key, once the two are in one order.

use std::{collections::HashMap, hash::Hash};

use super::one_of::OneOf;
use crate::operator::each::Transform;

pub struct AsOf<G, H, K, U> {
    left_key: G,
    right_key: H,
    tolerance: u64,
    latest: HashMap<K, (i64, U)>,
    swept_at: i64,
}

impl<G, H, K, U> AsOf<G, H, K, U> {
    pub(crate) fn new(left_key: G, right_key: H, tolerance: u64) -> Self {
        Self { left_key, right_key, tolerance, latest: HashMap::new(), swept_at: i64::MIN }
    }
}

impl<G, H, K: Hash + Eq, U> AsOf<G, H, K, U> {
    /// Once for each tolerance that passes. So an entry outlives one sweep at the most, and costs two.
    fn sweep(&mut self, now: i64) {
        self.swept_at = now;
        self.latest.retain(|_, &mut (index, _)| now.abs_diff(index) <= self.tolerance);
        // A sweep takes as long as the table is large.
        self.latest.shrink_to(self.latest.len() * 4 + 32);
    }
}

impl<T, U, K, G, H> Transform<OneOf<T, U>> for AsOf<G, H, K, U>
where
    U: Clone,
    K: Hash + Eq,
    G: FnMut(&T) -> K,
    H: FnMut(&U) -> K,
{
    type Output = (T, Option<U>);

    #[inline]
    fn apply(&mut self, now: i64, element: OneOf<T, U>) -> Option<(i64, Self::Output)> {
        if now.abs_diff(self.swept_at) > self.tolerance {
            self.sweep(now);
        }
        match element {
            OneOf::Left(left) => {
                let latest = self.latest.get(&(self.left_key)(&left));
                let recent = latest.filter(|&&(index, _)| now.abs_diff(index) <= self.tolerance);
                Some((now, (left, recent.map(|(_, right)| right.clone()))))
            }
            OneOf::Right(right) => {
                self.latest.insert((self.right_key)(&right), (now, right));
                None
            }
        }
    }
}
