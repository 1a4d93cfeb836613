use serde_json::json;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

use crate::{page::bluesky_jetstream::*, server::serve_raw, *};

const POSTS: &str = "app.bsky.feed.post";

fn message(kind: &str, mut payload: Value) -> Value {
    payload["$type"] = format!("network.bsky.jetstream.subscribeEvents#{kind}").into();
    json!({"$type": "message", "payload": payload})
}

/// All have one time and one revision, as the events of one commit do. Even ones are deletes.
fn commit(seq: i64) -> Value {
    let mut payload = json!({
        "seq": seq, "did": "did:plc:a", "time": "2026-01-02T03:04:05.678901Z", "rev": "3l",
        "operation": "delete", "collection": POSTS, "rkey": format!("k{seq}"),
    });
    if seq % 2 == 1 {
        payload["operation"] = "create".into();
        payload["record"] = json!({"text": "hello"});
    }
    message("commit", payload)
}

fn error_frame(name: &str) -> Value {
    json!({"$type": "error", "error": name, "message": "no more"})
}

async fn pushing(frames: Vec<Value>) -> Server {
    serve(async move |mut peer| {
        peer.say(frames).await;
        peer.listen().await;
    })
    .await
}

#[tokio::test]
async fn c1_it_gives_each_event_once_across_an_inclusive_cursor_and_sends_no_data() {
    let server = serve(async |mut peer| {
        let query = peer.request.uri().query().unwrap().to_owned();
        let cursor = query.split_once("&cursor=").map_or(0, |(_, seq)| seq.parse().unwrap());
        peer.journal.note(query);
        let log = [11, 12, 13, 20, 21, 35, 36].into_iter();
        peer.say(log.filter(|&seq| seq >= cursor).take(3).map(commit)).await;
        match peer.number {
            0 => {}
            1 => _ = peer.say([error_frame("ConsumerTooSlow")]).await,
            _ => {
                peer.say([error_frame("InventedLater")]).await;
                peer.listen().await;
            }
        }
    })
    .await;
    let (seen, error) = until_error(commits(&server.url, POSTS, None).map(|c| c.seq)).await;

    assert_eq!(seen, [11, 12, 13, 20, 21, 35, 36]);
    assert_final(&error, "InventedLater");
    let query = |cursor| format!("kinds=commit&collections={POSTS}{cursor}");
    assert_eq!(
        server.journal.until_entry("close 1000").await,
        [query(""), query("&cursor=13"), query("&cursor=21"), "close 1000".into()]
    );
}

#[tokio::test]
async fn it_starts_from_a_time_and_decodes_creates_and_deletes() {
    let server = pushing(vec![message("info", json!({"name": "New"})), commit(1), commit(2)]).await;
    let feed = commits(&server.url, POSTS, Some(1_800_000_000_000_000))
        .map(|commit| json!([commit.did, commit.operation, commit.rkey, commit.record]));
    assert_eq!(
        soon(feed.limit(2).to_unordered().to_vec()).await.unwrap(),
        [
            json!(["did:plc:a", "create", "k1", {"text": "hello"}]),
            json!(["did:plc:a", "delete", "k2", null])
        ]
    );
}

#[tokio::test]
async fn a_time_that_is_too_old_is_an_error() {
    let notice = message("info", json!({"name": "OutdatedCursor", "message": "resumed at 900"}));
    let server = pushing(vec![notice, commit(900)]).await;
    let (seen, error) = until_error(commits(&server.url, POSTS, Some(10_i64.pow(15)))).await;
    assert!(seen.is_empty());
    assert_final(&error, "resumed at 900");
}

#[tokio::test]
async fn a_seq_that_is_too_old_is_an_error() {
    const BODY: &str = r#"{"error":"CursorTooOld","message":"the floor is 900"}"#;
    let server = serve_raw(async |mut caller: server::Caller| {
        let mut lines = BufReader::new(&mut caller.stream).lines();
        while let Some(line) = lines.next_line().await.unwrap().filter(|line| !line.is_empty()) {
            caller.journal.note(line);
        }
        let reply =
            format!("HTTP/1.1 400 Bad Request\r\nContent-Length: {}\r\n\r\n{BODY}", BODY.len());
        caller.stream.write_all(reply.as_bytes()).await.unwrap();
    })
    .await;
    let (_, error) = until_error(commits(&server.url, POSTS, Some(5))).await;

    assert_final(&error, "400");
    assert_eq!(error.payload(), Some(BODY.as_bytes()));
    assert!(server.journal.entries()[0].ends_with("&cursor=5 HTTP/1.1"));
}
