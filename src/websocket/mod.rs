//! WebSocket feeds that stay up, never hang silently, and close properly.
//!
//! Start from [`WebSocket`]. The [manual](crate::manual::websocket) has the failure modes, and
//! there are [recipes](crate::manual::recipes) for real feeds. For subscriptions that come and go on
//! one socket, and for requests, start from [`Topics`].

mod attendance;
mod bell;
mod builder;
mod connection;
mod dial;
mod event;
mod events;
mod handling;
mod inbox;
mod keeper;
mod link;
mod login;
mod message;
mod mock;
mod monitor;
mod pace;
mod sender;
mod settings;
mod stream;
pub(crate) mod topics;

use std::{
    fmt,
    future::poll_fn,
    mem,
    sync::Arc,
    task::{Context, Poll, ready},
    time::Duration,
};

use tokio::task::JoinSet;
use tracing::Instrument;

#[cfg(feature = "json")]
pub use self::topics::{JsonRpc, JsonRpcTopic};
use self::{
    dial::Dialer,
    handling::Interceptor,
    inbox::Inbox,
    keeper::{Keeper, Policy},
    link::Link,
    pace::Pace,
    sender::Outgoing,
    settings::Settings,
};
pub use self::{
    dial::Request,
    event::Event,
    events::Events,
    handling::Handling,
    login::Login,
    message::Message,
    mock::{MockServer, Peer},
    monitor::Monitor,
    sender::Sender,
    topics::{Dispatch, Protocol, Topics},
};
use crate::{
    error::{BoxError, Error, ErrorKind, Result},
    flow::Lull,
    subscription::Subscription,
};

/// A [`Subscription`] to the messages of a WebSocket.
///
/// `mount` starts a task that connects and sends the subscribe messages, whatever the consumer does
/// meanwhile, and waits for that. The task then answers and sends pings, watches the deadlines, and
/// redials if you ask for that. `unsubscribe` sends its messages, and `unmount` sends Close 1000 and
/// waits for the answer.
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
    /// These four move to the keeper and the link.
    dialer: Dialer,
    policy: Policy,
    interceptor: Option<Interceptor>,
    outgoing: Option<Outgoing>,
    sender: Sender,
    pace: Arc<Pace>,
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
        let (pace, monitor) = (Arc::<Pace>::default(), Monitor::new());
        let (sender, outgoing) =
            Sender::new(settings.connect_timeout, pace.clone(), monitor.clone());
        Self {
            settings,
            dialer,
            policy: Policy::default(),
            interceptor: None,
            pace,
            sender,
            outgoing: Some(outgoing),
            monitor,
            shows_connections: false,
            link: None,
            gap: None,
            keeper: JoinSet::new(),
        }
    }

    /// `None` if it has been started before.
    fn start_keeper(&mut self) -> Option<Arc<Link>> {
        let (outgoing, inbox) =
            (self.outgoing.take()?, Inbox::new(&self.settings, self.shows_connections));
        let link =
            Link::new(inbox, self.interceptor.take(), self.monitor.clone(), self.pace.clone());
        let (dialer, policy) = (mem::take(&mut self.dialer), mem::take(&mut self.policy));
        let keeper = Keeper {
            link: link.clone(),
            settings: self.settings.clone(),
            dialer,
            policy,
            outgoing,
        };
        self.keeper.spawn(keeper.run().in_current_span());
        Some(self.link.insert(link).clone())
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
        self.dialer.validate()?;
        self.policy.validate()
    }

    async fn mount(&mut self) -> Result<(), BoxError> {
        if self.outgoing.is_some() {
            self.validate()?;
        }
        let link = self
            .start_keeper()
            .ok_or_else(|| Error::message(ErrorKind::Other, "a WebSocket mounts only once"))?;
        let born = poll_fn(|cx| link.poll_born(cx)).await;
        if born.is_err() {
            self.keeper.shutdown().await;
        }
        Ok(born?)
    }

    // The keeper has done that, since it must not wait for the consumer to be polled again.
    async fn subscribe(&mut self) -> Result<(), BoxError> {
        let message = "a WebSocket subscribes after it has mounted";
        Ok(self.link.as_ref().map(drop).ok_or_else(|| Error::message(ErrorKind::Other, message))?)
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
            link.sign_off(&self.settings.on_unsubscribe).await;
        }
        Ok(())
    }

    async fn unmount(&mut self) -> Result<(), BoxError> {
        self.outgoing = None;
        // The keeper may have subscribed even if `mount` was cancelled.
        self.unsubscribe().await?;
        let Some(link) = self.link.take() else { return Ok(()) };
        Ok(link.hang_up(self.settings.close_timeout).await?)
    }

    fn release_timeout(&self) -> Duration {
        let Settings { close_timeout, send_rate, on_unsubscribe, .. } = &self.settings;
        let for_the_rate =
            send_rate.map_or(Duration::ZERO, |rate| rate.longest_wait(on_unsubscribe.len()));
        close_timeout.saturating_add(for_the_rate).saturating_add(Duration::from_secs(1))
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
