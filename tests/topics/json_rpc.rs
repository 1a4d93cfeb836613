//! `JsonRpc`, against a script and against jsonrpsee's server.

use std::process::Stdio;

use serde_json::{Value, json};
use tokio::process::{Child, Command};

use crate::{server::soon, *};

fn node() -> (Topics<JsonRpc>, MockServer) {
    let server = MockServer::new();
    let dialled = server.clone();
    (Topics::new(move || dialled.socket(), JsonRpc::default), server)
}

fn watch(node: &Topics<JsonRpc>, params: Value) -> Feed {
    let mut feed =
        node.topic(JsonRpc::topic("sub", params, "unsub")).map(|item| item.to_string()).boxed();
    assert!(feed.next().now_or_never().is_none());
    feed
}

async fn notify(peer: &Peer, subscription: Value, result: i32) {
    let params = json!({"subscription": subscription, "result": result});
    peer.send(json!({"jsonrpc": "2.0", "method": "note", "params": params})).await.unwrap();
}

async fn next_request(peer: &Peer) -> Value {
    peer.receive().await.unwrap().json().unwrap()
}

#[tokio::test(start_paused = true)]
async fn notifications_between_two_acknowledgements_are_all_delivered() {
    let (node, server) = node();
    let (mut a, mut b) = (watch(&node, json!(["a"])), watch(&node, Value::Null));
    let peer = server.accept().await;
    assert_eq!(
        next_request(&peer).await,
        json!({"jsonrpc": "2.0", "id": 1, "method": "sub", "params": ["a"]})
    );
    assert_eq!(next_request(&peer).await, json!({"jsonrpc": "2.0", "id": 2, "method": "sub"}));
    peer.send(json!({"id": 1, "result": "0xa"})).await.unwrap();
    notify(&peer, json!("0xa"), 1).await;
    notify(&peer, json!("0xa"), 2).await;
    peer.send(json!({"id": 2, "result": 7})).await.unwrap();
    notify(&peer, json!(7), 3).await;
    assert_eq!([got(&mut a).await, got(&mut b).await], ["1 2", "3"]);
    drop(a);
    assert_eq!(
        next_request(&peer).await,
        json!({"jsonrpc": "2.0", "id": 3, "method": "unsub", "params": ["0xa"]})
    );
}

