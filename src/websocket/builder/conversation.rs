use std::time::Duration;

use futures::FutureExt;

use crate::{
    error::{BoxError, Result},
    websocket::{Handling, Login, Message, WebSocket, pace::Rate},
};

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
    /// The server's answer is a message like any other. Unless you [`intercept`](Self::intercept)
    /// it, it is part of the feed, and keeps [`idle_timeout`](Self::idle_timeout) from firing.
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

    /// Shows `handle` each message after the login, as it is read: to answer a server's own kind of
    /// ping in time, or to keep its pongs out of the feed. A later call replaces an earlier one.
    ///
    /// It also runs while the consumer is away, unless a full backlog under `Wait` stops the
    /// reading. What it does not deliver is no data to [`idle_timeout`](Self::idle_timeout). It may
    /// use a [`Monitor`](crate::websocket::Monitor), and must not block.
    ///
    /// Replies die with their connection. If 1,024 or 16 MiB of them are waiting, that is an
    /// `Overflow`.
    ///
    /// ```
    /// # use {semantic_stream::{websocket::*, *}, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let server = MockServer::new();
    /// let socket = server.socket().intercept(|message| match message.as_text() {
    ///     Some("ping") => Handling::Reply("pong".into()),
    ///     Some("welcome") => Handling::Ignore,
    ///     _ => Handling::Deliver,
    /// });
    /// let first = tokio::spawn(subscribe(socket).to_unordered().find_first());
    ///
    /// let peer = server.accept().await;
    /// peer.send("welcome").await?;
    /// peer.send("ping").await?;
    /// assert_eq!(peer.receive().await, Some("pong".into()));
    /// peer.send("data").await?;
    /// assert_eq!(first.await.unwrap()?, Some("data".into()));
    /// # Ok(()) }
    /// ```
    pub fn intercept(mut self, handle: impl FnMut(&Message) -> Handling + Send + 'static) -> Self {
        self.interceptor = Some(Box::new(handle));
        self
    }

    /// Sends at most so many `messages` in any span of `per`. Neither may be zero. The server counts
    /// them as they arrive, so leave a margin below its limit.
    ///
    /// Pings and pongs count, but never wait. After the login, replies and heartbeats go first,
    /// then the subscribe messages, and then a [`Sender`](crate::websocket::Sender)'s. Waiting for
    /// the rate counts against no timeout. If our own pings and heartbeats take all of it, a wait of
    /// over a minute ends in `InvalidArgument`. The unsubscribe messages give way to nothing.
    ///
    /// ```
    /// # use {semantic_stream::{websocket::*, *}, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let server = MockServer::new();
    /// let socket = server.socket().send_rate(1, Duration::from_secs(1)).on_subscribe("a").on_subscribe("b");
    /// tokio::spawn(subscribe(socket).to_unordered().count());
    ///
    /// let (peer, start) = (server.accept().await, tokio::time::Instant::now());
    /// assert_eq!([peer.receive().await, peer.receive().await], [Some("a".into()), Some("b".into())]);
    /// assert_eq!(start.elapsed(), Duration::from_secs(1));
    /// # Ok(()) }
    /// ```
    #[doc(alias("throttle", "rate_limit"))]
    pub fn send_rate(mut self, messages: u32, per: Duration) -> Self {
        self.pace.set_rate(*self.settings.send_rate.insert(Rate { messages, per }));
        self
    }
}
