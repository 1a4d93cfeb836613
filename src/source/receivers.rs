//! tokio's four receivers behind one face.

use std::{
    pin::pin,
    task::{Context, Poll, ready},
};

use futures::{
    FutureExt, StreamExt,
    channel::oneshot,
    future::{Either, select},
    stream::{self, BoxStream},
};
use tokio::{
    sync::{
        broadcast::{self, error::RecvError},
        mpsc, watch,
    },
    task::coop::unconstrained,
};
use tokio_stream::wrappers::WatchStream;

/// An `mpsc` channel is read this many at a time, which saves most of its synchronization.
const BATCH: usize = 256;

/// The error is a count of missed elements.
type Refilled = Poll<Result<(), u64>>;

/// The receiver of an `mpsc`, `broadcast` or `watch` channel.
pub trait Receiver<T> {
    fn into_refill(self) -> Box<dyn Refill<T>>;
}

pub trait Refill<T>: Send {
    /// Appends what has arrived, which is nothing at the end.
    fn poll_refill(&mut self, cx: &mut Context<'_>, batch: &mut Vec<T>) -> Refilled;

    /// Makes the end come after what has been sent so far.
    fn close(&mut self);
}

impl<T: Send + 'static> Receiver<T> for mpsc::Receiver<T> {
    fn into_refill(self) -> Box<dyn Refill<T>> {
        Box::new(self)
    }
}

impl<T: Send> Refill<T> for mpsc::Receiver<T> {
    fn poll_refill(&mut self, cx: &mut Context<'_>, batch: &mut Vec<T>) -> Refilled {
        self.poll_recv_many(cx, batch, BATCH.min(self.max_capacity())).map(|_| Ok(()))
    }

    fn close(&mut self) {
        Self::close(self);
    }
}

impl<T: Send + 'static> Receiver<T> for mpsc::UnboundedReceiver<T> {
    fn into_refill(self) -> Box<dyn Refill<T>> {
        Box::new(self)
    }
}

impl<T: Send> Refill<T> for mpsc::UnboundedReceiver<T> {
    fn poll_refill(&mut self, cx: &mut Context<'_>, batch: &mut Vec<T>) -> Refilled {
        self.poll_recv_many(cx, batch, BATCH).map(|_| Ok(()))
    }

    fn close(&mut self) {
        Self::close(self);
    }
}

impl<T: Clone + Send + 'static> Receiver<T> for broadcast::Receiver<T> {
    fn into_refill(self) -> Box<dyn Refill<T>> {
        let (open, closed) = oneshot::channel();
        let reader = BroadcastReader { receiver: self, closed, left: None };
        Box::new(Broadcast {
            stream: stream::unfold(reader, BroadcastReader::next).boxed(),
            open: Some(open),
        })
    }
}

/// A `broadcast` receiver cannot be closed, so this counts what it holds and stops after that.
struct Broadcast<T> {
    stream: BoxStream<'static, Result<T, u64>>,
    /// Dropped to close.
    open: Option<oneshot::Sender<()>>,
}

struct BroadcastReader<T> {
    receiver: broadcast::Receiver<T>,
    closed: oneshot::Receiver<()>,
    /// How many of those sent before the closing are still to come.
    left: Option<u64>,
}

impl<T: Clone> BroadcastReader<T> {
    async fn next(mut self) -> Option<(Result<T, u64>, Self)> {
        let received = match self.left {
            None => self.while_open().await,
            Some(_) => None,
        };
        let received = match received {
            Some(received) => received,
            None => self.after_closing().await,
        };
        match received {
            Ok(element) => Some((Ok(element), self)),
            Err(RecvError::Lagged(missed)) => Some((Err(missed), self)),
            Err(RecvError::Closed) => None,
        }
    }

    async fn while_open(&mut self) -> Option<Result<T, RecvError>> {
        match select(&mut self.closed, pin!(self.receiver.recv())).await {
            Either::Left(_) => None,
            Either::Right((received, _)) => Some(received),
        }
    }

    async fn after_closing(&mut self) -> Result<T, RecvError> {
        let left = self.left.get_or_insert_with(|| self.receiver.len() as u64);
        if *left == 0 {
            return Err(RecvError::Closed);
        }
        let received = self.receiver.recv().await;
        let passed = if let Err(RecvError::Lagged(missed)) = received { missed } else { 1 };
        *left = left.saturating_sub(passed);
        received
    }
}

impl<T> Refill<T> for Broadcast<T> {
    fn poll_refill(&mut self, cx: &mut Context<'_>, batch: &mut Vec<T>) -> Refilled {
        batch.extend(ready!(self.stream.poll_next_unpin(cx)).transpose()?);
        Poll::Ready(Ok(()))
    }

    fn close(&mut self) {
        self.open = None;
    }
}

impl<T: Clone + Send + Sync + 'static> Receiver<T> for watch::Receiver<T> {
    fn into_refill(self) -> Box<dyn Refill<T>> {
        Box::new(Watch::Open(WatchStream::new(self)))
    }
}

enum Watch<T> {
    Open(WatchStream<T>),
    /// With the value that had not been seen, if there was one.
    Closed(Option<T>),
}

impl<T: Clone + Send + Sync + 'static> Refill<T> for Watch<T> {
    fn poll_refill(&mut self, cx: &mut Context<'_>, batch: &mut Vec<T>) -> Refilled {
        batch.extend(match self {
            Self::Open(stream) => ready!(stream.poll_next_unpin(cx)),
            Self::Closed(unseen) => unseen.take(),
        });
        Poll::Ready(Ok(()))
    }

    fn close(&mut self) {
        if let Self::Open(stream) = self {
            *self = Self::Closed(unconstrained(stream.next()).now_or_never().flatten());
        }
    }
}
