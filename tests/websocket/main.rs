//! The WebSocket, over real sockets on 127.0.0.1.

#[path = "../support/logs.rs"]
mod logs;
#[path = "../support/server.rs"]
mod server;

mod closing;
mod failures;
mod foreign;
mod interruptions;
mod keeper;
mod memory;
mod races;
mod recipes;
mod reconnecting;
mod requests;
mod sending;
mod soak;
mod tls;

use semantic_stream::*;

use self::{
    memory::in_memory,
    server::{ms, soon},
};

/// Redials at once, for tests that are not about the delay.
const EAGER: Backoff = Backoff::exponential(ms(1), ms(1));

fn text_of(message: Message) -> String {
    message.as_text().unwrap().to_owned()
}

/// The texts of a feed, and its error.
async fn drain(
    feed: AsynchronousSemantic<impl Flow<Item = Message>>,
) -> (Vec<String>, Option<Error>) {
    let mut texts = Vec::new();
    let outcome = soon(feed.to_unordered().for_each(|message| texts.push(text_of(message)))).await;
    (texts, outcome.err())
}

async fn first(count: usize, socket: WebSocket) -> Vec<String> {
    soon(subscribe(socket).map(text_of).limit(count).to_unordered().to_vec()).await.unwrap()
}

/// The error of a feed that gives nothing else.
async fn failure(socket: WebSocket) -> Error {
    let (texts, error) = drain(subscribe(socket)).await;
    assert_eq!(texts, [""; 0]);
    error.unwrap()
}

/// Waits for something that sends no signal.
async fn until(condition: impl Fn() -> bool) {
    soon(interval(ms(2)).to_unordered().any_match(|_| condition())).await.unwrap();
}
