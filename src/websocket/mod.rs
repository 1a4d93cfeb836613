//! WebSocket feeds that stay up, never hang silently, and close properly.
//!
//! Start from [`WebSocket`]. The [manual](crate::manual::websocket) has the failure modes, and
//! recipes for real feeds.

mod builder;
mod connection;
mod dial;
mod events;
mod inbox;
mod keeper;
mod link;
mod login;
mod message;
mod monitor;
mod sender;
mod settings;

use std::{
    fmt,
    sync::Arc,
    task::{Context, Poll, ready},
    time::Duration,
};

use tokio::task::JoinSet;
use tracing::Instrument;

use self::{dial::Dialer, keeper::Keeper, link::Link, sender::Outgoing, settings::Settings};
pub use self::{
    dial::Request,
    events::{Event, Events},
    login::Login,
    message::Message,
    monitor::Monitor,
    sender::Sender,
};
use crate::{
    error::{BoxError, Error, ErrorKind, Result},
    flow::Lull,
    subscription::Subscription,
};

/// A [`Subscription`] to the messages of a WebSocket.
///
/// `mount` connects, `subscribe` and `unsubscribe` send their messages, and `unmount` sends Close
/// 1000 and waits for the answer. In between, a task answers and sends pings, watches the
/// deadlines, and redials if you ask for that.
///
/// A server's Close 1000 or 1001, or one with no code, ends the feed. Any other, or a cut, is
/// [`ErrorKind::Disconnected`]. Every error comes after all that was received.
///
/// Header values, URL paths and queries, and passwords appear in none of this crate's errors, logs
/// or `Debug` output. The `tungstenite` crate does log them at `trace` level.
///
/// ```
/// # use {semantic_stream::*, std::time::Duration};
/// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// # let url = echo_server().await;
/// let feed = WebSocket::new(url).on_subscribe("hello").reconnect(Backoff::default());
/// let echo = subscribe(feed).to_unordered().find_first().await?;
/// assert_eq!(echo, Some("hello".into()));
/// # Ok(()) }
/// ```
#[must_use]
pub struct WebSocket {
    settings: Settings,
    dialer: Dialer,
    sender: Sender,
    /// Moves to the keeper.
    outgoing: Option<Outgoing>,
    monitor: Monitor,
    /// Whether the feed has [`Event::Connected`] and [`Event::Disconnected`] in it.
    shows_connections: bool,
    link: Option<Arc<Link>>,
    /// Why messages may be missing before the event that was last given.
    gap: Option<Error>,
    /// At most one task, which is aborted if this is dropped.
    keeper: JoinSet<()>,
}

impl WebSocket {
    fn with_dialer(dialer: Dialer) -> Self {
        let settings = Settings::default();
        let (sender, outgoing) = Sender::new(settings.connect_timeout);
        Self {
            settings,
            dialer,
            sender,
            outgoing: Some(outgoing),
            monitor: Monitor::new(),
            shows_connections: false,
            link: None,
            gap: None,
            keeper: JoinSet::new(),
        }
    }

    #[inline]
    fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Event, BoxError>>> {
        let Some(link) = &self.link else { return Poll::Ready(None) };
        link.poll_event(cx, &mut self.gap).map_err(BoxError::from)
    }
}

impl Subscription for WebSocket {
    type Item = Message;

    fn validate(&self) -> Result<()> {
        self.settings.validate()?;
        self.dialer.validate()
    }

    async fn mount(&mut self) -> Result<(), BoxError> {
        self.validate()?;
        let link = Link::new(&self.settings, self.shows_connections, self.monitor.clone());
        Ok(self.dialer.connect(self.link.insert(link), &self.settings).await?)
    }

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        let Some((link, outgoing)) = self.link.clone().zip(self.outgoing.take()) else {
            let message = "a WebSocket subscribes once, after it has mounted";
            return Err(Error::message(ErrorKind::Other, message).into());
        };
        link.go_live(&self.settings.on_subscribe);
        let (settings, dialer) = (self.settings.clone(), std::mem::take(&mut self.dialer));
        self.keeper.spawn(Keeper { link, settings, dialer, outgoing }.run().in_current_span());
        Ok(())
    }

    #[inline]
    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Message, BoxError>>> {
        loop {
            match ready!(self.poll_next(cx)?) {
                Some(Event::Message(message)) => return Poll::Ready(Some(Ok(message))),
                Some(_) => {}
                None => return Poll::Ready(None),
            }
        }
    }

    #[inline]
    fn take_break(&mut self) -> Option<Error> {
        self.gap.take()
    }

    fn begin_draining(&mut self) -> bool {
        let Some(link) = &self.link else { return false };
        if !link.begin_draining(&self.settings.on_unsubscribe) {
            self.keeper.abort_all();
        }
        true
    }

    fn pending_lull(&self, _: bool) -> Lull {
        if self.monitor.is_connected() { Lull::Quiet } else { Lull::Busy }
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        self.keeper.shutdown().await;
        if let Some(link) = &self.link {
            link.sign_off(&self.settings.on_unsubscribe);
        }
        Ok(())
    }

    async fn unmount(&mut self) -> Result<(), BoxError> {
        self.outgoing = None;
        self.keeper.shutdown().await;
        let Some(link) = self.link.take() else { return Ok(()) };
        Ok(link.hang_up(self.settings.close_timeout).await?)
    }

    fn release_timeout(&self) -> Duration {
        self.settings.close_timeout.saturating_add(Duration::from_secs(1))
    }
}

impl fmt::Debug for WebSocket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WebSocket")
            .field("request", &self.dialer.request)
            .field("monitor", &self.monitor)
            .finish_non_exhaustive()
    }
}
