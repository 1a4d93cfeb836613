// Included by the examples in the API docs.

/// Starts a WebSocket server that sends back every data message, and gives its URL.
async fn echo_server() -> String {
    use futures::{StreamExt, TryStreamExt, future::ready};

    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("ws://{}", listener.local_addr().unwrap());
    tokio::spawn(async move {
        while let Ok((stream, _)) = listener.accept().await {
            let (sink, frames) = tokio_tungstenite::accept_async(stream).await.unwrap().split();
            let data = frames.try_filter(|frame| ready(frame.is_text() || frame.is_binary()));
            tokio::spawn(data.forward(sink));
        }
    });
    url
}
