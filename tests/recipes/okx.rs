use serde_json::json;

use crate::{page::okx::*, *};

const REFUSAL: &str = r#"{"event":"error","code":"60012","msg":"Invalid request","connId":"a"}"#;

fn fields(trade: Trade) -> Value {
    json!([trade.instrument, trade.price, trade.size, trade.time_ms])
}

#[tokio::test]
async fn it_pings_in_time_and_passes_over_all_but_trades() {
    let topic = || json!({"channel": "trades", "instId": "BTC-USDT"});
    let server = serve(async move |mut peer| {
        peer.hear().await;
        peer.say([json!({"event": "subscribe", "arg": topic(), "connId": "a"})]).await;
        while peer.hear().await.unwrap() != "ping" {}
        peer.say(["pong", r#"{"event":"notice","code":"64008","msg":"an upgrade"}"#]).await;
        let data =
            ["1", "2"].map(|ts| json!({"instId": "BTC-USDT", "px": "3", "sz": "4", "ts": ts}));
        peer.say([json!({"arg": topic(), "data": data}), parse(REFUSAL)]).await;
        peer.listen().await;
    })
    .await;
    let feed = trades(&server.url, &["BTC-USDT"]).map(fields);
    let ((seen, error), ()) = tokio::join!(until_error(feed), expect_heartbeat(&server, "ping"));

    assert_eq!(seen, ["1", "2"].map(|time| json!(["BTC-USDT", "3", "4", time])));
    assert_final(&error, "Invalid request");
    assert_eq!(requests(&server), [json!({"op": "subscribe", "args": [topic()]})]);
}

#[tokio::test]
#[ignore = "needs the OKX recording in SEMANTIC_STREAM_DATA"]
async fn it_gives_each_recorded_trade() {
    let frames = conversation("okx", "server");
    let server = answering(frames.iter().chain([&REFUSAL.into()])).await;
    let feed = trades(&server.url, &["BTC-USD-220527", "UNI-USD-SWAP", "BTC-USDT"]);
    let (seen, error) = until_error(feed.map(fields)).await;

    let expected: Vec<_> = frames
        .iter()
        .flat_map(|frame| contents(frame)["data"].as_array().cloned().unwrap_or_default())
        .filter(|datum| datum.get("tradeId").is_some())
        .map(|t| json!([t["instId"], t["px"], t["sz"], t["ts"]]))
        .collect();
    assert_final(&error, "Invalid request");
    assert_eq!(seen.len(), 74);
    assert_eq!(seen, expected);

    // The recorded client's second request has three tickers, and then our topics.
    let recorded = contents(&conversation("okx", "client")[1]);
    let topics = &recorded["args"].as_array().unwrap()[3..];
    assert_eq!(requests(&server), [json!({"op": recorded["op"], "args": topics})]);
}
