//! A server in memory, so that the clock can be paused and instants are exact.

use semantic_stream::WebSocket;
use tokio::io::{AsyncRead, AsyncWrite, DuplexStream};

use crate::server::{Caller, Journal, Peer};

/// A socket whose every connection is to `script`.
pub fn in_memory<Fut>(
    script: impl FnOnce(Peer<DuplexStream>) -> Fut + Clone + Send + 'static,
) -> (WebSocket, Journal)
where
    Fut: Future<Output: Send> + Send + 'static,
{
    in_memory_through(|stream| stream, script)
}

/// As [`in_memory`], with the client's end of each connection inside `wrap`.
pub fn in_memory_through<S, Fut>(
    wrap: fn(DuplexStream) -> S,
    script: impl FnOnce(Peer<DuplexStream>) -> Fut + Clone + Send + 'static,
) -> (WebSocket, Journal)
where
    S: AsyncRead + AsyncWrite + Send + 'static,
    Fut: Future<Output: Send> + Send + 'static,
{
    let (journal, mut numbers) = (Journal::default(), 0..);
    let shared = journal.clone();
    let connector = move |_, _| {
        let ((client, stream), script) = (tokio::io::duplex(1 << 16), script.clone());
        let caller = Caller { stream, number: numbers.next().unwrap(), journal: shared.clone() };
        tokio::spawn(async { Some(script(caller.upgrade().await?).await) });
        std::future::ready(Ok(wrap(client)))
    };
    (WebSocket::new("ws://feed.invalid").connector(connector), journal)
}
