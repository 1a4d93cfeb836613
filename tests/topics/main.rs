//! Topics and requests, against a mock server on a paused clock unless a test says otherwise.

#[expect(dead_code, reason = "the WebSocket's own tests use the rest")]
#[path = "../support/server.rs"]
mod server;

mod consumers;
mod dialect;
mod json_rpc;
mod model;
mod requests;
mod sockets;
mod subscribing;

use futures::FutureExt;
use semantic_stream::{websocket::*, *};
use tokio::{
    task::JoinHandle,
    time::{Instant, sleep, timeout},
};

use self::{dialect::Dialect, server::ms};

type Feed = BoxSemantic<String>;

/// Redials after exactly 100 ms.
const STEADY: Backoff = Backoff::exponential(ms(100), ms(100)).without_jitter();

fn mocked<P: Protocol + Clone>(
    protocol: P,
    mut set_up: impl FnMut(WebSocket) -> WebSocket + Send + 'static,
) -> (Topics<P>, MockServer) {
    let server = MockServer::new();
    let dialled = server.clone();
    (Topics::new(move || set_up(dialled.socket()), move || protocol.clone()), server)
}

fn reconnecting() -> (Topics<Dialect>, MockServer) {
    mocked(Dialect::DEFAULT, |socket| socket.reconnect(STEADY))
}

/// A consumer that has been polled once.
fn join(topics: &Topics<Dialect>, topic: &str) -> Feed {
    let mut feed =
        topics.topic(topic.into()).with_breaks().map(|item| item.unwrap_or("~".into())).boxed();
    assert!(feed.next().now_or_never().is_none());
    feed
}

/// Gives when the release was over.
fn leave(mut feed: Feed) -> JoinHandle<Instant> {
    tokio::spawn(async move {
        feed.close().await;
        Instant::now()
    })
}

/// What comes until 1 ms of silence. A break is `~`, the end `.`, and an error `!` and its kind.
async fn got(feed: &mut Feed) -> String {
    let mut words = Vec::new();
    while let Ok(next) = timeout(ms(1), feed.next()).await {
        let is_last = !matches!(next, Some(Ok(_)));
        words.push(next.map_or(".".into(), |item| {
            item.unwrap_or_else(|error| format!("!{:?}", error.kind()))
        }));
        if is_last {
            break;
        }
    }
    words.join(" ")
}

/// What the client says until 1 ms of silence. The end of the connection is `.`.
async fn heard(peer: &Peer) -> String {
    let mut messages = Vec::new();
    while let Ok(next) = timeout(ms(1), peer.receive()).await {
        messages.push(next.as_ref().map_or(".", |message| message.as_text().unwrap()).to_owned());
        if next.is_none() {
            break;
        }
    }
    messages.join(", ")
}

/// Sends each of the messages between commas.
async fn say(peer: &Peer, messages: &str) {
    for message in messages.split(", ") {
        peer.send(message).await.unwrap();
    }
}

/// A connection with a topic that keeps it open, and whose subscribe had the id 1.
async fn opened(topics: &Topics<Dialect>, server: &MockServer) -> (Feed, Peer) {
    let (feed, peer) = (join(topics, "z"), server.accept().await);
    assert_eq!(heard(&peer).await, "sub 1 z");
    say(&peer, "ok 1").await;
    (feed, peer)
}
