//! A server in memory, for users' tests.

use std::{future::ready, io, pin::pin, sync::Arc};

use futures::{SinkExt, StreamExt, future::select};
use tokio::{
    io::DuplexStream,
    sync::{Mutex, mpsc, oneshot},
    task::AbortHandle,
};
use tokio_tungstenite::{
    WebSocketStream, accept_hdr_async_with_config,
    tungstenite::{
        Message as Frame,
        handshake::server::{Request, Response},
        http::header::SEC_WEBSOCKET_PROTOCOL,
        protocol::{CloseFrame, WebSocketConfig},
    },
};

use super::{Message, WebSocket};
use crate::{
    error::{Error, ErrorKind, Result},
    support::debug_as_name,
};

/// What a socket's buffers hold in each direction.
const IN_FLIGHT: usize = 64 << 10;
/// How many messages wait for `receive`, and how many dials for `accept`.
const CAPACITY: usize = 1 << 16;

/// A server for your tests. It is in memory, so it works on a paused clock.
///
/// It agrees to every dial, and to the first subprotocol on offer. It answers pings and Close by
/// itself. Clones share the server.
///
/// ```
/// # use semantic_stream::{websocket::MockServer, *};
/// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
/// let server = MockServer::new();
/// let socket = server.socket().on_subscribe("prices").reconnect(Backoff::default());
/// let prices = tokio::spawn(subscribe(socket).limit(2).to_unordered().to_vec());
///
/// for price in ["7", "8"] {
///     let peer = server.accept().await;
///     assert_eq!(peer.receive().await, Some("prices".into()));
///     peer.send(price).await?;
///     peer.cut();
/// }
/// assert_eq!(prices.await.unwrap()?, ["7".into(), "8".into()]);
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct MockServer {
    dials: mpsc::Sender<Peer>,
    peers: Arc<Mutex<mpsc::Receiver<Peer>>>,
}

/// The server's end of one connection to a [`MockServer`]. To drop it is to [`cut`](Self::cut) it.
pub struct Peer {
    outgoing: mpsc::Sender<(Frame, oneshot::Sender<()>)>,
    incoming: Mutex<mpsc::Receiver<Message>>,
    task: AbortHandle,
}

debug_as_name!(MockServer, Peer);

impl MockServer {
    /// A server that nobody has dialled yet. Once it and its clones are dropped, dials are refused.
    ///
    /// ```
    /// # use semantic_stream::{websocket::MockServer, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// let socket = MockServer::new().socket();
    /// assert_eq!(subscribe(socket).next().await.unwrap().unwrap_err().kind(), ErrorKind::Connect);
    /// # }
    /// ```
    pub fn new() -> Self {
        let (dials, peers) = mpsc::channel(CAPACITY);
        Self { dials, peers: Arc::new(Mutex::new(peers)) }
    }

    /// A socket that dials this server, each time it connects.
    ///
    /// ```
    /// # use semantic_stream::{websocket::MockServer, *};
    /// assert!(MockServer::new().socket().validate().is_ok());
    /// ```
    pub fn socket(&self) -> WebSocket {
        let dials = self.dials.clone();
        WebSocket::new("ws://mock.invalid").connector(move |_, _| {
            let (client, server) = tokio::io::duplex(IN_FLIGHT);
            let place =
                dials.clone().try_reserve_owned().map_err(|_| io::ErrorKind::ConnectionRefused);
            ready(place.map_err(io::Error::from).map(|place| {
                // Only once it has upgraded, so that what a test cuts is a connection.
                tokio::spawn(async { Peer::upgrade(server).await.map(|peer| place.send(peer)) });
                client
            }))
        })
    }

    /// The server's end of the next dial. A socket dials once its pipeline has been polled.
    ///
    /// # Cancel safety
    ///
    /// Dropping the future loses nothing.
    ///
    /// ```
    /// # use semantic_stream::{websocket::MockServer, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// let server = MockServer::new();
    /// tokio::spawn(subscribe(server.socket().on_subscribe("hi")).to_unordered().count());
    /// assert_eq!(server.accept().await.receive().await, Some("hi".into()));
    /// # }
    /// ```
    pub async fn accept(&self) -> Peer {
        match self.peers.lock().await.recv().await {
            Some(peer) => peer,
            // The queue never ends, since this holds a sender.
            None => std::future::pending().await,
        }
    }
}

impl Default for MockServer {
    fn default() -> Self {
        Self::new()
    }
}

