use serde_json::json;

use crate::{page::coinbase::*, *};

const REFUSAL: &str =
    r#"{"type":"error","message":"Failed to subscribe","reason":"NO-USD is not a valid product"}"#;

fn trade(kind: &str, product: &str, id: i64) -> Value {
    json!({
        "type": kind, "product_id": product, "trade_id": id, "sequence": id * 17,
        "price": "1.50", "size": "2", "time": "2026-01-02T03:04:05.678901Z",
    })
}

#[tokio::test]
async fn across_a_redial_it_drops_repeats_and_reports_gaps() {
    let server = serve(async |mut peer| {
        peer.hear().await;
        peer.say([json!({"type": "subscriptions", "channels": []})]).await;
        if peer.number == 0 {
            peer.say([trade("last_match", "A", 7), trade("last_match", "B", 1)]).await;
            peer.say([json!({"type": "invented_later"}), trade("match", "A", 8)]).await;
            peer.say([json!({"type": "error", "message": "ErrSlowConsume"})]).await;
        } else {
            peer.say([trade("last_match", "A", 8), trade("last_match", "B", 4)]).await;
            peer.say([trade("match", "A", 9), parse(REFUSAL)]).await;
            peer.listen().await;
        }
    })
    .await;
    let mut gaps = Vec::new();
    let feed = trades(&server.url, &["A", "B"], |product, ids| gaps.push((product.clone(), ids)));
    let (seen, error) =
        until_error(feed.map(|trade| format!("{}{}", trade.product_id, trade.trade_id))).await;

    assert_eq!(seen, ["A7", "B1", "A8", "B4", "A9"]);
    assert_eq!(gaps, [("B".to_owned(), 2..4)]);
    assert_final(&error, "NO-USD is not a valid product");
    let request = json!({"type": "subscribe", "product_ids": ["A", "B"], "channels": ["matches"]});
    assert_eq!(requests(&server), [request.clone(), request]);
}

#[tokio::test]
async fn c2_a_refusal_is_final_even_inside_keep_running() {
    let server = answering([REFUSAL]).await;
    let feed = || trades(&server.url, &["NO-USD"], |_, _| {});
    let (seen, error) = until_error(semantic_stream::keep_running(Default::default(), feed)).await;
    assert_final(&error, "Failed to subscribe");
    assert_eq!((seen.len(), server.accepted()), (0, 1));
}

#[tokio::test]
#[ignore = "needs the Coinbase recording in SEMANTIC_STREAM_DATA"]
async fn it_gives_each_recorded_trade_and_finds_no_gap() {
    let lines = recording("coinbase-mixed/messages.jsonl");
    let server = answering(lines.iter().map(String::as_str).chain([REFUSAL])).await;
    let feed = trades(&server.url, &["SKL-USD"], |product, ids| panic!("{product} lacks {ids:?}"));
    let (seen, error) =
        until_error(feed.map(|t| json!([t.product_id, t.trade_id, t.price, t.size, t.time]))).await;

    let expected: Vec<_> = (lines.iter().map(|line| parse(line)))
        .filter(|frame| frame.get("maker_order_id").is_some())
        .map(|t| json!([t["product_id"], t["trade_id"], t["price"], t["size"], t["time"]]))
        .collect();
    assert_final(&error, "Failed to subscribe");
    assert_eq!(seen.len(), 107);
    assert_eq!(seen, expected);
}
