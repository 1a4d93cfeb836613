//! Echoes every message of every case that Autobahn's server has. Usage: client PORT

use semantic_stream::*;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), BoxError> {
    let base = format!("ws://127.0.0.1:{}", std::env::args().nth(1).ok_or("no port")?);
    let count = websocket(format!("{base}/getCaseCount")).json::<u32>().to_unordered().find_first();
    for case in 1..=count.await?.ok_or("no count")? {
        let socket = WebSocket::new(format!("{base}/runCase?case={case}&agent=ours"));
        let socket = socket.compression().without_ping();
        let (sender, mut feed) = (socket.sender(), subscribe(socket));
        // Many cases end in an error on purpose. The server is the judge of that.
        while let Some(Ok(message)) = feed.next().await {
            let _ = sender.send(message).await;
        }
    }
    websocket(format!("{base}/updateReports?agent=ours")).to_unordered().count().await?;
    Ok(())
}
