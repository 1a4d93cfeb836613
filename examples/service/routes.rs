//! Each request is a pipeline over the shared feed.

use std::time::Duration;

use axum::{
    Json, Router,
    extract::{Query, State},
    http::StatusCode,
    response::{
        Html, IntoResponse, Sse,
        sse::{Event, KeepAlive},
    },
    routing::get,
};
use semantic_stream::{
    collectors::{finishing, group_by, mapping, numeric_statistics},
    *,
};
use serde::Deserialize;
use serde_json::json;

use crate::market::{Trade, candle};

const MOST_TRADES: usize = 10_000;

pub fn router(trades: Shared<Trade>) -> Router {
    Router::new()
        .route("/", get(Html(include_str!("page.html"))))
        .route("/statistics", get(statistics))
        .route("/windows", get(windows))
        .with_state(trades)
}

#[derive(Deserialize)]
struct Sample {
    trades: Option<usize>,
}

async fn statistics(
    State(trades): State<Shared<Trade>>,
    Query(sample): Query<Sample>,
) -> Result<impl IntoResponse, (StatusCode, String)> {
    let count = sample.trades.unwrap_or(50);
    if !(1..=MOST_TRADES).contains(&count) {
        return Err((StatusCode::BAD_REQUEST, format!("`trades` must be from 1 to {MOST_TRADES}")));
    }
    let figures = finishing(mapping(|trade: Trade| trade.price, numeric_statistics()), |prices| {
        json!({
            "count": prices.count(),
            "mean": prices.mean(),
            "median": prices.median(),
            "standard_deviation": prices.standard_deviation(),
            "minimum": prices.minimum(),
            "maximum": prices.maximum(),
        })
    });
    trades
        .subscribe()
        .timeout(Duration::from_secs(10))
        .limit(count)
        .take_for(Duration::from_secs(30))
        .to_unordered()
        .collect(group_by(|trade: &Trade| trade.symbol.clone(), figures))
        .await
        .map(Json)
        .map_err(|error| (StatusCode::BAD_GATEWAY, error.to_string()))
}

async fn windows(State(trades): State<Shared<Trade>>) -> impl IntoResponse {
    let events = trades
        .subscribe()
        .redirect(|trade, _| trade.time_ms)
        // A chart can do without a trade that is this late.
        .reorder_or(250, |_, _| {})
        .window(Tumbling::index(1_000), group_by(|trade: &Trade| trade.symbol.clone(), candle()))
        // From here on it is the client's pace. A slow one loses its own oldest windows.
        .buffer(16, Overflow::DropOldest)
        .try_map(|window| {
            Event::default().json_data(json!({"start": window.start, "candles": window.value}))
        });
    Sse::new(events).keep_alive(KeepAlive::default())
}
