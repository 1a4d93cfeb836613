//! A server that cuts the connection at random, and a client that still gets each event once.
//!
//! The client resumes from a cursor. The server's cursor is inclusive, and it replays a few more
//! events for good measure, so `sequenced` has overlaps to remove.

#[expect(dead_code, reason = "this example does not ask how connections ended")]
#[path = "support/loopback.rs"]
mod loopback;

use std::{
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
    time::Duration,
};

use semantic_stream::{
    websocket::{Event, Request},
    *,
};

const EVENTS: usize = 10_000;

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let (url, _) = loopback::serve(unreliable_feed).await?;

    let cursor = Arc::new(AtomicI64::new(0));
    let resume_from = cursor.clone();
    let socket = WebSocket::with_request(move || {
        let request = Request::new(format!("{url}/?cursor={}", resume_from.load(Relaxed)));
        async move { Ok(request) }
    })
    .on_subscribe("subscribe")
    .reconnect(Backoff::exponential(Duration::from_millis(10), Duration::from_millis(100)));
    let monitor = socket.monitor();

    let events = subscribe(socket.events())
        .filter_map(|event| match event {
            Event::Message(message) => Some(message),
            Event::Disconnected(error) => {
                println!("after event {:>4}: {error}", cursor.load(Relaxed));
                None
            }
            _ => None,
        })
        .json::<i64>()
        .redirect(|&number, _| number)
        .sequenced(|_| ())
        .peek(|&number| cursor.store(number, Relaxed))
        .limit(EVENTS)
        .to_unordered()
        .to_vec()
        .await?;

    if !events.into_iter().eq(0..EVENTS as i64) {
        return Err("some events were lost or repeated".into());
    }
    let (messages, reconnects) = (monitor.messages(), monitor.reconnects());
    println!(
        "Got each of {EVENTS} events once and in order, from {messages} messages and {reconnects} reconnects."
    );
    Ok(())
}

fn unreliable_feed(query: &str) -> BoxSemantic<String> {
    let cursor: u64 = query.trim_start_matches("cursor=").parse().unwrap_or(0);
    let (first, cut) = (cursor.saturating_sub(fastrand::u64(..5)), cursor + fastrand::u64(..2_000));
    let until_the_cut = move |number| match number < cut {
        true => Ok(u64::to_string(&number)),
        false => Err(Error::new(ErrorKind::Disconnected, "cut")),
    };
    from(first..).try_map(until_the_cut).boxed()
}
