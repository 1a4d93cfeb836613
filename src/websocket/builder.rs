//! The methods that set a [`WebSocket`] up.

use std::{io, time::Duration};

use futures::{FutureExt, TryFutureExt};
use tokio::io::{AsyncRead, AsyncWrite};

use super::{
    Events, Login, Message, Monitor, Request, Sender, WebSocket,
    connection::BoxIo,
    dial::{Dialer, RequestSource},
    settings::Ping,
};
use crate::{
    error::{BoxError, Result},
    queue::Overflow,
    support::backoff::{Backoff, Retries},
};

/// # Where to connect
impl WebSocket {
    /// A feed from a `ws://` or `wss://` URL. Nothing connects until the first poll. A user and
    /// password in the URL are sent as basic authorization.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(WebSocket::new("ws://localhost:9000/trades").validate().is_ok());
    /// assert!(WebSocket::new("localhost:9000").validate().is_err());
    /// ```
    pub fn new(url: impl Into<String>) -> Self {
        Self::with_dialer(Dialer::new(RequestSource::Fixed(Request::new(url))))
    }

    /// Asks `request` before each attempt, so that a token or a cursor is always fresh. Its error
    /// counts as a failed attempt.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// use std::sync::{Arc, atomic::{AtomicU64, Ordering}};
    ///
    /// let cursor = Arc::new(AtomicU64::new(0));
    /// let feed = WebSocket::with_request(move || {
    ///     let url = format!("{url}?cursor={}", cursor.load(Ordering::Relaxed));
    ///     async move { Ok(websocket::Request::new(url)) }
    /// });
    /// assert!(subscribe(feed.on_subscribe("hi")).to_unordered().find_first().await?.is_some());
    /// # Ok(()) }
    /// ```
    pub fn with_request<Fut>(mut request: impl FnMut() -> Fut + Send + 'static) -> Self
    where
        Fut: Future<Output = Result<Request, BoxError>> + Send + 'static,
    {
        Self::with_dialer(Dialer::new(RequestSource::Fresh(Box::new(move || request().boxed()))))
    }

    /// Adds a header to the upgrade request. A line break in it is an invalid argument, and so is
    /// a header that the upgrade itself sets, other than `Host`.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let feed = || WebSocket::new("ws://localhost");
    /// assert!(feed().header("Authorization", "Bearer 123").validate().is_ok());
    /// assert!(feed().header("Authorization", "Bearer 123\n").validate().is_err());
    /// ```
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.dialer.headers.push((name.into(), value.into()));
        self
    }

    /// Offers a subprotocol. The server has to choose one of those offered.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(WebSocket::new("ws://localhost").protocol("v2").protocol("v1").validate().is_ok());
    /// ```
    pub fn protocol(self, name: impl Into<String>) -> Self {
        self.header("Sec-WebSocket-Protocol", name)
    }

    /// Trusts the certificates in `pem`, beside the system's roots.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let feed = WebSocket::new("wss://localhost").root_certificate("not a certificate");
    /// assert_eq!(feed.validate().unwrap_err().kind(), ErrorKind::InvalidArgument);
    /// ```
    #[cfg(feature = "tls")]
    pub fn root_certificate(mut self, pem: impl AsRef<[u8]>) -> Self {
        self.dialer.tls.trust(pem.as_ref());
        self
    }

    /// Opens the byte stream with `connector`, given the host and the port: through a proxy, say.
    /// TLS and the upgrade run on top of it. The default is TCP with no delay, which tries the
    /// host's addresses side by side, 250 ms apart.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let address = url["ws://".len()..].to_owned();
    /// let feed = WebSocket::new("ws://feed.invalid")
    ///     .connector(move |_host, _port| tokio::net::TcpStream::connect(address.clone()));
    /// assert!(subscribe(feed.on_subscribe("hi")).to_unordered().find_first().await?.is_some());
    /// # Ok(()) }
    /// ```
    pub fn connector<S, Fut>(
        mut self,
        mut connector: impl FnMut(String, u16) -> Fut + Send + 'static,
    ) -> Self
    where
        S: AsyncRead + AsyncWrite + Send + 'static,
        Fut: Future<Output = io::Result<S>> + Send + 'static,
    {
        let boxed =
            move |host, port| connector(host, port).map_ok(|io| Box::pin(io) as BoxIo).boxed();
        self.dialer.connector = Some(Box::new(boxed));
        self
    }
}

