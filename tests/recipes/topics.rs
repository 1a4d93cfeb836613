//! The protocols of `docs/topics.md`.

use futures::{SinkExt, future::join_all};
use semantic_stream::websocket::{Protocol, Topics};
use serde_json::json;

use crate::{
    topics_page::{bitfinex, huobi_htx, json_rpc},
    *,
};

/// Sends `frames` once it has heard so many requests.
async fn replaying(requests: usize, frames: Vec<Frame>) -> Server {
    serve(async move |mut peer| {
        for _ in 0..requests {
            peer.hear().await;
        }
        for frame in frames {
            peer.socket.send(frame).await.unwrap();
        }
        peer.listen().await;
    })
    .await
}

/// Asks for each topic, and then gives the server's last frame, which is an error for all of them.
async fn items<P: Protocol<Item = Value>>(
    topics: Topics<P>,
    wanted: &[P::Topic],
) -> Vec<Vec<Value>> {
    let all = join_all(wanted.iter().map(|topic| until_error(topics.topic(topic.clone())))).await;
    assert!(all.iter().all(|(_, error)| error.to_string().contains("the end")));
    all.into_iter().map(|(items, _)| items).collect()
}

/// One topic is refused, and then another gives an item and is unsubscribed. Gives the requests.
async fn refusal_and_unsubscribe<P: Protocol<Item = Value>>(
    connect: fn(String) -> Topics<P>,
    [bad, good]: [P::Topic; 2],
    answers: [Vec<Frame>; 2],
) -> Vec<Value> {
    let server = serve(async move |mut peer| {
        for frames in answers {
            peer.hear().await;
            peer.socket
                .send_all(&mut futures::stream::iter(frames.into_iter().map(Ok)))
                .await
                .unwrap();
        }
        peer.listen().await;
    })
    .await;
    let topics = connect(server.url.clone()).linger(server::PATIENCE);
    assert_final(&until_error(topics.topic(bad)).await.1, "no such thing");
    assert!(soon(topics.topic(good).to_unordered().find_first()).await.unwrap().is_some());
    server.journal.until(|entries| entries.len() == 3).await;
    requests(&server)
}

fn texts<const N: usize>(frames: [Value; N]) -> Vec<Frame> {
    frames.iter().map(|frame| frame.to_string().into()).collect()
}

#[tokio::test]
async fn json_rpc_calls_from_within_a_topic() {
    let server = serve(async |mut peer| {
        peer.hear().await;
        let head = json!({"method": "eth_subscription", "params": {"subscription": "0x1", "result": {"hash": "0xab"}}});
        peer.say([json!({"id": 1, "result": "0x1"}), head]).await;
        peer.hear().await;
        peer.say([json!({"id": 2, "result": {"transactions": []}})]).await;
        peer.listen().await;
    })
    .await;
    let node = json_rpc::node(server.url.clone());
    let block = soon(json_rpc::blocks(&node).to_unordered().find_first()).await.unwrap();
    assert_eq!(block, Some(json!({"transactions": []})));
    let params = Vec::from_iter(requests(&server).iter().map(|request| request["params"].clone()));
    assert_eq!(params, [json!(["newHeads"]), json!(["0xab", true]), json!(["0x1"])]);
}

#[tokio::test]
async fn okx_refuses_by_id_and_unsubscribes_by_name() {
    let topics = ["NOPE", "BTC-USDT"]
        .map(|id| topics_page::okx::Channel { channel: "trades".into(), instrument: id.into() });
    let arg = json!({"channel": "trades", "instId": "BTC-USDT"});
    let refusal =
        texts([json!({"id": "1", "event": "error", "code": "60018", "msg": "no such thing"})]);
    let mut data = texts([
        json!({"id": "2", "event": "subscribe", "arg": arg}),
        json!({"arg": arg, "data": []}),
    ]);
    data.insert(0, "pong".into());
    let requests =
        refusal_and_unsubscribe(topics_page::okx::connect, topics, [refusal, data]).await;
    assert_eq!(requests[2], json!({"id": "3", "op": "unsubscribe", "args": [arg]}));
}

#[tokio::test]
async fn bitfinex_refuses_by_name_and_unsubscribes_by_its_own_id() {
    let topics = ["tNOPE", "tBTCUSD"].map(|symbol| ("trades".to_owned(), symbol.to_owned()));
    let refusal =
        json!({"event": "error", "channel": "trades", "symbol": "tNOPE", "msg": "no such thing"});
    let ack =
        json!({"event": "subscribed", "channel": "trades", "symbol": "tBTCUSD", "chanId": 17});
    let answers = [texts([refusal]), texts([ack, json!([17, []])])];
    let requests = refusal_and_unsubscribe(bitfinex::connect, topics, answers).await;
    assert_eq!(requests[2], json!({"event": "unsubscribe", "chanId": 17}));
}

