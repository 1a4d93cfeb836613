//! Calls a subscription's hooks in order and in pairs (L2, L3, L7).

use std::{
    any::type_name,
    future::poll_fn,
    panic::AssertUnwindSafe,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    task::Poll,
    thread,
    time::Duration,
};

use futures::FutureExt;

use super::Subscription;
use crate::{
    error::BoxError,
    support::timer::{Timer, from_now},
};

/// A subscription, and the release hooks that it is due.
pub(super) struct Opened<S> {
    pub(super) subscription: S,
    mounted: bool,
    subscribed: bool,
}

/// A hook's result, or its panic.
pub(super) type Outcome = thread::Result<Result<(), BoxError>>;

/// Mounts and subscribes. The future owns the subscription, because the hooks borrow it; to get
/// it back early, set `cancel` and poll once more.
pub(super) async fn open<S: Subscription>(
    mut subscription: S,
    cancel: Arc<AtomicBool>,
) -> (Opened<S>, Outcome) {
    let mut outcome = opening("mount", &cancel, async { subscription.mount().await }).await;
    let (mounted, mut subscribed) = (needs_undoing(&outcome), false);
    if matches!(outcome, Ok(Ok(()))) && !cancel.load(Ordering::Relaxed) {
        outcome = opening("subscribe", &cancel, async { subscription.subscribe().await }).await;
        subscribed = needs_undoing(&outcome);
    }
    (Opened { subscription, mounted, subscribed }, outcome)
}

pub(super) async fn release<S: Subscription>(opened: Opened<S>) {
    let Opened { mut subscription, mounted, subscribed } = opened;
    let limit = subscription.release_timeout();
    if subscribed {
        releasing::<S>("unsubscribe", limit, async { subscription.unsubscribe().await }).await;
    }
    if mounted {
        releasing::<S>("unmount", limit, async { subscription.unmount().await }).await;
    }
}

/// Only a hook that returned an error is known to have left nothing behind.
fn needs_undoing(outcome: &Outcome) -> bool {
    !matches!(outcome, Ok(Err(_)))
}

async fn opening(
    name: &'static str,
    cancel: &AtomicBool,
    hook: impl Future<Output = Result<(), BoxError>>,
) -> Outcome {
    tracing::debug!("{name}");
    let mut hook = pin!(AssertUnwindSafe(hook).catch_unwind());
    poll_fn(|cx| {
        if cancel.load(Ordering::Relaxed) {
            tracing::debug!(hook = name, "cancelled by release");
            return Poll::Ready(Ok(Ok(())));
        }
        hook.as_mut().poll(cx)
    })
    .await
}

async fn releasing<S>(
    name: &'static str,
    limit: Duration,
    hook: impl Future<Output = Result<(), BoxError>>,
) {
    tracing::debug!("{name}");
    let (deadline, mut timer, mut hook) = (from_now(limit), Timer::default(), pin!(hook));
    let bounded = poll_fn(|cx| match hook.as_mut().poll(cx) {
        Poll::Pending => timer
            .poll_until(deadline, cx)
            .map(|()| Err(format!("timed out after {limit:?}").into())),
        done => done,
    });
    let error = match AssertUnwindSafe(bounded).catch_unwind().await {
        Ok(Ok(())) => return,
        Ok(Err(error)) => error,
        Err(_) => "it panicked".into(),
    };
    tracing::warn!(source = type_name::<S>(), %error, "{name} failed");
}
