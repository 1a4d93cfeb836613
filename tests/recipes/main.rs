//! The very code of the README, `docs/recipes.md` and `docs/topics.md`, against scripts and recordings on 127.0.0.1.
//!
//! A recipe redials for ever, so most scripts end with a refusal. That also shows that nothing
//! comes after the elements that were expected.

#[path = "../support/data.rs"]
mod data;
#[path = "../support/server.rs"]
#[expect(dead_code, reason = "the WebSocket's own tests use the rest")]
mod server;

/// A module for each section, from `build.rs`. A recipe without a test is dead code.
mod page {
    include!(concat!(env!("OUT_DIR"), "/recipes.rs"));
}

mod front_page {
    include!(concat!(env!("OUT_DIR"), "/README.rs"));
}

mod topics_page {
    include!(concat!(env!("OUT_DIR"), "/topics.rs"));
}

mod accepted;
mod binance;
mod bybit;
mod coinbase;
mod graphql;
mod huobi;
mod jetstream;
mod numbers;
mod okx;
mod readme;
mod topics;

use std::{
    fs,
    io::{BufReader, Write},
    time::Duration,
};

use data_encoding::BASE64;
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use semantic_stream::{AsynchronousSemantic, Error, Flow};
use serde_json::Value;
use tokio::time::{self, Instant};
use tokio_tungstenite::tungstenite::Message as Frame;

use self::server::{Server, serve, soon};

/// The elements of a feed, and the error that it has to end with.
async fn until_error<T>(feed: AsynchronousSemantic<impl Flow<Item = T>>) -> (Vec<T>, Error) {
    let mut elements = Vec::new();
    let outcome = soon(feed.to_unordered().for_each(|element| elements.push(element))).await;
    (elements, outcome.expect_err("the feed ended without an error"))
}

#[track_caller]
fn assert_final(error: &Error, words: &str) {
    assert!(error.to_string().contains(words), "{error}");
    assert!(!error.is_transient(), "{error}");
}

/// Answers the first message of each connection with `frames`.
async fn answering(frames: impl IntoIterator<Item: ToString>) -> Server {
    let frames: Vec<_> = frames.into_iter().map(|frame| frame.to_string()).collect();
    serve(async move |mut peer| {
        peer.hear().await;
        peer.say(frames).await;
        peer.listen().await;
    })
    .await
}

fn parse(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// The JSON messages that a server has heard.
fn requests(server: &Server) -> Vec<Value> {
    server.journal.entries().iter().filter_map(|entry| serde_json::from_str(entry).ok()).collect()
}

fn recording(file: &str) -> Vec<String> {
    fs::read_to_string(data::path(file)).unwrap().lines().map(str::to_owned).collect()
}

/// What one `side` sent in a recorded conversation.
fn conversation(name: &str, side: &str) -> Vec<Frame> {
    let frame = |line: Value| match line["base64"].as_str() {
        Some(bytes) => Frame::binary(BASE64.decode(bytes.as_bytes()).unwrap()),
        None => Frame::text(line["text"].as_str().unwrap()),
    };
    let lines = recording(&format!("conversations/{name}.jsonl"));
    lines.iter().map(|line| parse(line)).filter(|line| line["from"] == side).map(frame).collect()
}

/// The JSON in a frame, which is gzipped if it is binary.
fn contents(frame: &Frame) -> Value {
    match frame {
        Frame::Binary(packed) => {
            serde_json::from_reader(BufReader::new(GzDecoder::new(&packed[..]))).unwrap()
        }
        text => parse(text.to_text().unwrap()),
    }
}

fn packed(text: impl ToString) -> Frame {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(text.to_string().as_bytes()).unwrap();
    Frame::binary(packer.finish().unwrap())
}

/// Once the server has heard something, skips 20 s, after which `heartbeat` is due.
async fn expect_heartbeat(server: &Server, heartbeat: &str) {
    server.journal.until(|entries| !entries.is_empty()).await;
    let start = Instant::now();
    time::pause();
    time::advance(Duration::from_secs(20)).await;
    time::resume();
    server.journal.until_entry(heartbeat).await;
    assert!(start.elapsed() < Duration::from_secs(30), "the heartbeat came too late");
}
