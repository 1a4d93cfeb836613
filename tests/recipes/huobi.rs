use futures::SinkExt;
use semantic_stream::ErrorKind;
use serde_json::json;

use crate::{page::huobi_htx::*, server::Peer, *};

const REFUSAL: &str = r#"{"status":"error","err-code":"bad-request","err-msg":"invalid topic"}"#;

async fn say_packed(peer: &mut Peer, text: impl ToString) {
    peer.socket.send(packed(text)).await.unwrap();
}

fn fields(trade: Trade) -> Value {
    json!([trade.symbol, trade.price, trade.amount, trade.time_ms])
}

#[tokio::test]
async fn it_echoes_a_ping_while_the_consumer_is_away() {
    let server = serve(async |mut peer| {
        let request = parse(&peer.hear().await.unwrap());
        let topic = &request["sub"];
        say_packed(&mut peer, json!({"id": request["id"], "status": "ok", "subbed": topic})).await;
        let data = [1, 2].map(|time| json!({"ts": time, "price": 1.5, "amount": 0.25}));
        say_packed(&mut peer, json!({"ch": topic, "tick": {"data": data}})).await;
        peer.journal.until_entry("the consumer is away").await;
        say_packed(&mut peer, json!({"ping": 1_800_000_000_123_i64})).await;
        say_packed(&mut peer, REFUSAL).await;
        peer.listen().await;
    })
    .await;
    let trade = |time| json!(["btcusdt", 1.5, 0.25, time]);
    let mut feed = trades(&server.url, &["btcusdt"]).map(fields);
    assert_eq!(soon(feed.next()).await.unwrap().unwrap(), trade(1));
    server.journal.note("the consumer is away");
    server.journal.until_entry(r#"{"pong":1800000000123}"#).await;

    let (rest, error) = until_error(feed).await;
    assert_eq!(rest, [trade(2)]);
    assert_final(&error, "invalid topic");
    assert_eq!(
        requests(&server)[0],
        json!({"sub": "market.btcusdt.trade.detail", "id": "btcusdt"})
    );
}

#[tokio::test]
async fn a_message_that_is_not_gzip_is_an_error() {
    let server = answering(["this is only text"]).await;
    let (_, error) = until_error(trades(&server.url, &["btcusdt"])).await;
    assert_eq!(error.kind(), ErrorKind::Decode);
    assert_final(&error, "gzip");
}

#[tokio::test]
#[ignore = "needs the Huobi recording in SEMANTIC_STREAM_DATA"]
async fn it_gives_each_recorded_trade_and_pongs_as_the_recorded_client_did() {
    let frames = conversation("huobi", "server");
    let mut pongs = Vec::from_iter(conversation("huobi", "client").iter().map(contents));
    pongs.retain(|request| request.get("pong").is_some());
    let expected: Vec<_> = frames.iter().map(contents).flat_map(trades_in).collect();

    let pings = pongs.len();
    let server = serve(async move |mut peer| {
        peer.hear().await;
        for frame in frames {
            peer.socket.send(frame).await.unwrap();
        }
        for _ in 0..pings {
            peer.hear().await;
        }
        say_packed(&mut peer, REFUSAL).await;
        peer.listen().await;
    })
    .await;
    let (seen, error) = until_error(trades(&server.url, &["trioeth"]).map(fields)).await;

    assert_final(&error, "invalid topic");
    assert_eq!((seen.len(), pings), (73, 6));
    assert_eq!(seen, expected);
    assert_eq!(requests(&server)[1..], pongs);
}

fn trades_in(frame: Value) -> Vec<Value> {
    let symbol = frame["ch"].as_str().and_then(|topic| topic.split('.').nth(1));
    let trades = frame["tick"]["data"].as_array().into_iter().flatten();
    trades.map(|t| json!([symbol, t["price"].as_f64(), t["amount"].as_f64(), t["ts"]])).collect()
}
