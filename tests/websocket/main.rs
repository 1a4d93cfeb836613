//! The WebSocket, over real sockets on 127.0.0.1.

#[path = "../support/deflate.rs"]
#[cfg(feature = "deflate")]
mod deflate;
#[path = "../support/logs.rs"]
mod logs;
#[path = "../support/server.rs"]
mod server;

mod closing;
#[cfg(feature = "deflate")]
mod compression;
mod failures;
mod foreign;
#[cfg(all(unix, feature = "proxy"))]
mod gateways;
mod intercepting;
mod interruptions;
mod keeper;
mod memory;
mod pacing;
#[cfg(feature = "proxy")]
mod proxies;
mod races;
mod reconnecting;
mod redirects;
mod refusals;
mod requests;
mod schedules;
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

/// Whether this is a process of its own for the test `name`. If not, runs one to success, with no
/// environment but `variables`.
async fn is_alone(name: &str, variables: &[(&str, &str)]) -> bool {
    const SIGN: &str = "SEMANTIC_STREAM_ALONE";
    if std::env::var_os(SIGN).is_some() {
        return true;
    }
    let mut child = tokio::process::Command::new(std::env::current_exe().unwrap());
    child.args([name, "--exact", "--include-ignored"]).env_clear().env(SIGN, "");
    let output = child.envs(variables.iter().copied()).output().await.unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(said.contains("test result: ok. 1 passed"), "with {variables:?}: {said}");
    false
}
