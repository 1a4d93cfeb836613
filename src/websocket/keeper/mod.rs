//! The task that looks after a feed: it dials, and tends one connection after another.

mod liveness;
mod policy;
mod watch;

use std::{
    future::poll_fn,
    sync::{Arc, atomic::Ordering::Relaxed},
    task::Poll,
    time::Duration,
};

use tokio::time::{Instant, sleep_until};

pub(super) use self::policy::Policy;
use self::watch::Watch;
use super::{
    dial::Dialer,
    link::{Feed, Link},
    sender::Outgoing,
    settings::Settings,
};
use crate::{
    error::{Error, ErrorKind},
    support::{lock, timer::from_now},
};

pub(super) struct Keeper {
    pub(super) link: Arc<Link>,
    pub(super) settings: Settings,
    pub(super) dialer: Dialer,
    pub(super) policy: Policy,
    pub(super) outgoing: Outgoing,
}

enum Phase {
    Dialling,
    /// An attempt has failed.
    Refused(Error),
    Tending,
    /// A live connection is gone.
    Lost(Error),
    Resting {
        until: Instant,
    },
    /// With what ended it, and whether the feed takes that for an error.
    Over {
        cause: Error,
        is_failure: bool,
    },
}

impl Keeper {
    pub(super) async fn run(mut self) {
        let mut phase = Phase::Dialling;
        loop {
            phase = match phase {
                // Boxed, so that a connection which stays up does not carry the state of a handshake.
                Phase::Dialling => Box::pin(self.dial()).await,
                Phase::Refused(error) => self.after_refusal(error).await,
                Phase::Tending => self.tend().await,
                Phase::Lost(loss) => self.after_loss(loss).await,
                Phase::Resting { until } => {
                    sleep_until(until).await;
                    Phase::Dialling
                }
                Phase::Over { cause, is_failure } => return self.finish(cause, is_failure).await,
            };
        }
    }

    async fn dial(&mut self) -> Phase {
        if let Err(error) = self.dialer.attempt(&self.link, &self.settings).await {
            return Phase::Refused(error);
        }
        self.link.go_live(&self.settings.on_subscribe);
        Phase::Tending
    }

    async fn after_refusal(&mut self, mut error: Error) -> Phase {
        *lock(&self.link.monitor.0.last_error) = Some(error.clone());
        self.link.monitor.0.failed_attempts.fetch_add(1, Relaxed);
        // Only a failed login leaves a connection. A peer that is too slow is not waited for.
        let is_slow = error.kind() == ErrorKind::Timeout;
        self.hang_up(if is_slow { Duration::ZERO } else { self.settings.close_timeout }).await;
        let Some(wait) = self.policy.wait_after(&mut error) else {
            return Phase::Over { cause: error, is_failure: true };
        };
        tracing::warn!(%error, ?wait, "an attempt failed, and will be repeated");
        Phase::Resting { until: from_now(wait) }
    }

    async fn tend(&mut self) -> Phase {
        let since = Instant::now();
        let mut watch = Watch::new(&self.link, &self.settings, &mut self.outgoing);
        let loss = poll_fn(|cx| watch.poll(cx)).await;
        self.outgoing.settle(Err(loss.clone()));
        if let Some(retries) = &mut self.policy.retries {
            let has_delivered =
                self.link.lock().connection.as_ref().is_some_and(|last| last.has_delivered);
            retries.ran_for(since.elapsed(), has_delivered, &loss);
        }
        Phase::Lost(loss)
    }

    async fn after_loss(&mut self, mut loss: Error) -> Phase {
        let is_draining = |link: &Link| link.lock().feed == Feed::Draining;
        let is_orderly = matches!(loss.close_code(), Some(1000 | 1001 | 1005));
        let is_end = |keeper: &Self| {
            is_orderly && (keeper.policy.retries.is_none() || is_draining(&keeper.link))
        };
        if is_end(self) {
            return Phase::Over { cause: loss, is_failure: false };
        }
        *lock(&self.link.monitor.0.last_error) = Some(loss.clone());
        let Some(wait) =
            self.policy.wait_after(&mut loss).filter(|_| self.link.interrupt(loss.clone()))
        else {
            // The request to drain may have come just now.
            return Phase::Over { cause: loss, is_failure: !is_end(self) };
        };
        tracing::warn!(error = %loss, ?wait, "the connection was lost, and will be redialled");
        let until = from_now(wait);
        self.hang_up(self.settings.close_timeout).await;
        self.until_wanted().await;
        Phase::Resting { until }
    }

    async fn finish(&mut self, cause: Error, is_failure: bool) {
        *lock(&self.link.monitor.0.ended_by) = Some(cause.clone());
        self.link.end(if is_failure { Err(cause) } else { Ok(()) });
        // Release finishes the closing, but the consumer may be a long way from it.
        let is_usable =
            self.link.lock().connection.as_ref().is_some_and(|last| last.check().is_ok());
        if !is_usable {
            self.outgoing.close();
            self.hang_up(self.settings.close_timeout).await;
        }
    }

    /// Waits until the consumer has come back for more, so that a cursor is up to date for the
    /// next request. A sender cannot wait for that: it may be the consumer.
    async fn until_wanted(&mut self) {
        poll_fn(|cx| {
            self.link.bell.keeper.register(cx.waker());
            let is_wanted = self.link.lock().is_wanted;
            if is_wanted || self.outgoing.is_waiting(cx) { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
    }

    async fn hang_up(&mut self, limit: Duration) {
        if let Err(error) = self.link.hang_up(limit).await {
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
