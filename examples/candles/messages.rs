//! Tells the trades from whatever else a feed says.

use serde::Deserialize;
use serde_json::Value;

use crate::market::Trade;

const ONE_A_LINE: &str =
    "starts a JSON array, but each line must be one message: convert the file with `jq -c '.[]'`";

/// Counts a feed's messages as it sorts them.
#[derive(Default)]
pub struct Sorter {
    /// Blank ones included, so that in a recording this is the number of the line.
    pub messages: u64,
    pub trades: u64,
    /// Acknowledgements, heartbeats, and events of other kinds.
    pub others: u64,
}

impl Sorter {
    /// The trade, if the message is one.
    ///
    /// A server's error and a damaged message are errors, since candles that lack trades would
    /// look like any others. The error completes a sentence that starts "message 7".
    pub fn sort(&mut self, message: &[u8]) -> Result<Option<Trade>, String> {
        self.messages += 1;
        if message.trim_ascii().is_empty() {
            return Ok(None);
        }
        match serde_json::from_slice(message) {
            Ok(trade) => {
                self.trades += 1;
                Ok(Some(trade))
            }
            Err(cause) => {
                check_harmless(message, &cause)?;
                self.others += 1;
                Ok(None)
            }
        }
    }
}

/// Looks at a message that did not decode as a trade, because of `cause`.
fn check_harmless(message: &[u8], cause: &serde_json::Error) -> Result<(), String> {
    let damaged = |cause: &serde_json::Error| {
        Err(format!("is not a trade: {}", cause.to_string().replace(" at line 1 ", " at ")))
    };
    let value = match serde_json::from_slice::<Value>(message) {
        Ok(value) => value,
        Err(cause) if cause.is_eof() && message.trim_ascii().starts_with(b"[") => {
            return Err(ONE_A_LINE.into());
        }
        // Plain words, such as `pong`, cannot be what is left of a trade.
        Err(_) if str::from_utf8(message).is_ok_and(|text| !text.contains(['{', '}'])) => {
            return Ok(());
        }
        Err(cause) => return damaged(&cause),
    };
    let event = value.get("data").unwrap_or(&value);
    if is_error(&value) || is_error(event) {
        Err(format!("is an error from the server: {value}"))
    } else if value.get(0).is_some_and(|first| Trade::deserialize(first).is_ok()) {
        Err(ONE_A_LINE.into())
    } else if claims_to_be_a_trade(event) {
        damaged(cause)
    } else {
        Ok(())
    }
}

/// Binance has an `error` member, or `code` and `msg`. Others give "error" as the kind of event.
fn is_error(value: &Value) -> bool {
    !value["error"].is_null()
        || (value["code"].is_number() && value["msg"].is_string())
        || ["e", "event", "type"].iter().any(|&kind| value[kind] == "error")
}

fn claims_to_be_a_trade(event: &Value) -> bool {
    match event["e"].as_str() {
        Some(kind) => Trade::EVENTS.contains(&kind),
        None => event.get("p").is_some() && event.get("q").is_some(),
    }
}
