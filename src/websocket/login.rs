//! A conversation before the feed starts.

use std::{future::poll_fn, sync::Arc};

use tokio::time::sleep_until;

use super::{
    Message,
    connection::Connection,
    link::{Feed, Link},
};
use crate::{
    error::{Error, ErrorKind, Result},
    support::debug_as_name,
};

/// A new connection, before it is subscribed. See [`WebSocket::login`](super::WebSocket::login).
#[derive(Clone)]
pub struct Login {
    pub(super) link: Arc<Link>,
    /// Which connection this is for, in case the handle outlives its login.
    pub(super) connection: u64,
}

debug_as_name!(Login);

impl Login {
    /// Sends a message, and waits until it has been written.
    ///
    /// # Errors
    ///
    /// `Disconnected` if the connection is lost, or the login is over.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let feed = WebSocket::new(url).login(|login| async move { Ok(login.send("key").await?) });
    /// assert_eq!(subscribe(feed).to_unordered().find_first().await?, Some("key".into()));
    /// # Ok(()) }
    /// ```
    pub async fn send(&self, message: impl Into<Message>) -> Result<()> {
        let message = message.into();
        // Under the lock, so that sends which run side by side cannot both take the last place.
        let write = |connection: &mut Connection| match self.link.pace.hold() {
            None => connection.write(message.clone()).map(|()| None),
            held => Ok(held),
        };
        while let Some(until) = self.with(write)?? {
            sleep_until(until).await;
        }
        let flushed = poll_fn(|cx| self.with(|connection| connection.poll_flush(cx))?).await;
        flushed.map_err(|cut| self.with(Connection::last_word).ok().flatten().unwrap_or(cut))
    }

    /// Waits for the next data message.
    ///
    /// # Errors
    ///
    /// Whatever ends the connection, and `Disconnected` if the login is over.
    ///
    /// # Cancel safety
    ///
    /// Dropping the future loses nothing.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let feed = WebSocket::new(url).login(|login| async move {
    ///     login.send("denied").await?;
    ///     Err(format!("the server said {:?}", login.receive().await?).into())
    /// });
    /// assert_eq!(subscribe(feed).next().await.unwrap().unwrap_err().kind(), ErrorKind::Handshake);
    /// # Ok(()) }
    /// ```
    pub async fn receive(&self) -> Result<Message> {
        poll_fn(|cx| self.with(|connection| connection.poll_message(cx))?).await
    }

    fn with<R>(&self, work: impl FnOnce(&mut Connection) -> R) -> Result<R> {
        let mut state = self.link.lock();
        let is_ours =
            state.connections == self.connection && matches!(state.feed, Feed::Unborn | Feed::Down);
        let over = || Error::message(ErrorKind::Disconnected, "this login is over");
        state.connection.as_mut().filter(|_| is_ours).map(work).ok_or_else(over)
    }
}
