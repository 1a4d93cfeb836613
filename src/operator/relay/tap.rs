//! The consumer's side of a relay.

use std::{
    sync::Arc,
    task::{Context, Poll, ready},
};

use futures::FutureExt;

use crate::{
    flow::{Order, Pulled, Turn},
    queue::Mailbox,
    support::Released,
};

pub(super) struct Tap<T> {
    pub(super) mailbox: Arc<Mailbox<(i64, T)>>,
    pub(super) order: Order,
    /// Upstream's release, if it is for this consumer to wait for it.
    pub(super) released: Option<Released>,
}

impl<T> Tap<T> {
    pub(super) fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<T> {
        turn.proceed()?;
        self.mailbox.take(turn.waker(), turn.awaited(), &mut self.order)
    }

    pub(super) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.mailbox.close();
        if let Some(released) = &mut self.released {
            let _ = ready!(released.poll_unpin(cx));
            self.released = None;
        }
        Poll::Ready(())
    }
}

impl<T> Drop for Tap<T> {
    fn drop(&mut self) {
        self.mailbox.close();
    }
}
