use serde::Deserialize;
use serde_json::json;

use crate::{page::graphql_ws::*, server::Peer, *};

const QUERY: &str = "subscription { count }";

#[derive(Debug, Deserialize)]
struct Data {
    count: u8,
}

fn counts(server: &Server) -> AsynchronousSemantic<impl Flow<Item = Update<Data>> + use<>> {
    updates(&server.url, json!({"token": "key"}), QUERY)
}

fn next(payload: Value) -> Value {
    json!({"type": "next", "id": "1", "payload": payload})
}

/// Hears `connection_init`, acknowledges it, and hears `subscribe`.
async fn admit(peer: &mut Peer) {
    peer.hear().await;
    peer.say([json!({"type": "connection_ack"})]).await;
    peer.hear().await;
}

#[tokio::test]
async fn it_subscribes_after_the_acknowledgement_pongs_throughout_and_ends_at_complete() {
    let server = serve(async |mut peer| {
        peer.journal.note(peer.request.headers()["sec-websocket-protocol"].to_str().unwrap());
        for answer in ["ping", "connection_ack", "ping"] {
            peer.hear().await;
            peer.say([json!({"type": "pong"}), json!({"type": answer})]).await;
        }
        peer.hear().await;
        peer.say([
            next(json!({"data": {"count": 1}})),
            next(json!({"data": {"count": 2}, "errors": [{"message": "one field failed"}]})),
            json!({"type": "complete", "id": "1"}),
        ])
        .await;
        peer.listen().await;
    })
    .await;
    let feed = counts(&server).map(|update| (update.data.count, update.errors.len()));
    assert_eq!(soon(feed.to_unordered().to_vec()).await.unwrap(), [(1, 0), (2, 1)]);

    assert_eq!(server.journal.until_entry("close 1000").await[0], "graphql-transport-ws");
    assert_eq!(
        requests(&server),
        [
            json!({"type": "connection_init", "payload": {"token": "key"}}),
            json!({"type": "pong"}),
            json!({"type": "subscribe", "id": "1", "payload": {"query": QUERY}}),
            json!({"type": "pong"}),
            json!({"type": "complete", "id": "1"}),
        ]
    );
}

#[tokio::test]
async fn a_bad_query_is_an_error_in_either_form() {
    let errors = json!([{"message": "no such field"}]);
    let error_message = json!({"type": "error", "id": "1", "payload": errors});
    for refusal in [error_message, next(json!({"errors": errors}))] {
        let server = serve(async move |mut peer| {
            admit(&mut peer).await;
            peer.say([refusal]).await;
            peer.listen().await;
        })
        .await;
        assert_final(&until_error(counts(&server)).await.1, "no such field");
    }
}

#[tokio::test]
async fn it_redials_after_a_restart_and_a_timeout_but_not_after_forbidden() {
    let server = serve(async |mut peer| {
        if peer.number == 0 {
            admit(&mut peer).await;
            peer.say([next(json!({"data": {"count": 1}}))]).await;
        } else {
            peer.hear().await;
        }
        let (code, reason) = [(1001, ""), (4408, "too slow"), (4403, "Forbidden")][peer.number];
        peer.close(Some(code), reason).await;
    })
    .await;
    let (seen, error) = until_error(counts(&server).map(|update| update.data.count)).await;

    assert_eq!((seen, server.accepted()), (vec![1], 3));
    assert_eq!((error.close_code(), error.close_reason()), (Some(4403), Some("Forbidden")));
    assert!(error.to_string().contains("Forbidden"), "{error}");
    assert!(!error.is_transient());
}
