//! What consumers and callers ask of the switchboard, and the seat that each has there.

use futures::{FutureExt, channel::oneshot, future::BoxFuture};
use tokio::{sync::mpsc, time::timeout};

use super::{calls::Call, consumer::Consumer, record::Receipt, terms::SocketTerms};
use crate::{error::Error, subscription::RELEASE_TIMEOUT};

/// The switchboard runs for as long as there is one of these. Each seat sends on it twice.
pub(super) type Errands<T, I> = mpsc::UnboundedSender<Errand<T, I>>;

pub(super) enum Errand<T, I> {
    Join {
        seat: u64,
        wish: Wish<T, I>,
        terms: SocketTerms,
        errands: Errands<T, I>,
    },
    Leave {
        seat: u64,
        receipt: Receipt,
    },
    /// The last handle is gone, so there is nobody to linger for.
    Retire,
}

pub(super) enum Wish<T, I> {
    Topic(T, Consumer<I>),
    Reply(Call),
}

/// What a seat has on its socket.
pub(super) enum Claim<T> {
    Topic(T),
    Reply(u64),
}

impl<T, I> Wish<T, I> {
    pub(super) fn fail(self, error: Error) {
        match self {
            Self::Topic(_, consumer) => consumer.finish(&Err(error)),
            Self::Reply(call) => call.fail(error),
        }
    }
}

/// To drop it is to leave without waiting (L6).
pub(super) struct Seat<T, I> {
    number: u64,
    errands: Option<Errands<T, I>>,
}

impl<T, I> Seat<T, I> {
    /// If the switchboard is gone, the wish is dropped, which tells whoever made it.
    pub(super) fn take(
        errands: Errands<T, I>,
        number: u64,
        wish: Wish<T, I>,
        terms: SocketTerms,
    ) -> Self {
        let _ = errands.send(Errand::Join { seat: number, wish, terms, errands: errands.clone() });
        Self { number, errands: Some(errands) }
    }

    /// Leaves now. The future only waits for the unsubscribe, or for the socket to close.
    pub(super) fn leave(mut self) -> BoxFuture<'static, ()> {
        let (receipt, settled) = oneshot::channel();
        self.send_leave(receipt);
        let waiting = async {
            match timeout(RELEASE_TIMEOUT, settled).await {
                Ok(Ok(closed)) => drop(closed.await),
                Ok(Err(_)) => {}
                Err(_) => tracing::warn!(
                    "a topic was not unsubscribed within {RELEASE_TIMEOUT:?}, and will be when it can"
                ),
            }
        };
        waiting.boxed()
    }

    fn send_leave(&mut self, receipt: Receipt) {
        if let Some(errands) = self.errands.take() {
            let _ = errands.send(Errand::Leave { seat: self.number, receipt });
        }
    }
}

impl<T, I> Drop for Seat<T, I> {
    fn drop(&mut self) {
        self.send_leave(oneshot::channel().0);
    }
}
