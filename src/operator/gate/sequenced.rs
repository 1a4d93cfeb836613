//! The index as a sequence number: replays are dropped, and gaps are found.

use std::{
    collections::{HashMap, hash_map::Entry},
    hash::Hash,
    ops::Range,
};

use super::Rule;
use crate::{
    error::{Error, ErrorKind, Result},
    support::tally::Tally,
};

pub struct Sequenced<G, K, H> {
    key: G,
    last: HashMap<K, i64>,
    /// Without one, a gap is an error.
    on_gap: Option<H>,
    replayed: Tally,
}

impl<G, K, H> Sequenced<G, K, H> {
    pub(crate) fn new(key: G, on_gap: Option<H>) -> Self {
        Self { key, last: HashMap::new(), on_gap, replayed: Tally::new("sequenced") }
    }
}

impl<T, G, K, H> Rule<T> for Sequenced<G, K, H>
where
    G: FnMut(&T) -> K,
    K: Eq + Hash,
    H: FnMut(&K, Range<i64>),
{
    type Output = T;

    fn apply(&mut self, index: i64, element: T) -> Result<Option<T>> {
        let mut last = match self.last.entry((self.key)(&element)) {
            Entry::Occupied(last) => last,
            Entry::Vacant(first) => {
                first.insert(index);
                return Ok(Some(element));
            }
        };
        if index <= *last.get() {
            drop(self.replayed.count_one());
            return Ok(None);
        }
        let expected = last.insert(index) + 1;
        if index > expected {
            let Some(on_gap) = &mut self.on_gap else {
                let message = format!("sequence numbers {expected}..{index} are missing");
                return Err(Error::message(ErrorKind::Gap, message));
            };
            on_gap(last.key(), expected..index);
        }
        Ok(Some(element))
    }
}
