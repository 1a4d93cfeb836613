//! The task's side of a relay.

use std::{
    any::Any,
    fmt,
    future::poll_fn,
    panic::{self, AssertUnwindSafe},
    sync::Mutex,
    task::{Poll, Waker, ready},
};

use futures::FutureExt;

use super::inbox::Letter;
use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Flow, Held, Slice, Step, Turn},
    support::lock,
};

/// Where a pump's elements go.
pub(super) trait Outlet<T> {
    /// Ready with `true` when an element is wanted, and with `false` when none ever will be.
    /// Either way, `waker` is woken when that changes.
    fn poll_wanted(&self, waker: &Waker) -> Poll<bool>;

    fn put(&self, letter: Letter<T>);

    /// Upstream is over, and its release is about to start.
    fn seal(&self) {}
}

/// Runs `upstream` for as long as `outlet` wants it, and returns once it is released.
pub(super) async fn pump<F: Flow>(mut upstream: F, outlet: &impl Outlet<F::Item>) -> Result<()> {
    let pumping = poll_fn(|cx| {
        let mut slice = Slice::FRESH;
        while ready!(outlet.poll_wanted(cx.waker())) {
            match Held::pull(&mut upstream, &mut Turn::new(cx.waker(), &mut slice)) {
                Ok(held) => outlet.put(Letter { held, order: upstream.order() }),
                Err(Step::Pending) => return Poll::Pending,
                Err(Step::Failed(error)) => return Poll::Ready(Err(error)),
                Err(_) => break,
            }
        }
        Poll::Ready(Ok(()))
    });
    let outcome = AssertUnwindSafe(pumping).catch_unwind().await;
    outlet.seal();
    poll_fn(|cx| upstream.poll_close(cx)).await;
    outcome.unwrap_or_else(|payload| Err(Error::other(Panicked(Mutex::new(Some(payload))))))
}

/// What readers are told if the pump's task is dropped before it has finished.
pub(super) fn stopped() -> Error {
    Error::message(ErrorKind::Other, "upstream's task stopped: it panicked, or its runtime is gone")
}

/// A panic in upstream, on its way to the consumer.
pub(super) struct Panicked(Mutex<Option<Box<dyn Any + Send>>>);

impl Panicked {
    pub(super) fn resume(&self) {
        let payload = lock(&self.0).take();
        if let Some(payload) = payload {
            panic::resume_unwind(payload);
        }
    }
}

impl fmt::Debug for Panicked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Panicked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("upstream panicked")
    }
}

impl std::error::Error for Panicked {}
