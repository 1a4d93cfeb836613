//! Candles as a table with a small chart, or as CSV.

use std::collections::HashMap;

use semantic_stream::{Window, sync};

use crate::market::Candle;

/// The chart has this many columns on each side of the open.
const REACH: i32 = 12;

#[derive(Clone, Copy)]
pub struct Report {
    pub csv: bool,
    /// In seconds.
    pub window: u32,
}

impl Report {
    pub fn header(self, title: &str) -> String {
        if self.csv {
            return "start_ms,symbol,open,high,low,close,volume,trades\n".to_owned();
        }
        let numbers =
            ["open", "high", "low", "close", "volume"].map(|name| format!("{name:>10}")).join(" ");
        let scale = format!("{:.2}%", self.scale() * 100.0);
        format!(
            "{title}. Windows of {} s.\n\nUTC      symbol   {numbers} trades  -{scale}   open    +{scale}\n",
            self.window
        )
    }

    pub fn rows(self, window: Window<HashMap<String, Candle>>) -> String {
        let Window { start, value: candles, complete, .. } = window;
        let rows = sync::from(candles).sorted_by(|a, b| a.0.cmp(&b.0)).semantic().map(
            |(symbol, candle)| {
                let Candle { open, high, low, close, volume, trades } = candle;
                // Adding floats leaves noise in the last digits.
                let volume = format!("{volume:.11e}").parse().unwrap_or(volume);
                if self.csv {
                    return format!(
                        "{start},{},{open},{high},{low},{close},{volume},{trades}\n",
                        quoted(&symbol)
                    );
                }
                let second = start.div_euclid(1_000).rem_euclid(86_400);
                let time =
                    format!("{:02}:{:02}:{:02}", second / 3_600, second / 60 % 60, second % 60);
                let numbers = [open, high, low, close, volume]
                    .map(|number| format!("{number:>10.*}", decimals(number)))
                    .join(" ");
                let (symbol, note) =
                    (symbol.escape_debug().to_string(), if complete { "" } else { " partial" });
                let row = format!(
                    "{time} {symbol:<8} {numbers} {trades:>6}  {}{note}",
                    self.chart(candle)
                );
                format!("{}\n", row.trim_end())
            },
        );
        rows.collect()
    }

    /// The move from the open that reaches the chart's edge. Prices wander with the root of time.
    fn scale(self) -> f64 {
        0.0025 * (f64::from(self.window) / 60.0).sqrt()
    }

    /// A candle on its side: a line from low to high, and a block from open to close.
    fn chart(self, candle: Candle) -> String {
        let column = |price: f64| {
            ((price / candle.open - 1.0) / self.scale() * f64::from(REACH)).round() as i32
        };
        let (wick, close) = (column(candle.low)..=column(candle.high), column(candle.close));
        let cell = |at: i32| match at {
            _ if (close.min(0)..=close.max(0)).contains(&at) => {
                if candle.close < candle.open {
                    '░'
                } else {
                    '█'
                }
            }
            _ if wick.contains(&at) => '─',
            _ => ' ',
        };
        (-REACH..=REACH).map(cell).collect()
    }
}

fn decimals(number: f64) -> usize {
    match number.abs() {
        1_000.0.. => 2,
        1.0.. => 3,
        _ => 6,
    }
}

fn quoted(field: &str) -> String {
    if field.contains([',', '"', '\r', '\n']) {
        format!("\"{}\"", field.replace('"', "\"\""))
    } else {
        field.to_owned()
    }
}
