use futures::SinkExt;
use semantic_stream::ErrorKind;
use serde_json::json;
use tokio_tungstenite::tungstenite::Message as Frame;

use crate::{page::binance::*, *};

const REFUSAL: &str = r#"{"code":2,"msg":"Invalid request: too many parameters"}"#;

fn event(time: i64) -> Value {
    json!({"e": "trade", "E": 9, "s": "BTCUSDT", "t": 5, "p": "1.50", "q": "2", "T": time})
}

fn wrapped(event: Value) -> Value {
    json!({"stream": "btcusdt@trade", "data": event})
}

fn fields(trade: Trade) -> Value {
    json!([trade.symbol, trade.price, trade.size, trade.time_ms])
}

#[tokio::test]
async fn it_pongs_and_subscribes_again_after_the_daily_cut() {
    let server = serve(async |mut peer| {
        peer.hear().await;
        peer.socket.send(Frame::Ping("1723".into())).await.unwrap();
        peer.hear().await;
        peer.say([json!({"result": null, "id": 1}), wrapped(event(peer.number as i64))]).await;
        if peer.number == 0 {
            peer.say([json!({"stream": "!serverShutdown", "data": {"e": "serverShutdown"}})]).await;
        } else {
            peer.say([REFUSAL]).await;
            peer.listen().await;
        }
    })
    .await;
    let feed = trades(&server.url, &["BTCUSDT", "ethusdt"]).map(fields);
    let (seen, error) = until_error(feed.with_breaks().map(Result::ok)).await;

    let trade = |time| Some(json!(["BTCUSDT", "1.50", "2", time]));
    assert_eq!(seen, [trade(0), None, trade(1)]);
    assert_final(&error, "too many parameters");
    let request =
        json!({"method": "SUBSCRIBE", "params": ["btcusdt@trade", "ethusdt@trade"], "id": 1});
    assert_eq!(server.journal.entries()[..4], [&*request.to_string(), "(pong 1723)"].repeat(2));
}

#[tokio::test]
async fn it_takes_a_bare_event_and_a_wrapped_refusal() {
    let server = answering([event(7), json!({"error": parse(REFUSAL), "id": 1})]).await;
    let (seen, error) = until_error(trades(&server.url, &["btcusdt"]).map(fields)).await;
    assert_eq!(seen, [json!(["BTCUSDT", "1.50", "2", 7])]);
    assert_final(&error, "too many parameters");
}

#[tokio::test]
async fn a_trade_that_does_not_decode_is_an_error() {
    let server = answering([wrapped(json!({"e": "trade", "s": "BTCUSDT"}))]).await;
    let (_, error) = until_error(trades(&server.url, &["btcusdt"])).await;
    assert_eq!(error.kind(), ErrorKind::Decode);
    assert_final(&error, "missing field `p`");
}

#[tokio::test]
#[ignore = "needs the Binance recording in SEMANTIC_STREAM_DATA"]
async fn it_gives_each_recorded_trade() {
    let lines = recording("binance-spot-trades/messages.jsonl");
    let server = answering(lines.iter().map(String::as_str).chain([REFUSAL])).await;
    let (seen, error) = until_error(trades(&server.url, &["btcusdt", "ethusdt"]).map(fields)).await;

    let events = lines.iter().map(|line| parse(line)["data"].take());
    let expected: Vec<_> = events.map(|e| json!([e["s"], e["p"], e["q"], e["T"]])).collect();
    assert_final(&error, "too many parameters");
    assert_eq!(seen.len(), 15_863);
    assert_eq!(seen, expected);
}
