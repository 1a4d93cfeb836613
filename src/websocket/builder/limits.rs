use crate::{queue::Overflow, websocket::WebSocket};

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

    /// Sizes the read buffer. It is twice this while a flood lasts, or more to hold a large
    /// frame, and is freed whenever the socket runs dry. The default is 32 KiB, and more than 16 MiB
    /// counts as 16 MiB.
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