#[tokio::test(start_paused = true)]
async fn topics_that_get_one_id_share_it_until_the_last_has_left() {
    let (node, server) = node();
    let (mut a, mut b) = (watch(&node, json!([1])), watch(&node, json!([1, "default"])));
    let peer = server.accept().await;
    heard(&peer).await;
    say(&peer, r#"{"id":1,"result":5}, {"id":2,"result":5}"#).await;
    notify(&peer, json!(5), 1).await;
    assert_eq!(got(&mut a).await, "1");
    a.close().await;
    notify(&peer, json!(5), 2).await;
    assert_eq!([heard(&peer).await, got(&mut b).await], ["", "1 2"]);
}

#[tokio::test(start_paused = true)]
async fn a_topic_whose_id_never_came_fails_its_newcomers_and_is_unsubscribed_when_it_does() {
    let (node, server) = node();
    let node = node.linger(ms(1 << 30));
    for _ in 0..2 {
        let error = watch(&node, json!(["secret"])).next().await.unwrap().unwrap_err();
        assert_eq!(error.to_string(), "the topic sub(..) was not acknowledged within 10s");
    }
    let peer = server.accept().await;
    assert_eq!(next_request(&peer).await["id"], 1);
    say(&peer, r#"{"id":1,"result":5}"#).await;
    assert_eq!(next_request(&peer).await["params"], json!([5]));
}

#[tokio::test(start_paused = true)]
async fn whatever_goes_wrong_is_an_error_with_the_servers_words() {
    let cases = [
        (
            r#"{"id":1,"error":{"code":-32602,"message":"secret"}}"#,
            "refused: the server answered with JSON-RPC error -32602",
        ),
        (r#"{"id":1,"result":false}"#, "no id for the subscription"),
        (r#"{"id":null,"error":{"code":-32700}}"#, "JSON-RPC error -32700"),
        ("<html>", "not the JSON"),
    ];
    for (reply, words) in cases {
        let (node, server) = node();
        let (mut feed, peer) = (watch(&node, json!([])), server.accept().await);
        heard(&peer).await;
        say(&peer, r#"[], 7, {"method":"x","params":[1]}, {"method":"x"}, {"id":"x","result":1}"#)
            .await;
        peer.send(reply).await.unwrap();
        let error = feed.next().await.unwrap().unwrap_err();
        assert!(
            error.to_string().contains(words) && !error.to_string().contains("secret"),
            "{error}"
        );
        assert_eq!(error.payload(), Some(reply.as_bytes()));
    }
}

/// The program in `.ci/jsonrpsee`, its port, and what it says next.
async fn start_jsonrpsee(port: &str) -> (Child, String, Feed) {
    let program = std::env::var_os("JSONRPSEE_SERVER").expect("JSONRPSEE_SERVER is not set");
    let mut child =
        Command::new(program).arg(port).stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
    let mut said = lines(child.stdout.take().unwrap()).boxed();
    (child, soon(said.next()).await.unwrap().unwrap(), said)
}

#[tokio::test]
#[ignore = "needs the program in .ci/jsonrpsee, built, in JSONRPSEE_SERVER"]
async fn it_subscribes_calls_survives_a_restart_and_unsubscribes_with_jsonrpsee() {
    let (mut first, port, _said) = start_jsonrpsee("0").await;
    let url = format!("ws://127.0.0.1:{port}");
    let node = Topics::new(move || WebSocket::new(&url).reconnect(STEADY), JsonRpc::default)
        .linger(ms(60_000));
    let count = |params| node.topic(JsonRpc::topic("subscribe_count", params, "unsubscribe_count"));
    let mut counts = count(json!([100, null])).with_breaks().map(Result::ok);
    assert_eq!(soon(counts.next()).await.unwrap().unwrap(), Some(json!(100)));

    assert_eq!(node.call("add", json!([2, 3])).await.unwrap(), 5);
    let unknown = node.call("subtract", Value::Null).await.unwrap_err();
    assert!(String::from_utf8_lossy(unknown.payload().unwrap()).contains("Method not found"));
    let refusal = count(json!(["ten"])).next().await.unwrap().unwrap_err();
    assert!(!refusal.is_transient() && refusal.to_string().contains("-32602"), "{refusal}");
    let ended = count(json!([1, 3]))
        .map(Some)
        .catch(|error| fill(error.payload().is_none().then_some(Value::Null), 1));
    assert_eq!(
        soon(ended.to_unordered().to_vec()).await.unwrap(),
        [Some(json!(1)), Some(json!(2)), None]
    );

    first.kill().await.unwrap();
    let (_second, _, mut said) = start_jsonrpsee(&port).await;
    let mut afterwards = counts.drop_while(Option::is_some).skip(1);
    assert_eq!(soon(afterwards.next()).await.unwrap().unwrap(), Some(json!(100)));
    assert_eq!(node.call("add", json!([4, 4])).await.unwrap(), 8);
    afterwards.close().await;
    assert_eq!(soon(said.next()).await.unwrap().unwrap(), "100 was unsubscribed");
}

#[tokio::test(start_paused = true)]
async fn a_subscribe_whose_shared_id_was_given_up_behind_it_is_sent_again() {
    let (node, server) = node();
    let (mut a, peer) = (watch(&node, json!([1])), server.accept().await);
    heard(&peer).await;
    say(&peer, r#"{"id":1,"result":5}"#).await;
    let mut b = watch(&node, json!([1, "default"]));
    let asked = next_request(&peer).await;
    a.close().await;
    assert_eq!(next_request(&peer).await["method"], "unsub");
    say(&peer, r#"{"id":2,"result":5}"#).await;
    assert_eq!(next_request(&peer).await, asked);
    say(&peer, r#"{"id":2,"result":5}"#).await;
    notify(&peer, json!(5), 1).await;
    assert_eq!([got(&mut b).await, heard(&peer).await], ["1", ""]);
}
