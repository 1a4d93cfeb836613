use std::time::Duration;

use crate::{
    error::Error,
    support::backoff::{Backoff, Retries},
    websocket::{WebSocket, settings::Ping},
};

/// # Staying up
///
/// A duration of zero is an invalid argument.
impl WebSocket {
    /// Dials again after any lost connection, whatever its close code, and after any failed
    /// attempt, the first included. It waits until all that was received has been handed on, or a
    /// [`Sender`](crate::websocket::Sender) is waiting. It honours `Retry-After`.
    ///
    /// It gives up at once on what [is not transient](crate::Error::is_transient): `InvalidArgument`, a bad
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
        self.policy.retries = Some(Retries::new(backoff));
        self
    }

    /// As [`reconnect`](Self::reconnect), but `decide` sees each loss and each failed attempt, and
    /// says whether to dial again. If it says no, the feed fails with that error, which is then
    /// not transient. Without a `reconnect`, the backoff is the default one.
    ///
    /// ```
    /// # use {semantic_stream::{websocket::*, *}, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let server = MockServer::new();
    /// let socket = server.socket().reconnect_if(|error| error.is_transient() && error.close_code() != Some(4401));
    /// let feed = tokio::spawn(subscribe(socket).to_unordered().count());
    ///
    /// server.accept().await.close(1012, "restarting").await;
    /// server.accept().await.close(4401, "bad token").await;
    /// assert_eq!(feed.await.unwrap().unwrap_err().close_reason(), Some("bad token"));
    /// # Ok(()) }
    /// ```
    pub fn reconnect_if(mut self, decide: impl FnMut(&Error) -> bool + Send + 'static) -> Self {
        self.policy.retries.get_or_insert_with(|| Retries::new(Backoff::default()));
        self.policy.predicate = Some(Box::new(decide));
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
    /// An answer to a [`heartbeat`](Self::heartbeat), such as a text `pong`, is a data message,
    /// unless you [`intercept`](Self::intercept) it.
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
    /// [`Sender::send`](crate::websocket::Sender::send). The default is 10 s.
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
