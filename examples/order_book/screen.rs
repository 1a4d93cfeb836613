//! The books as text.

use std::collections::BTreeMap;

use crate::book::{Book, Level};

pub const CSV_HEADER: &str = "symbol,update,bid,bid_size,ask,ask_size\n";
const LEVELS: usize = 4;

/// What one symbol's pipeline gives.
#[derive(Clone)]
pub enum News {
    Snapshot(Book),
    Update(Book),
    /// Something was missed, and a snapshot is to follow.
    Lost,
}

impl News {
    pub fn book(&self) -> Option<&Book> {
        match self {
            Self::Snapshot(book) | Self::Update(book) => Some(book),
            Self::Lost => None,
        }
    }
}

/// The best bid and ask. A side that is empty has empty fields.
pub fn csv_row(symbol: &str, book: &Book) -> String {
    let fields =
        |level: Option<Level>| level.map_or(",".into(), |(price, size)| format!("{price},{size}"));
    format!(
        "{symbol},{},{},{}\n",
        book.update,
        fields(book.bids().next()),
        fields(book.asks().next())
    )
}

#[derive(Default)]
pub struct Screen(BTreeMap<String, Panel>);

#[derive(Default)]
struct Panel {
    book: Option<Book>,
    snapshots: usize,
}

impl Screen {
    pub fn take(&mut self, symbol: String, news: &News) -> &Self {
        let panel = self.0.entry(symbol).or_default();
        panel.snapshots += usize::from(matches!(news, News::Snapshot(_)));
        panel.book = news.book().cloned();
        self
    }

    pub fn draw(&self) -> String {
        self.0.iter().map(|(symbol, panel)| panel.draw(symbol)).collect()
    }

    pub fn snapshots(&self) -> String {
        Vec::from_iter(self.0.iter().map(|(symbol, panel)| format!("{symbol} {}", panel.snapshots)))
            .join(", ")
    }
}

impl Panel {
    fn draw(&self, symbol: &str) -> String {
        let Some(book) = &self.book else {
            return format!("{symbol} is being rebuilt\n{}", "\n".repeat(LEVELS));
        };
        let (mut bids, mut asks) = (book.bids(), book.asks());
        let mut text =
            format!("{symbol} at update {}, from snapshot {}\n", book.update, self.snapshots);
        for _ in 0..LEVELS {
            let bid = bids.next().map(|(price, size)| format!("{size} bid at {price}"));
            let ask = asks.next().map(|(price, size)| format!("{price} asked for {size}"));
            text += &format!("{:>38} │ {}\n", bid.unwrap_or_default(), ask.unwrap_or_default());
        }
        text
    }
}
