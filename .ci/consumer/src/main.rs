//! Uses the crate as an outsider would: through its default features and its public names.

use std::time::Duration;

use semantic_stream::{Backoff, ErrorKind, Tumbling, WebSocket, collectors, interval, subscribe};

#[tokio::main]
async fn main() -> semantic_stream::Result<()> {
    let ticks = interval(Duration::from_millis(1)).window(Tumbling::count(5), collectors::count());
    let counts = tokio::spawn(ticks.map(|window| window.value).limit(2).to_unordered().to_vec());
    assert_eq!(counts.await.unwrap()?, [5, 5]);

    let unreachable = WebSocket::new("wss://feed.invalid")
        .connector(|_, _| async { Ok(tokio::io::empty()) })
        .reconnect(Backoff::default().attempts(0));
    let error = subscribe(unreachable).json::<u8>().to_unordered().count().await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Connect, "{error}");

    println!("the consumer works");
    Ok(())
}
