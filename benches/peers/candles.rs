//! The pipeline of `examples/candles`, against the loop that one would write instead.

#[path = "../../examples/support/market.rs"]
mod market;

use std::collections::HashMap;

use semantic_stream::{collectors::group_by, *};

use self::market::{Candle, Trade, candle};
use crate::race::{Races, runtime, timed};

const TRADES: usize = 50_000;

type Minutes = Vec<(i64, HashMap<String, Candle>)>;

/// It has no allowance for disorder, so it does less than a pipeline with `reorder`.
fn by_hand(trades: impl Iterator<Item = Trade>) -> Minutes {
    let (mut minutes, mut end) = (Minutes::new(), i64::MIN);
    for trade in trades {
        if trade.time_ms >= end {
            end = (trade.time_ms.div_euclid(60_000) + 1) * 60_000;
            minutes.push((end - 60_000, HashMap::new()));
        }
        minutes.last_mut().unwrap().1.entry(trade.symbol.clone()).or_default().add(&trade);
    }
    minutes
}

async fn minutes(trades: AsynchronousSemantic<impl Flow<Item = Trade>>) -> Minutes {
    let windows =
        trades.window(Tumbling::index(60_000), group_by(|t: &Trade| t.symbol.clone(), candle()));
    windows.map(|window| (window.start, window.value)).to_unordered().to_vec().await.unwrap()
}

pub fn run(races: &mut Races) {
    let (messages, runtime): (Vec<_>, _) =
        (market::generated(0).take(TRADES).map(|(_, text)| text).collect(), runtime());
    let parsed = || messages.iter().map(|text| serde_json::from_str::<Trade>(text).unwrap());
    let stamp = |trade: &Trade, _| trade.time_ms;

    races.run(
        "Candles",
        "from JSON, with reorder",
        TRADES,
        &[
            ("ours", &|| {
                timed(|| {
                    runtime.block_on(minutes(from(&messages).json().redirect(stamp).reorder(2_000)))
                })
            }),
            ("hand-written loop", &|| timed(|| by_hand(parsed()))),
        ],
    );
    let trades: Vec<_> = parsed().collect();
    races.run(
        "Candles",
        "already parsed, no reorder",
        TRADES,
        &[
            ("ours", &|| {
                timed(|| runtime.block_on(minutes(from(trades.iter().cloned()).redirect(stamp))))
            }),
            ("hand-written loop", &|| timed(|| by_hand(trades.iter().cloned()))),
        ],
    );
}
