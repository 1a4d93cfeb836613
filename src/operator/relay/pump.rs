//! The task's side of a relay.

use std::{
    any::Any,
    fmt,
    future::poll_fn,
    panic::{self, AssertUnwindSafe},
    sync::Mutex,
    task::{Context, Poll},
};

use futures::FutureExt;

use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Drain, Flow, Intake, Lull, Mark, Order, Slice, Step, Store, Turn, wake_after_others},
    support::lock,
};

/// What readers have asked of upstream, for the pump's own turns to carry.
pub(super) struct Wanted {
    pub(super) drain: Drain,
    pub(super) awaited: i64,
}

/// Where a pump's elements and marks go.
pub(super) trait Outlet<T>: Store<T> {
    /// Ready when an element is wanted, or with `None` when none ever will be. Either way, `cx` is
    /// woken when that changes.
    fn poll_wanted(&mut self, cx: &mut Context<'_>) -> Poll<Option<Wanted>>;

    fn set_order(&self, order: Order);

    fn set_lull(&self, lull: Lull);

    /// Says how upstream ended, unless that is settled already. Its release may take a while yet.
    fn finish(&self, outcome: Result<()>);
}

/// Runs `upstream` for as long as `outlet` wants it, and returns once it is released.
pub(super) async fn pump<F: Flow>(mut upstream: F, outlet: &mut impl Outlet<F::Item>) {
    let (mut intake, mut told) = (Intake::default(), Lull::Busy);
    let pumping = poll_fn(|cx| {
        let Some(lull) = work(&mut upstream, &mut intake, outlet, cx) else {
            return Poll::Ready(intake.failure().cloned().map_or(Ok(()), Err));
        };
        if std::mem::replace(&mut told, lull) != lull {
            outlet.set_lull(lull);
        }
        Poll::Pending
    });
    let outcome = AssertUnwindSafe(pumping).catch_unwind().await;
    let panicked = |payload| Err(Error::other(Panicked(Mutex::new(Some(payload)))));
    outlet.finish(outcome.unwrap_or_else(panicked));
    poll_fn(|cx| upstream.poll_close(cx)).await;
}

/// One poll of the pump. Gives what it is waiting for, or `None` when it is done.
fn work<F: Flow>(
    upstream: &mut F,
    intake: &mut Intake,
    outlet: &mut impl Outlet<F::Item>,
    cx: &mut Context<'_>,
) -> Option<Lull> {
    let mut slice = Slice::FRESH;
    while intake.is_open() {
        let Poll::Ready(wanted) = outlet.poll_wanted(cx) else { return Some(Lull::Busy) };
        let (Wanted { drain, awaited }, mut turn) = (wanted?, Turn::new(cx.waker(), &mut slice));
        match intake.fill(upstream, &mut turn.with_drain(drain).awaiting(awaited), outlet) {
            Ok(()) => {}
            Err(Step::Mark(Mark::Order)) => outlet.set_order(upstream.order()),
            Err(Step::Pending(lull)) => return Some(lull),
            Err(_) => {
                wake_after_others(cx.waker());
                return Some(Lull::Busy);
            }
        }
    }
    None
}

/// What readers are told if the pump's task is dropped before it has finished.
pub(super) fn stopped() -> Error {
    Error::message(ErrorKind::Other, "upstream's task stopped: it panicked, or its runtime is gone")
}

/// A panic in upstream, on its way to the consumer.
#[derive(Debug)]
pub(super) struct Panicked(Mutex<Option<Box<dyn Any + Send>>>);

impl Panicked {
    pub(super) fn resume(&self) {
        let payload = lock(&self.0).take();
        if let Some(payload) = payload {
            panic::resume_unwind(payload);
        }
    }
}

impl fmt::Display for Panicked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("upstream panicked")
    }
}

impl std::error::Error for Panicked {}
