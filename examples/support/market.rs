//! Trades in Binance's format, and the candles that are made of them.

use semantic_stream::{Collector, collectors::full};
use serde::{Deserialize, Serialize};

#[derive(Clone, Deserialize)]
#[serde(try_from = "Wire")]
pub struct Trade {
    pub symbol: String,
    pub price: f64,
    pub size: f64,
    pub time_ms: i64,
}

impl Trade {
    /// The kinds of event that are trades. Others, such as an order's report, have the same fields.
    pub const EVENTS: [&str; 2] = ["trade", "aggTrade"];
}

/// A trade, which a combined stream wraps in `data`.
#[derive(Deserialize)]
struct Wire<'a> {
    #[serde(borrow)]
    data: Option<Box<Wire<'a>>>,
    e: Option<&'a str>,
    s: Option<String>,
    p: Option<&'a str>,
    q: Option<&'a str>,
    #[serde(rename = "T")]
    time: Option<i64>,
}

impl TryFrom<Wire<'_>> for Trade {
    type Error = String;

    fn try_from(mut wire: Wire<'_>) -> Result<Self, String> {
        let Wire { e, s, p, q, time, .. } = wire.data.take().map_or(wire, |data| *data);
        if e.is_some_and(|kind| !Self::EVENTS.contains(&kind)) {
            return Err("it is another kind of event".to_owned());
        }
        let (Some(symbol), Some(price), Some(size), Some(time_ms)) = (s, p, q, time) else {
            return Err("a trade needs the fields s, p, q and T".to_owned());
        };
        let number = |text: &str| {
            let finite = text.parse().ok().filter(|number: &f64| number.is_finite());
            finite.ok_or_else(|| format!("{text:?} is not a number"))
        };
        Ok(Self { symbol, price: number(price)?, size: number(size)?, time_ms })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Candle {
    pub open: f64,
    pub high: f64,
    pub low: f64,
    pub close: f64,
    pub volume: f64,
    pub trades: u64,
}

impl Candle {
    pub fn add(&mut self, trade: &Trade) {
        if self.trades == 0 {
            (self.open, self.high, self.low) = (trade.price, trade.price, trade.price);
        }
        self.high = self.high.max(trade.price);
        self.low = self.low.min(trade.price);
        self.close = trade.price;
        self.volume += trade.size;
        self.trades += 1;
    }
}

pub fn candle() -> impl Collector<Trade, Output = Candle, State: Send> {
    full(Candle::default, |candle, trade: Trade, _| candle.add(&trade), |candle| candle)
}

/// Made-up trades from a seeded random walk, ten to the second, each with its time.
pub fn generated(start_ms: i64) -> impl Iterator<Item = (i64, String)> {
    let (mut rng, mut markets) =
        (fastrand::Rng::with_seed(2024), [("ACME", 120.0), ("GLOBEX", 48.0)]);
    (0..).map(move |id: i64| {
        let (symbol, price) = &mut markets[rng.usize(..2)];
        *price *= 1.0 + (rng.f64() - 0.5) * 2e-4;
        let (time, size) = (start_ms + id * 100 + rng.i64(0..100), rng.f64().powi(3) * 50.0);
        let trade = format!(r#"{{"e":"trade","E":{time},"s":"{symbol}","t":{id},"p":"{price:.3}","q":"{size:.4}","T":{time}}}"#);
        (time, format!(r#"{{"stream":"{}@trade","data":{trade}}}"#, symbol.to_lowercase()))
    })
}