/// # What to say
impl WebSocket {
    /// Runs `login` on each connection, before the subscribe messages. What it receives is not
    /// part of the feed.
    ///
    /// Its error is final, unless it comes from a lost connection or a timeout. An error of your
    /// own arrives as `Handshake`.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let feed = WebSocket::new(url).on_subscribe("trades").login(|login| async move {
    ///     login.send("token").await?;
    ///     if login.receive().await?.as_text() == Some("denied") {
    ///         return Err("the token was refused".into());
    ///     }
    ///     Ok(())
    /// });
    /// assert_eq!(subscribe(feed).to_unordered().find_first().await?, Some("trades".into()));
    /// # Ok(()) }
    /// ```
    pub fn login<Fut>(mut self, mut login: impl FnMut(Login) -> Fut + Send + 'static) -> Self
    where
        Fut: Future<Output = Result<(), BoxError>> + Send + 'static,
    {
        self.dialer.login = Some(Box::new(move |handle| login(handle).boxed()));
        self
    }

    /// Adds a message to send on each connection, in order.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let echoes = subscribe(WebSocket::new(url).on_subscribe("a").on_subscribe("b")).limit(2);
    /// assert_eq!(echoes.to_unordered().to_vec().await?, ["a".into(), "b".into()]);
    /// # Ok(()) }
    /// ```
    pub fn on_subscribe(mut self, message: impl Into<Message>) -> Self {
        self.settings.on_subscribe.push(message.into());
        self
    }

    /// Adds a message to send at release, before the Close, if there is still a connection.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let feed = WebSocket::new(url).on_subscribe("start").on_unsubscribe("stop");
    /// assert_eq!(subscribe(feed).limit(1).to_unordered().count().await?, 1);
    /// # Ok(()) }
    /// ```
    pub fn on_unsubscribe(mut self, message: impl Into<Message>) -> Self {
        self.settings.on_unsubscribe.push(message.into());
        self
    }

    /// Sends `message` once per `period`, for feeds that want a ping of their own.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let feed = WebSocket::new(url).heartbeat(Duration::from_millis(10), "ping");
    /// assert_eq!(subscribe(feed).to_unordered().find_first().await?, Some("ping".into()));
    /// # Ok(()) }
    /// ```
    pub fn heartbeat(mut self, period: Duration, message: impl Into<Message>) -> Self {
        self.settings.heartbeat = Some((period, message.into()));
        self
    }
}

/// # Staying up
///
/// A duration of zero is an invalid argument.
impl WebSocket {
    /// Dials again after any lost connection, whatever its close code, and after any failed
    /// attempt, the first included. It waits until all that was received has been handed on, or a
    /// [`Sender`] is waiting. It honours `Retry-After`.
    ///
    /// It gives up at once on what another try would not mend: `InvalidArgument`, a bad
    /// certificate, `TooLarge`, `Overflow`, an HTTP 4xx other than 408 and 429, and a refused
    /// [`login`](Self::login).
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let feed = WebSocket::new("ws://feed.invalid")
    ///     .connector(|_, _| async { Err::<tokio::io::Empty, _>(std::io::Error::other("no route")) })
    ///     .reconnect(Backoff::default().attempts(3));
    /// assert_eq!(subscribe(feed).next().await.unwrap().unwrap_err().kind(), ErrorKind::Connect);
    /// # Ok(()) }
    /// ```
    pub fn reconnect(mut self, backoff: Backoff) -> Self {
        self.dialer.retries = Some(Retries::new(backoff));
        self
    }

    /// Sends a protocol ping once per `period`, and takes the connection for lost if not one byte
    /// arrives within `timeout` of it. Both are 20 s by default. The deadline does not run while a
    /// full backlog keeps us from reading.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let feed = WebSocket::new(url).ping(Duration::from_millis(10), Duration::from_secs(5));
    /// let quiet_but_alive = subscribe(feed).take_for(Duration::from_millis(50));
    /// assert!(quiet_but_alive.to_unordered().is_empty().await?);
    /// # Ok(()) }
    /// ```
    pub fn ping(mut self, period: Duration, timeout: Duration) -> Self {
        self.settings.ping = Some(Ping { period, timeout });
        self
    }

    /// Sends no protocol pings. The server's are still answered. Only
    /// [`idle_timeout`](Self::idle_timeout) can then tell that a silent peer is gone.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(WebSocket::new("ws://localhost").without_ping().validate().is_ok());
    /// ```
    pub fn without_ping(mut self) -> Self {
        self.settings.ping = None;
        self
    }

    /// Takes the connection for lost if no data message comes for `duration`, even though pongs
    /// do. It is off by default, because many feeds are quiet at times.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let mut quiet = subscribe(WebSocket::new(url).idle_timeout(Duration::from_millis(20)));
    /// assert_eq!(quiet.next().await.unwrap().unwrap_err().kind(), ErrorKind::Timeout);
    /// # Ok(()) }
    /// ```
    pub fn idle_timeout(mut self, duration: Duration) -> Self {
        self.settings.idle_timeout = Some(duration);
        self
    }

