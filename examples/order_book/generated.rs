//! An exchange that makes its books up, and now and then drops an update or cuts the connection.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use fastrand::Rng;
use rust_decimal::Decimal;
use semantic_stream::*;
use serde_json::json;
use tokio::sync::{broadcast, watch};

use crate::{
    book::{Book, Diff, Level, Snapshot},
    server::{Event, Exchange, Symbols},
};

/// Each with its middle price in cents. The last is not traded, so no fault can hit it.
const MARKETS: [(&str, i64); 4] =
    [("ACME", 12_000), ("GLOBEX", 4_800), ("INITECH", 950), ("SLEEPY", 2_100)];
const REMEMBERED: usize = 10_000;

pub struct Generated {
    /// Each symbol's last books, with the latest at the back.
    books: Mutex<BTreeMap<String, VecDeque<Book>>>,
    /// `None` is a cut.
    events: broadcast::Sender<Option<Event>>,
}

#[derive(Default)]
pub struct Faults {
    pub drops: usize,
    pub cuts: usize,
}

impl Generated {
    pub fn new(rng: &mut Rng) -> Self {
        let books = MARKETS.map(|(symbol, middle)| {
            let opening = diff(rng, symbol, middle, 0, 30);
            (symbol.to_owned(), [Book::default().apply(&opening).clone()].into())
        });
        Self { books: Mutex::new(books.into()), events: broadcast::Sender::new(1_024) }
    }

    /// Makes an update in each `period`, until a little after the last of so many faults.
    pub async fn run(&self, rng: &mut Rng, period: Duration, faults: usize) -> Faults {
        let (mut done, mut ticks) = (Faults::default(), tokio::time::interval(period));
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        loop {
            // Only what somebody is there to miss counts.
            let mut calm = rng.u8(1..30);
            while calm > 0 {
                ticks.tick().await;
                calm -= u8::from(self.events.send(Some(self.trade(rng))).is_ok());
            }
            if done.drops + done.cuts == faults {
                return done;
            } else if rng.u8(..3) == 0 {
                done.cuts += usize::from(self.events.send(None).is_ok());
            } else {
                self.trade(rng);
                done.drops += 1;
            }
        }
    }

    /// Whether this is what the symbol's book was at that update.
    pub fn has_had(&self, symbol: &str, book: &Book) -> bool {
        self.books()
            .get(symbol)
            .is_some_and(|past| past.iter().rfind(|own| own.update == book.update) == Some(book))
    }

    fn trade(&self, rng: &mut Rng) -> Event {
        let ((symbol, middle), mut books) = (MARKETS[rng.usize(..3)], self.books());
        let past = books.entry(symbol.to_owned()).or_default();
        let mut book = past.back().cloned().unwrap_or_default();
        let diff = diff(rng, symbol, middle, book.update, 2);
        book.apply(&diff);
        past.push_back(book);
        past.drain(..past.len().saturating_sub(REMEMBERED));
        (symbol.to_owned(), json!({"data": diff}).to_string())
    }

    fn books(&self) -> MutexGuard<'_, BTreeMap<String, VecDeque<Book>>> {
        self.books.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Changes so many `levels` on each side.
fn diff(rng: &mut Rng, symbol: &str, middle: i64, after: i64, levels: usize) -> Diff {
    let mut level = |sign: i64| -> Level {
        (
            Decimal::new(middle + sign * rng.i64(1..=20), 2),
            Decimal::new(rng.i64(-200..1_000).max(0), 1),
        )
    };
    let [bids, asks] = [-1, 1].map(|sign| (0..levels).map(|_| level(sign)).collect());
    Diff { symbol: symbol.to_owned(), first: after + 1, last: after + rng.i64(1..=4), bids, asks }
}

impl Exchange for Generated {
    fn symbols(&self) -> Symbols {
        self.books().keys().cloned().collect()
    }

    fn snapshot(&self, symbol: &str) -> Option<Snapshot> {
        let books = self.books();
        let book = books.get(symbol)?.back()?;
        Some(Snapshot {
            update: book.update,
            bids: book.bids().collect(),
            asks: book.asks().collect(),
        })
    }

    fn events(self: Arc<Self>, _: watch::Receiver<Symbols>) -> BoxSemantic<Event> {
        channel(self.events.subscribe()).try_map(|event| event.ok_or("a cut")).boxed()
    }
}
