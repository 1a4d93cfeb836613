//! A feed's figures, readable from anywhere.

use std::{
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use crate::{error::Error, support::lock};

/// The figures of a [`WebSocket`](super::WebSocket), over all of its connections. They stay
/// readable after release.
#[derive(Clone, Debug)]
pub struct Monitor(pub(super) Arc<Figures>);

#[derive(Debug, Default)]
pub(super) struct Figures {
    pub(super) connected: AtomicBool,
    messages: AtomicU64,
    bytes: AtomicU64,
    pub(super) dropped: AtomicU64,
    pub(super) reconnects: AtomicU64,
    pub(super) failed_attempts: AtomicU64,
    pub(super) round_trip: Mutex<Option<Duration>>,
    pub(super) last_error: Mutex<Option<Error>>,
    pub(super) last_close: Mutex<Option<(u16, String)>>,
    /// What a send is told once the feed is over. An orderly Close is here too.
    pub(super) ended_by: Mutex<Option<Error>>,
}

impl Figures {
    /// Called under the link's lock only, which spares each message two atomic additions.
    #[inline]
    pub(super) fn count_message(&self, bytes: usize) {
        self.messages.store(self.messages.load(Relaxed) + 1, Relaxed);
        self.bytes.store(self.bytes.load(Relaxed) + bytes as u64, Relaxed);
    }
}

impl Monitor {
    pub(super) fn new() -> Self {
        Self(Arc::default())
    }

    /// Whether a connection is up, and its subscribe messages are sent or waiting for the rate.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(!WebSocket::new("ws://localhost").monitor().is_connected());
    /// ```
    pub fn is_connected(&self) -> bool {
        self.0.connected.load(Relaxed)
    }

    /// How many data messages have been received, dropped and intercepted ones included.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(WebSocket::new("ws://localhost").monitor().messages(), 0);
    /// ```
    pub fn messages(&self) -> u64 {
        self.0.messages.load(Relaxed)
    }

    /// How many bytes those messages had, without their framing.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(WebSocket::new("ws://localhost").monitor().bytes(), 0);
    /// ```
    pub fn bytes(&self) -> u64 {
        self.0.bytes.load(Relaxed)
    }

    /// How many messages the backlog's overflow policy has dropped.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(WebSocket::new("ws://localhost").monitor().dropped(), 0);
    /// ```
    pub fn dropped(&self) -> u64 {
        self.0.dropped.load(Relaxed)
    }

    /// How many connections have been made after the first.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(WebSocket::new("ws://localhost").monitor().reconnects(), 0);
    /// ```
    pub fn reconnects(&self) -> u64 {
        self.0.reconnects.load(Relaxed)
    }

    /// How many attempts have failed, from the request to the end of the login. With `reconnect`,
    /// this is how a feed that never comes up can be told from a quiet one.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let socket = WebSocket::new("ws://feed.invalid")
    ///     .connector(|_, _| async { Err::<tokio::io::Empty, _>(std::io::Error::other("no route")) })
    ///     .reconnect(Backoff::default().attempts(2));
    /// let monitor = socket.monitor();
    /// subscribe(socket).next().await;
    /// assert_eq!(monitor.failed_attempts(), 3);
    /// # Ok(()) }
    /// ```
    pub fn failed_attempts(&self) -> u64 {
        self.0.failed_attempts.load(Relaxed)
    }

    /// The last failed attempt or lost connection. It stays once the feed is up again.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let socket = WebSocket::new("ws://feed.invalid")
    ///     .connector(|_, _| async { Err::<tokio::io::Empty, _>(std::io::Error::other("no route")) })
    ///     .reconnect(Backoff::default().attempts(2));
    /// let monitor = socket.monitor();
    /// subscribe(socket).next().await;
    /// assert_eq!(monitor.last_error().unwrap().kind(), ErrorKind::Connect);
    /// # Ok(()) }
    /// ```
    pub fn last_error(&self) -> Option<Error> {
        lock(&self.0.last_error).clone()
    }

    /// The code and the reason of the server's last Close, also of one that ended the feed without
    /// an error. One without a code has 1005. A cut is no Close.
    ///
    /// ```
    /// # use semantic_stream::{websocket::MockServer, *};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let server = MockServer::new();
    /// let socket = server.socket();
    /// let monitor = socket.monitor();
    /// tokio::spawn(async move { server.accept().await.close(1000, "invalid api key").await });
    /// assert!(subscribe(socket).next().await.is_none());
    /// assert_eq!(monitor.last_close(), Some((1000, "invalid api key".to_owned())));
    /// # Ok(()) }
    /// ```
    pub fn last_close(&self) -> Option<(u16, String)> {
        lock(&self.0.last_close).clone()
    }

    /// The time from the last answered ping to the reading of its pong.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(WebSocket::new("ws://localhost").monitor().round_trip(), None);
    /// ```
    pub fn round_trip(&self) -> Option<Duration> {
        *lock(&self.0.round_trip)
    }
}
