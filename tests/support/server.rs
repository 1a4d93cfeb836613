//! A WebSocket server on 127.0.0.1 that follows a script, and keeps a journal of what it hears.

use std::{future, time::Duration};

use futures::{SinkExt, StreamExt};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    sync::watch,
    task::JoinSet,
};
use tokio_tungstenite::{
    WebSocketStream, accept_hdr_async,
    tungstenite::{
        Message as Frame,
        handshake::{
            derive_accept_key,
            server::{Request, Response},
        },
        protocol::CloseFrame,
    },
};

/// Longer than anything should take, however busy the machine is.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub const fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

pub async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, future).await.expect("it never happened")
}

#[derive(Clone, Default)]
pub struct Journal(watch::Sender<Vec<String>>);

impl Journal {
    pub fn note(&self, entry: impl Into<String>) {
        self.0.send_modify(|entries| entries.push(entry.into()));
    }

    pub fn entries(&self) -> Vec<String> {
        self.0.borrow().clone()
    }

    pub async fn until(&self, done: impl Fn(&[String]) -> bool) -> Vec<String> {
        let mut entries = self.0.subscribe();
        let waited =
            tokio::time::timeout(PATIENCE, entries.wait_for(|entries| done(entries))).await;
        assert!(waited.is_ok(), "the journal stopped at {:?}", self.entries());
        drop(waited);
        self.entries()
    }

    pub async fn until_entry(&self, entry: &str) -> Vec<String> {
        self.until(|entries| entries.iter().any(|seen| seen == entry)).await
    }
}

/// It stops, and drops its connections, when this is dropped.
pub struct Server {
    pub url: String,
    pub port: u16,
    pub journal: Journal,
    accepted: watch::Receiver<usize>,
    _task: JoinSet<()>,
}

impl Server {
    pub fn accepted(&self) -> usize {
        *self.accepted.borrow()
    }
}

/// A connection before its upgrade.
pub struct Caller<S = TcpStream> {
    pub stream: S,
    /// Counts the server's connections from 0.
    pub number: usize,
    pub journal: Journal,
}