#[tokio::test]
async fn huobi_refuses_by_id_and_unsubscribes_by_name() {
    let refusal = vec![packed(json!({"id": 1, "status": "error", "err-msg": "no such thing"}))];
    let data =
        vec![packed(json!({"id": 2, "status": "ok"})), packed(json!({"ch": "b", "tick": {}}))];
    let requests =
        refusal_and_unsubscribe(huobi_htx::connect, ["a".into(), "b".into()], [refusal, data])
            .await;
    assert_eq!(requests[2], json!({"unsub": "b", "id": 3}));
}

#[tokio::test]
#[ignore = "needs the OKX recording in SEMANTIC_STREAM_DATA"]
async fn each_recorded_okx_topic_gets_exactly_its_messages() {
    let (frames, asked) =
        (conversation("okx", "server"), contents(&conversation("okx", "client")[2]));
    let data =
        Vec::from_iter(frames.iter().map(contents).filter(|frame| frame.get("data").is_some()));
    let of =
        |arg: &Value| Vec::from_iter(data.iter().filter(|frame| frame["arg"] == *arg).cloned());
    let expected = Vec::from_iter(asked["args"].as_array().unwrap().iter().map(of));

    let server =
        replaying(1, [frames, texts([json!({"event": "error", "msg": "the end"})])].concat()).await;
    let wanted: Vec<topics_page::okx::Channel> =
        serde_json::from_value(asked["args"].clone()).unwrap();
    assert_eq!(items(topics_page::okx::connect(server.url.clone()), &wanted).await, expected);
    assert_eq!((expected.len(), expected.concat().len(), data.len()), (9, 392, 392));
    assert_eq!(requests(&server)[0]["args"], asked["args"]);
}

#[tokio::test]
#[ignore = "needs the Bitfinex recording in SEMANTIC_STREAM_DATA"]
async fn each_recorded_bitfinex_topic_gets_exactly_its_messages() {
    let frames = conversation("bitfinex", "server");
    let all = Vec::from_iter(frames.iter().map(contents));
    let acks = Vec::from_iter(all.iter().filter(|frame| frame["event"] == "subscribed"));
    let of = |ack: &&Value| {
        Vec::from_iter(
            all.iter().filter(|frame| frame[0] == ack["chanId"] && frame[1] != "hb").cloned(),
        )
    };
    let expected = Vec::from_iter(acks.iter().map(of));
    let heartbeats = all.iter().filter(|frame| frame[1] == "hb").count();

    let server =
        replaying(21, [frames, texts([json!({"event": "error", "msg": "the end"})])].concat())
            .await;
    let name =
        |ack: &&Value| serde_json::from_value(json!([ack["channel"], ack["symbol"]])).unwrap();
    let wanted = Vec::from_iter(acks.iter().map(name));
    assert_eq!(items(bitfinex::connect(server.url.clone()), &wanted).await, expected);
    assert_eq!((expected.len(), expected.concat().len() + heartbeats), (21, 1_670));
    assert!(requests(&server).contains(&contents(&conversation("bitfinex", "client")[1])));
}

#[tokio::test]
#[ignore = "needs the Huobi recording in SEMANTIC_STREAM_DATA"]
async fn each_recorded_huobi_topic_gets_exactly_its_messages() {
    let frames = conversation("huobi", "server");
    let (all, said) = (
        Vec::from_iter(frames.iter().map(contents)),
        Vec::from_iter(conversation("huobi", "client").iter().map(contents)),
    );
    let wanted =
        Vec::from_iter(said.iter().filter_map(|request| Some(request["sub"].as_str()?.to_owned())));
    let of = |topic: &String| {
        Vec::from_iter(
            all.iter().filter(|frame| frame["ch"] == *topic).map(|frame| frame["tick"].clone()),
        )
    };
    let expected = Vec::from_iter(wanted.iter().map(of));

    let end = packed(json!({"status": "error", "err-msg": "the end"}));
    let server = replaying(20, [frames, vec![end]].concat()).await;
    assert_eq!(items(huobi_htx::connect(server.url.clone()), &wanted).await, expected);
    assert_eq!((expected.len(), expected.concat().len()), (20, 336));
    // The same subscribes with the same ids, and the same pongs.
    assert_eq!(requests(&server), said);
}
