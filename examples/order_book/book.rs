//! A book, and the differences to it, in Binance's format.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

/// A price, and the size at that price.
pub type Level = (Decimal, Decimal);

#[derive(Clone, Serialize, Deserialize)]
pub struct Snapshot {
    #[serde(rename = "lastUpdateId")]
    pub update: i64,
    pub bids: Vec<Level>,
    pub asks: Vec<Level>,
}

/// The levels that the updates from `first` to `last` have changed. A size of 0 removes one.
#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "e", rename = "depthUpdate")]
pub struct Diff {
    #[serde(rename = "s")]
    pub symbol: String,
    #[serde(rename = "U")]
    pub first: i64,
    #[serde(rename = "u")]
    pub last: i64,
    #[serde(rename = "b")]
    pub bids: Vec<Level>,
    #[serde(rename = "a")]
    pub asks: Vec<Level>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Book {
    /// The last update that is in it.
    pub update: i64,
    bids: BTreeMap<Decimal, Decimal>,
    asks: BTreeMap<Decimal, Decimal>,
}

impl Book {
    pub fn new(snapshot: &Snapshot) -> Self {
        let mut book = Self::default();
        book.set(snapshot.update, &snapshot.bids, &snapshot.asks);
        book
    }

    pub fn apply(&mut self, diff: &Diff) -> &Self {
        self.set(diff.last, &diff.bids, &diff.asks);
        self
    }

    /// The best comes first.
    pub fn bids(&self) -> impl Iterator<Item = Level> {
        self.bids.iter().rev().map(|(&price, &size)| (price, size))
    }

    /// The best comes first.
    pub fn asks(&self) -> impl Iterator<Item = Level> {
        self.asks.iter().map(|(&price, &size)| (price, size))
    }

    fn set(&mut self, update: i64, bids: &[Level], asks: &[Level]) {
        self.update = update;
        for (side, levels) in [(&mut self.bids, bids), (&mut self.asks, asks)] {
            for &(price, size) in levels {
                if size.is_zero() {
                    side.remove(&price)
                } else {
                    side.insert(price, size)
                };
            }
        }
    }
}
