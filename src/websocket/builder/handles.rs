use crate::websocket::{Events, Monitor, Sender, WebSocket};

/// # Handles
impl WebSocket {
    /// The same feed, with an event wherever a connection begins or is lost.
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
