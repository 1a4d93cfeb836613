//! What `docs/sequences.md` says of real feeds' numbers.

use semantic_stream::*;

use crate::*;

fn numbers(name: &str, number: fn(&Value) -> Option<i64>) -> Vec<i64> {
    conversation(name, "server").iter().filter_map(|frame| number(&contents(frame))).collect()
}

#[tokio::test]
#[ignore = "needs the Binance depth recording in SEMANTIC_STREAM_DATA"]
async fn binances_ranges_have_no_gap() {
    let events =
        from(recording("binance-depth/messages.jsonl")).map(|line| parse(&line)["data"].take());
    let range = |diff: &Value| diff["U"].as_i64().unwrap()..=diff["u"].as_i64().unwrap();
    let diffs = events.filter(|event| event["e"] == "depthUpdate");
    let checked = diffs.per_key(
        |diff| diff["s"].clone(),
        |_, diffs| diffs.in_sequence(Sequence::default(), range),
    );
    assert_eq!(checked.to_unordered().count().await.unwrap(), 177);
}

#[tokio::test]
#[ignore = "needs the dYdX recording in SEMANTIC_STREAM_DATA"]
async fn dydxs_numbers_all_come_in_order_with_a_wait() {
    let ids = from(numbers("dydx", |frame| frame["message_id"].as_i64()));
    let sorted = ids.in_sequence(Sequence::default().wait(Duration::from_secs(1)), |&id| id..=id);
    assert_eq!(sorted.to_unordered().to_vec().await.unwrap(), Vec::from_iter(0..4_733));
}

#[tokio::test]
#[ignore = "needs the Bitfinex recording in SEMANTIC_STREAM_DATA"]
async fn bitfinexs_numbers_start_again_on_each_connection_and_none_is_dropped() {
    let numbers = numbers("bitfinex", |frame| frame.as_array()?.last()?.as_i64());
    let server = serve(async move |mut peer| {
        peer.say(numbers).await;
        peer.close(Some(1001), "").await;
    })
    .await;
    let eager = Backoff::exponential(server::ms(1), server::ms(1));
    let socket = || WebSocket::new(&server.url);
    let checked =
        |socket, sequence| subscribe(socket).json::<i64>().in_sequence(sequence, |&n| n..=n);

    let (first, error) = until_error(checked(socket().reconnect(eager), Sequence::default())).await;
    assert_eq!((first.len(), error.kind()), (1_670, ErrorKind::Gap));
    let expected = Vec::from_iter((1..=1_670).map(Some).chain([None]).chain((1..=1_670).map(Some)));
    let lenient = checked(socket().reconnect(eager), Sequence::default().lenient());
    let seen = lenient.with_breaks().map(Result::ok).limit(3_341);
    assert_eq!(soon(seen.to_unordered().to_vec()).await.unwrap(), expected);
    let rebuilt = keep_running(eager, || checked(socket(), Sequence::default()));
    let seen = rebuilt.with_breaks().map(Result::ok).limit(3_341);
    assert_eq!(soon(seen.to_unordered().to_vec()).await.unwrap(), expected);
}
