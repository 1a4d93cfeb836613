//! The very code of `docs/service.md`, in memory and on 127.0.0.1.

/// A module for each section, from `build.rs`. A recipe without a test is dead code. The two on
/// testing are their own tests.
mod page {
    include!(concat!(env!("OUT_DIR"), "/service.rs"));
}

mod batches;
mod decimals;
mod events;
mod files;
mod monitoring;
mod shutdown;

use std::time::Duration;

use semantic_stream::{AsynchronousSemantic, Error, Flow};

/// Turns a hang into a failure.
async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(120), future).await.expect("it took too long")
}

/// The elements of a feed, and the error that it has to end with.
async fn until_error<T>(feed: AsynchronousSemantic<impl Flow<Item = T>>) -> (Vec<T>, Error) {
    let mut elements = Vec::new();
    let outcome = soon(feed.to_unordered().for_each(|element| elements.push(element))).await;
    (elements, outcome.expect_err("the feed ended without an error"))
}
