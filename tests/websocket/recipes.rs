//! The recipes of `docs/websocket.md`, against servers that enforce each feed's rules. Time runs a
//! hundred times as fast here.

use std::{sync::atomic::Ordering::SeqCst, time::Duration};

use futures::SinkExt;
use semantic_stream::*;
use serde_json::{Value, json};
use tokio::time::{Instant, sleep};
use tokio_tungstenite::tungstenite::Message as Frame;

use crate::{
    reconnecting::{cursor, resuming},
    server::*,
    *,
};

const SECOND: Duration = ms(10);

#[tokio::test]
async fn binance_pongs_with_the_payload_survives_the_daily_cut_and_says_little() {
    let server = serve(async |mut peer| {
        peer.hear().await;
        peer.socket.send(Frame::Ping("1723".into())).await.unwrap();
        peer.hear().await;
        peer.say([peer.number]).await
    })
    .await;
    let request =
        json!({"method": "SUBSCRIBE", "params": ["btcusdt@trade", "ethusdt@trade"], "id": 1});
    let socket = WebSocket::new(&server.url).on_subscribe(request.clone()).reconnect(EAGER);
    assert_eq!(first(2, socket).await, ["0", "1"]);
    // Two messages on each connection, well inside the limit of five a second.
    assert_eq!(server.journal.entries(), [&*request.to_string(), "(pong 1723)"].repeat(2));
}

#[tokio::test]
async fn coinbase_gets_its_subscription_first_is_always_read_and_has_its_gaps_found() {
    let server = serve(async |mut peer| {
        assert!(peer.hear().await.unwrap().contains("subscribe"));
        let feed = [("BTC", 7), ("ETH", 1), ("BTC", 8), ("ETH", 4)];
        peer.say(feed.map(|(product, n)| json!({"product_id": product, "sequence": n}))).await;
        peer.listen().await;
    })
    .await;
    let socket = WebSocket::new(&server.url)
        .on_subscribe(
            json!({"type": "subscribe", "product_ids": ["BTC", "ETH"], "channels": ["full"]}),
        )
        .backlog(100_000, Overflow::DropOldest)
        .reconnect(EAGER);
    let (monitor, mut gaps) = (socket.monitor(), Vec::new());
    let mut feed = subscribe(socket)
        .json::<Value>()
        .redirect(|message, _| message["sequence"].as_i64().unwrap())
        .sequenced_or(
            |message| message["product_id"].clone(),
            |product, gap| gaps.push((product.clone(), gap)),
        );
    feed.next().await;
    until(|| monitor.messages() == 4).await;
    assert_eq!(feed.limit(3).to_unordered().count().await.unwrap(), 3);
    assert_eq!(gaps, [(json!("ETH"), 2..4)]);
}

/// Gives a trade for each `ping` that it hears, after a `pong`, and hangs up on anything else.
async fn wants_heartbeats(ping: &'static str, pong: &'static str) -> Server {
    serve(async move |mut peer| {
        while peer.hear().await.as_deref() == Some(ping) {
            peer.say([pong, r#"{"data":1}"#]).await;
        }
    })
    .await
}

#[tokio::test]
async fn okx_gets_a_bare_ping_and_its_bare_pong_is_filtered_out() {
    let server = wants_heartbeats("ping", "pong").await;
    let feed = subscribe(WebSocket::new(&server.url).heartbeat(SECOND * 25, "ping"))
        .filter(|message| message.as_text() != Some("pong"))
        .json::<Value>();
    assert_eq!(
        soon(feed.limit(2).to_unordered().to_vec()).await.unwrap(),
        [json!({"data": 1}), json!({"data": 1})]
    );
}

#[tokio::test]
async fn bybit_gets_its_json_ping_on_schedule_while_the_consumer_is_stalled() {
    let (server, start) =
        (wants_heartbeats(r#"{"op":"ping"}"#, r#"{"op":"pong"}"#).await, Instant::now());
    let mut feed =
        subscribe(WebSocket::new(&server.url).heartbeat(SECOND * 20, json!({"op": "ping"})));
    feed.next().await;
    assert_eq!(
        server.journal.until(|entries| entries.len() >= 3).await[..3],
        [r#"{"op":"ping"}"#; 3]
    );
    assert!(start.elapsed() >= SECOND * 60);
}

#[tokio::test]
async fn jetstream_gets_pongs_and_no_data_and_resumes_from_an_inclusive_cursor() {
    let server = serve(async |mut peer| {
        let from = cursor(&peer);
        peer.socket.send(Frame::Ping("".into())).await.unwrap();
        if peer.hear().await.is_some() {
            peer.say([from, from + 10, from + 25]).await;
        }
    })
    .await;
    let (socket, cursor) = resuming(&server);
    let events = subscribe(socket)
        .json::<i64>()
        .redirect(|&time_us, _| time_us)
        .sequenced_or(|_| (), |_, _| {})
        .peek(|&time_us| cursor.store(time_us, SeqCst))
        .map_async(|time_us| async move {
            sleep(SECOND).await;
            time_us
        });
    assert_eq!(soon(events.limit(5).to_unordered().to_vec()).await.unwrap(), [0, 10, 25, 35, 50]);
    assert_eq!(server.journal.entries(), ["(pong )"; 2]);
}