impl Peer {
    async fn upgrade(stream: DuplexStream) -> Option<Self> {
        let choose_protocol = |request: &Request, mut response: Response| {
            let offered =
                request.headers().get(SEC_WEBSOCKET_PROTOCOL).and_then(|all| all.to_str().ok());
            let first = offered.and_then(|all| all.split(',').next()?.parse().ok());
            response.headers_mut().extend(first.map(|first| (SEC_WEBSOCKET_PROTOCOL, first)));
            Ok(response)
        };
        let any_size = WebSocketConfig::default().max_frame_size(None).max_message_size(None);
        let socket =
            accept_hdr_async_with_config(stream, choose_protocol, Some(any_size)).await.ok()?;
        let ((outgoing, to_send), (received, incoming)) =
            (mpsc::channel(1), mpsc::channel(CAPACITY));
        let task = tokio::spawn(attend(socket, to_send, received)).abort_handle();
        Some(Self { outgoing, incoming: Mutex::new(incoming), task })
    }

    /// Sends a message. Like a real socket, it waits while 64 KiB are unread.
    ///
    /// # Errors
    ///
    /// `Disconnected` if the connection is over.
    ///
    /// ```
    /// # use semantic_stream::{websocket::MockServer, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let server = MockServer::new();
    /// let mut feed = subscribe(server.socket());
    /// tokio::spawn(async move { server.accept().await.send("hi").await });
    /// assert_eq!(feed.next().await.unwrap()?, "hi".into());
    /// # Ok(()) }
    /// ```
    pub async fn send(&self, message: impl Into<Message>) -> Result<()> {
        let frame = message.into().into_frame();
        self.write(frame)
            .await
            .ok_or_else(|| Error::message(ErrorKind::Disconnected, "the mock's connection is over"))
    }

    /// The client's next data message, or `None` once the connection is over.
    ///
    /// # Cancel safety
    ///
    /// Dropping the future loses nothing.
    ///
    /// ```
    /// # use semantic_stream::{websocket::MockServer, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let server = MockServer::new();
    /// tokio::spawn(subscribe(server.socket().on_unsubscribe("bye")).to_unordered().find_first());
    /// let peer = server.accept().await;
    /// peer.send("hi").await?;
    /// assert_eq!([peer.receive().await, peer.receive().await], [Some("bye".into()), None]);
    /// # Ok(()) }
    /// ```
    pub async fn receive(&self) -> Option<Message> {
        self.incoming.lock().await.recv().await
    }

    /// Sends Close, if the connection is not over. A reason is cut to the 123 bytes that fit.
    ///
    /// ```
    /// # use semantic_stream::{websocket::MockServer, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// let server = MockServer::new();
    /// let mut feed = subscribe(server.socket());
    /// tokio::spawn(async move { server.accept().await.close(4401, "who are you?").await });
    /// assert_eq!(feed.next().await.unwrap().unwrap_err().close_code(), Some(4401));
    /// # }
    /// ```
    pub async fn close(&self, code: u16, reason: &str) {
        let fits = (0..=123).rev().find_map(|length| reason.get(..length)).unwrap_or_default();
        self.write(Frame::Close(Some(CloseFrame { code: code.into(), reason: fits.into() }))).await;
    }

    /// Drops the connection without a word. What has been sent still arrives.
    ///
    /// ```
    /// # use semantic_stream::{websocket::MockServer, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// let server = MockServer::new();
    /// let mut feed = subscribe(server.socket());
    /// tokio::spawn(async move { server.accept().await.cut() });
    /// assert_eq!(feed.next().await.unwrap().unwrap_err().close_code(), Some(1006));
    /// # }
    /// ```
    pub fn cut(&self) {
        self.task.abort();
    }

    async fn write(&self, frame: Frame) -> Option<()> {
        let (receipt, written) = oneshot::channel();
        self.outgoing.send((frame, receipt)).await.ok()?;
        written.await.ok()
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        self.cut();
    }
}

async fn attend(
    socket: WebSocketStream<DuplexStream>,
    mut to_send: mpsc::Receiver<(Frame, oneshot::Sender<()>)>,
    received: mpsc::Sender<Message>,
) {
    let (mut sink, mut frames) = socket.split();
    let writing = async {
        while let Some((frame, receipt)) = to_send.recv().await {
            // A failure shows as a receipt that is dropped.
            if sink.send(frame).await.is_ok() {
                let _ = receipt.send(());
            }
        }
    };
    // Reading is also what answers pings and Close.
    let reading = async {
        while let Some(Ok(frame)) = frames.next().await {
            let _ = match frame {
                Frame::Text(text) => received.send(text.as_str().into()).await,
                Frame::Binary(bytes) => received.send(bytes.into()).await,
                _ => Ok(()),
            };
        }
    };
    select(pin!(writing), pin!(reading)).await;
}