    /// Limits each attempt, from the name look-up to the end of the login, and each
    /// [`Sender::send`]. The default is 10 s.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let feed = WebSocket::new("ws://feed.invalid")
    ///     .connector(|_, _| std::future::pending::<std::io::Result<tokio::io::Empty>>())
    ///     .connect_timeout(Duration::from_secs(2));
    /// assert_eq!(subscribe(feed).next().await.unwrap().unwrap_err().kind(), ErrorKind::Timeout);
    /// # Ok(()) }
    /// ```
    pub fn connect_timeout(mut self, duration: Duration) -> Self {
        self.settings.connect_timeout = duration;
        self.sender.set_timeout(duration);
        self
    }

    /// Limits the wait for the server's answer to our Close. The default is 5 s.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # use std::time::Duration;
    /// let feed = WebSocket::new("ws://localhost").close_timeout(Duration::from_secs(2));
    /// assert_eq!(feed.release_timeout(), Duration::from_secs(3));
    /// ```
    pub fn close_timeout(mut self, duration: Duration) -> Self {
        self.settings.close_timeout = duration;
        self
    }
}

/// # Limits
///
/// A size of zero is an invalid argument.
impl WebSocket {
    /// Limits incoming frames and messages alike. One that is larger gives `TooLarge`, and the
    /// server gets Close 1009. The default is 64 MiB. More than 1 GiB counts as 1 GiB, because
    /// memory is reserved as soon as a frame announces its length.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let mut feed = subscribe(WebSocket::new(url).max_message_size(4).on_subscribe("12345"));
    /// assert_eq!(feed.next().await.unwrap().unwrap_err().kind(), ErrorKind::TooLarge);
    /// # Ok(()) }
    /// ```
    pub fn max_message_size(mut self, bytes: usize) -> Self {
        self.settings.max_message_size = bytes.min(1 << 30);
        self
    }

    /// Sizes the read buffer, which is most of what an idle connection costs. It starts at three
    /// quarters of this, and takes one and a half times this after a burst, or more to hold a large
    /// frame. While a flood lasts, up to eight times this is read at once. The default is 32 KiB,
    /// and more than 16 MiB counts as 16 MiB.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(WebSocket::new("ws://localhost").read_buffer_size(4096).validate().is_ok());
    /// ```
    pub fn read_buffer_size(mut self, bytes: usize) -> Self {
        self.settings.read_buffer_size = bytes.min(16 << 20);
        self
    }

    /// Bounds what is read ahead while the consumer is away, which is how the server's pings get
    /// answered then. It is also capped at 16 MiB plus one message. The default is 1,024 messages
    /// and [`Overflow::Wait`].
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let only_the_latest = WebSocket::new("ws://localhost").backlog(1, Overflow::DropOldest);
    /// assert!(only_the_latest.validate().is_ok());
    /// ```
    pub fn backlog(mut self, messages: usize, overflow: Overflow) -> Self {
        (self.settings.backlog, self.settings.overflow) = (messages, overflow);
        self
    }
}

/// # Handles
impl WebSocket {
    /// The same feed, with a mark wherever a connection begins or is lost.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// use semantic_stream::websocket::Event;
    ///
    /// let events = subscribe(WebSocket::new(url).on_subscribe("hi").events());
    /// let events = events.limit(2).to_unordered().to_vec().await?;
    /// assert!(matches!(events[..], [Event::Connected, Event::Message(_)]));
    /// # Ok(()) }
    /// ```
    pub fn events(mut self) -> Events {
        self.shows_connections = true;
        Events(self)
    }

    /// A handle for sending on whichever connection is current.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let socket = WebSocket::new(url);
    /// let sender = socket.sender();
    /// let echo = subscribe(socket).to_unordered().find_first();
    /// assert_eq!(tokio::try_join!(echo, sender.send("hi"))?.0, Some("hi".into()));
    /// # Ok(()) }
    /// ```
    pub fn sender(&self) -> Sender {
        self.sender.clone()
    }

    /// A handle to the feed's figures, for health checks and metrics.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let socket = WebSocket::new(url).on_subscribe("hi");
    /// let monitor = socket.monitor();
    /// subscribe(socket).to_unordered().find_first().await?;
    /// assert_eq!((monitor.messages(), monitor.bytes(), monitor.is_connected()), (1, 2, false));
    /// # Ok(()) }
    /// ```
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }
}
