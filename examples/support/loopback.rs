//! A WebSocket server on 127.0.0.1, so that the examples need no network.

use std::io;

use futures::{SinkExt, StreamExt};
use semantic_stream::{BoxSemantic, Error, ErrorKind};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::mpsc,
};
use tokio_tungstenite::{
    accept_hdr_async,
    tungstenite::{
        Message,
        handshake::server::Request,
        protocol::{CloseFrame, frame::coding::CloseCode},
    },
};

/// How a connection ended, as the server saw it.
#[derive(Default)]
pub struct Farewell {
    /// The client's close code. `None` if the connection was cut.
    pub code: Option<u16>,
    /// The error of the feed that was being served.
    pub error: Option<Error>,
}

/// Gives the server's URL, and a farewell for each connection.
///
/// A client subscribes by sending any message. It then gets what `feed` makes of its URL's query.
/// A feed that fails with `Disconnected` cuts the connection without a word.
pub async fn serve(
    feed: impl Fn(&str) -> BoxSemantic<String> + Clone + Send + 'static,
) -> io::Result<(String, mpsc::UnboundedReceiver<Farewell>)> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let (url, (report, farewells)) =
        (format!("ws://{}", listener.local_addr()?), mpsc::unbounded_channel());
    tokio::spawn(async move {
        while let Ok((stream, _)) = listener.accept().await {
            let (feed, report) = (feed.clone(), report.clone());
            tokio::spawn(async move {
                report.send(attend(stream, feed).await.unwrap_or_default()).ok()
            });
        }
    });
    Ok((url, farewells))
}

async fn attend(stream: TcpStream, feed: impl Fn(&str) -> BoxSemantic<String>) -> Option<Farewell> {
    let mut query = String::new();
    let accepting = accept_hdr_async(stream, |request: &Request, response| {
        query = request.uri().query().unwrap_or_default().to_owned();
        Ok(response)
    });
    let (mut sink, mut frames) = accepting.await.ok()?.split();
    frames.next().await?.ok()?;

    let (feed, mut error) = (feed(&query), None);
    let speaking = async {
        let sent = feed.map(Message::text).to_unordered().forward(&mut sink).await;
        // A socket that takes no more is the client's doing, and its code is on the way.
        error = sent.err().filter(|error| error.kind() != ErrorKind::Other);
        let code = match &error {
            Some(error) if error.kind() == ErrorKind::Disconnected => return None,
            Some(_) => CloseCode::Error,
            None => CloseCode::Normal,
        };
        sink.send(Message::Close(Some(CloseFrame { code, reason: "".into() }))).await.ok();
        std::future::pending().await
    };
    let listening = async {
        loop {
            if let Message::Close(frame) = frames.next().await?.ok()? {
                return Some(frame?.code.into());
            }
        }
    };
    let code = tokio::select! { code = speaking => code, code = listening => code };
    // This sends the answer to the client's Close.
    sink.flush().await.ok();
    Some(Farewell { code, error })
}