pub async fn serve_raw<Fut>(mut script: impl FnMut(Caller) -> Fut + Send + 'static) -> Server
where
    Fut: Future<Output: Send> + Send + 'static,
{
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (port, journal) = (listener.local_addr().unwrap().port(), Journal::default());
    let ((count, accepted), mut task, shared) =
        (watch::channel(0), JoinSet::new(), journal.clone());
    task.spawn(async move {
        let mut connections = JoinSet::new();
        for number in 0.. {
            let (stream, _) = listener.accept().await.unwrap();
            stream.set_nodelay(true).unwrap();
            count.send_replace(number + 1);
            connections.spawn(script(Caller { stream, number, journal: shared.clone() }));
            while connections.try_join_next().is_some() {}
        }
    });
    Server { url: format!("ws://127.0.0.1:{port}"), port, journal, accepted, _task: task }
}

pub async fn serve<Fut>(script: impl FnOnce(Peer) -> Fut + Clone + Send + 'static) -> Server
where
    Fut: Future<Output: Send> + Send + 'static,
{
    serve_raw(move |caller| {
        let script = script.clone();
        async move { Some(script(caller.upgrade().await?).await) }
    })
    .await
}

impl<S: AsyncRead + AsyncWrite + Unpin> Caller<S> {
    /// Reads the head of a request, and no further.
    pub async fn head(&mut self) -> Option<String> {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            head.push(self.stream.read_u8().await.ok()?.into());
        }
        Some(head)
    }

    /// Returns whether the bytes could be written.
    pub async fn write(&mut self, bytes: impl AsRef<[u8]>) -> bool {
        self.stream.write_all(bytes.as_ref()).await.is_ok()
    }

    /// Accepts the upgrade, the last subprotocol on offer, and any offer of compression.
    pub async fn upgrade(self) -> Option<Peer<S>> {
        let mut request = Request::default();
        let socket = accept_hdr_async(self.stream, |asked: &Request, mut response: Response| {
            request = asked.clone();
            if let Some(offered) = asked.headers().get("sec-websocket-protocol") {
                let chosen = offered.to_str().unwrap().rsplit(", ").next().unwrap();
                response.headers_mut().insert("sec-websocket-protocol", chosen.parse().unwrap());
            }
            if asked.headers().contains_key("sec-websocket-extensions") {
                let chosen = "permessage-deflate".parse().unwrap();
                response.headers_mut().insert("sec-websocket-extensions", chosen);
            }
            Ok(response)
        });
        Some(Peer {
            socket: socket.await.ok()?,
            request,
            number: self.number,
            journal: self.journal,
        })
    }
}

pub struct Peer<S = TcpStream> {
    pub socket: WebSocketStream<S>,
    pub request: Request,
    pub number: usize,
    pub journal: Journal,
}

impl<S: AsyncRead + AsyncWrite + Unpin> Peer<S> {
    /// Returns whether the messages could be written.
    pub async fn say(&mut self, texts: impl IntoIterator<Item: ToString>) -> bool {
        let frames: Vec<_> =
            texts.into_iter().map(|text| Ok(Frame::text(text.to_string()))).collect();
        self.socket.send_all(&mut futures::stream::iter(frames)).await.is_ok()
    }

    pub async fn raw(&mut self, bytes: &[u8]) -> bool {
        self.socket.get_mut().write_all(bytes).await.is_ok()
    }

    /// Reads a frame into the journal, and gives its entry. `None` once the connection is over.
    pub async fn hear(&mut self) -> Option<String> {
        let entry = entry(self.socket.next().await.and_then(Result::ok));
        self.journal.note(&entry);
        if entry.starts_with("close") {
            let _ = self.socket.flush().await;
        }
        (entry != "cut" && !entry.starts_with("close")).then_some(entry)
    }

    /// Reads, and so answers pings and the Close, until the connection is over.
    pub async fn listen(mut self) {
        while self.hear().await.is_some() {}
    }

    pub async fn close(mut self, code: Option<u16>, reason: &str) {
        let frame = code.map(|code| CloseFrame { code: code.into(), reason: reason.into() });
        let _ = self.socket.close(frame).await;
        self.listen().await;
    }

    /// Neither reads nor writes, and keeps the socket open.
    pub async fn go_mute(self) {
        future::pending::<()>().await;
    }

    /// Sends `text` for as long as it can, and listens meanwhile.
    pub async fn flood(mut self, text: &str) {
        loop {
            tokio::select! {
                biased;
                frame = self.socket.next() => {
                    let entry = entry(frame.and_then(Result::ok));
                    self.journal.note(&entry);
                    if entry == "cut" || entry.starts_with("close") {
                        return drop(self.socket.flush().await);
                    }
                }
                () = future::ready(()) => drop(self.say([text; 64]).await),
            }
            tokio::task::yield_now().await;
        }
    }
}

fn entry(frame: Option<Frame>) -> String {
    match frame {
        Some(Frame::Close(frame)) => {
            format!("close {}", frame.map_or(1005, |frame| frame.code.into()))
        }
        Some(Frame::Ping(_)) => "(ping)".to_owned(),
        Some(Frame::Pong(payload)) => format!("(pong {})", String::from_utf8_lossy(&payload)),
        Some(data) => String::from_utf8_lossy(&data.into_data()).into_owned(),
        None => "cut".to_owned(),
    }
}

/// A server's text frame, as bytes.
pub fn text_frame(text: &str) -> Vec<u8> {
    use tokio_tungstenite::tungstenite::protocol::frame::{self, coding};

    let (mut bytes, opcode) = (Vec::new(), coding::OpCode::Data(coding::Data::Text));
    frame::Frame::message(text.to_owned(), opcode, true).format(&mut bytes).unwrap();
    bytes
}

/// The reply that accepts the upgrade which `head` asks for, with `headers` beside the key.
pub fn agreement(head: &str, headers: &str) -> String {
    let key = head.lines().find_map(|line| line.strip_prefix("Sec-WebSocket-Key: ")).unwrap();
    let accept = derive_accept_key(key.as_bytes());
    format!("HTTP/1.1 101 OK\r\nSec-WebSocket-Accept: {accept}\r\n{headers}\r\n\r\n")
}
