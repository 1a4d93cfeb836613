//! The task that looks after a feed: it tends one connection after another.

mod liveness;
mod watch;

use std::{
    future::poll_fn,
    sync::{Arc, atomic::Ordering::Relaxed},
    task::Poll,
};

use tokio::time::{Instant, sleep_until};

use self::watch::Watch;
use super::{dial::Dialer, link::Link, sender::Outgoing, settings::Settings};
use crate::{
    error::{Error, ErrorKind, Result},
    support::timer::from_now,
};

pub(super) struct Keeper {
    pub(super) link: Arc<Link>,
    pub(super) settings: Settings,
    pub(super) dialer: Dialer,
    pub(super) outgoing: Outgoing,
}

impl Keeper {
    pub(super) async fn run(mut self) {
        let ending = self.keep().await;
        self.link.end(ending);
        // Release finishes the closing, but the consumer may be a long way from it.
        let is_lost =
            self.link.lock().connection.as_ref().is_some_and(|last| last.check().is_err());
        if is_lost {
            self.outgoing.close();
            self.hang_up().await;
        }
    }

    async fn keep(&mut self) -> Result<()> {
        loop {
            let (since, messages_before) = (Instant::now(), self.link.monitor.messages());
            let mut watch = Watch::new(&self.link, &self.settings, &mut self.outgoing);
            let loss = poll_fn(|cx| watch.poll(cx)).await;
            self.outgoing.settle(Err(loss.clone()));

            let has_delivered = self.link.monitor.messages() > messages_before;
            let wait = self.dialer.wait_after_loss(&loss, since.elapsed(), has_delivered);
            let Some(wait) = wait.filter(|_| self.link.interrupt(loss.clone())) else {
                let is_orderly = matches!(loss.close_code(), Some(1000 | 1001 | 1005));
                let may_end = self.dialer.retries.is_none() || self.link.lock().is_draining;
                return if is_orderly && may_end { Ok(()) } else { Err(loss) };
            };
            tracing::warn!(error = %loss, ?wait, "the connection was lost, and will be redialled");
            let redial_at = from_now(wait);
            self.hang_up().await;
            self.until_wanted().await;
            sleep_until(redial_at).await;

            // Boxed, so that a connection which stays up does not carry the state of a handshake.
            Box::pin(self.dialer.connect(&self.link, &self.settings)).await?;
            self.link.monitor.0.reconnects.fetch_add(1, Relaxed);
            self.link.go_live(&self.settings.on_subscribe);
        }
    }

    /// Waits until the consumer has come back for more, so that a cursor is up to date for the
    /// next request. A sender cannot wait for that: it may be the consumer.
    async fn until_wanted(&mut self) {
        poll_fn(|cx| {
            self.link.signal.keeper.register(cx.waker());
            let is_waiting = self.link.lock().presence.is_waiting;
            if is_waiting || self.outgoing.is_waiting(cx) { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
    }

    async fn hang_up(&mut self) {
        if let Err(error) = self.link.hang_up(self.settings.close_timeout).await {
            tracing::debug!(%error, "a lost connection was dropped");
        }
    }
}

// The consumer must not wait for a keeper that is gone.
impl Drop for Keeper {
    fn drop(&mut self) {
        let message = "the WebSocket's task stopped: a callback panicked, or its runtime is gone";
        self.link.end(Err(Error::message(ErrorKind::Other, message)));
    }
}
