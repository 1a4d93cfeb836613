use serde_json::json;

use crate::{page::bybit::*, *};

const PING: &str = r#"{"op":"ping"}"#;
const REFUSAL: &str = r#"{"success":false,"ret_msg":"Invalid symbol","op":"subscribe"}"#;

#[tokio::test]
async fn it_pings_in_time_and_passes_over_all_but_trades() {
    let server = serve(async |mut peer| {
        peer.hear().await;
        peer.say([json!({"success": true, "ret_msg": "subscribe", "op": "subscribe"})]).await;
        while peer.hear().await.unwrap() != PING {}
        peer.say([json!({"success": true, "ret_msg": "pong", "op": "ping"})]).await;
        let data = [1, 2].map(|time| json!({"T": time, "s": "A", "S": "Buy", "p": "3", "v": "4"}));
        peer.say([json!({"topic": "publicTrade.A", "type": "snapshot", "data": data})]).await;
        peer.say([REFUSAL]).await;
        peer.listen().await;
    })
    .await;
    let feed = trades(&server.url, &["A"]).map(|t| json!([t.symbol, t.price, t.size, t.time_ms]));
    let ((seen, error), ()) = tokio::join!(until_error(feed), expect_heartbeat(&server, PING));

    assert_eq!(seen, [1, 2].map(|time| json!(["A", "3", "4", time])));
    assert_final(&error, "Invalid symbol");
    assert_eq!(requests(&server)[0], json!({"op": "subscribe", "args": ["publicTrade.A"]}));
}

#[tokio::test]
async fn it_names_at_most_ten_topics_in_a_request() {
    let server = serve(async |mut peer| {
        peer.hear().await;
        peer.hear().await;
        peer.say([REFUSAL]).await;
        peer.listen().await;
    })
    .await;
    let symbols = ["A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "K"];
    until_error(trades(&server.url, &symbols)).await;

    let topics = symbols.map(|symbol| format!("publicTrade.{symbol}"));
    let expected = [&topics[..10], &topics[10..]].map(|t| json!({"op": "subscribe", "args": t}));
    assert_eq!(requests(&server), expected);
}
