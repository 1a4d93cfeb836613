//! tokio's channels.

use std::{
    collections::VecDeque,
    mem,
    task::{Context, Poll, ready},
};

use futures::StreamExt;
use tokio::sync::{broadcast, mpsc, watch};
use tokio_stream::wrappers::{BroadcastStream, WatchStream, errors::BroadcastStreamRecvError};

use crate::{
    error::{BoxError, Error, ErrorKind},
    subscription::Subscription,
    support::debug_as_name,
};

/// An `mpsc` channel is read this many at a time, which saves most of its synchronization.
const BATCH: usize = 256;

/// Appends what has arrived, which is nothing at the end. The error is a count of missed elements.
type Refill<T> = Box<dyn FnMut(&mut Context<'_>, &mut Vec<T>) -> Poll<Result<(), u64>> + Send>;

/// The receiver of an `mpsc`, `broadcast` or `watch` channel.
pub trait Receiver<T> {
    fn into_refill(self) -> Refill<T>;
}

impl<T: Send + 'static> Receiver<T> for mpsc::Receiver<T> {
    fn into_refill(mut self) -> Refill<T> {
        let limit = BATCH.min(self.max_capacity());
        Box::new(move |cx, batch| self.poll_recv_many(cx, batch, limit).map(|_| Ok(())))
    }
}

impl<T: Send + 'static> Receiver<T> for mpsc::UnboundedReceiver<T> {
    fn into_refill(mut self) -> Refill<T> {
        Box::new(move |cx, batch| self.poll_recv_many(cx, batch, BATCH).map(|_| Ok(())))
    }
}

impl<T: Clone + Send + 'static> Receiver<T> for broadcast::Receiver<T> {
    fn into_refill(self) -> Refill<T> {
        let mut stream = BroadcastStream::new(self);
        Box::new(move |cx, batch| {
            let next = ready!(stream.poll_next_unpin(cx)).transpose();
            batch.extend(next.map_err(|BroadcastStreamRecvError::Lagged(missed)| missed)?);
            Poll::Ready(Ok(()))
        })
    }
}

impl<T: Clone + Send + Sync + 'static> Receiver<T> for watch::Receiver<T> {
    fn into_refill(self) -> Refill<T> {
        let mut stream = WatchStream::new(self);
        Box::new(move |cx, batch| {
            batch.extend(ready!(stream.poll_next_unpin(cx)));
            Poll::Ready(Ok(()))
        })
    }
}

/// A [`Subscription`] to one of tokio's channels.
///
/// Release closes the receiver and discards what is queued, as dropping it would. To keep that,
/// lend the receiver with [`from_stream`](crate::from_stream) instead.
#[must_use]
pub struct Channel<T> {
    refill: Option<Refill<T>>,
    batch: VecDeque<T>,
    on_lag: Option<Box<dyn FnMut(u64) + Send>>,
}

debug_as_name!(Channel<T>);

impl<T> Channel<T> {
    /// Takes the receiver of an `mpsc` channel of either kind, a `broadcast` or a `watch`. A
    /// `watch` gives its current value first.
    ///
    /// An `mpsc` is read up to 256 elements at a time, and never more than its capacity.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let (_sender, receiver) = tokio::sync::watch::channel("ready");
    /// assert_eq!(subscribe(Channel::new(receiver)).next().await.transpose()?, Some("ready"));
    /// # Ok(()) }
    /// ```
    pub fn new(receiver: impl Receiver<T>) -> Self {
        Self { refill: Some(receiver.into_refill()), batch: VecDeque::new(), on_lag: None }
    }

    /// Tells `on_lag` how many elements a `broadcast` receiver has missed, and goes on. Without
    /// it, lag is an [`ErrorKind::Overflow`].
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let (sender, receiver) = tokio::sync::broadcast::channel(2);
    /// (1..=5).for_each(move |n| drop(sender.send(n)));
    /// let lossy = Channel::new(receiver).on_lag(|missed| assert_eq!(missed, 3));
    /// assert_eq!(subscribe(lossy).to_unordered().to_vec().await?, [4, 5]);
    /// # Ok(()) }
    /// ```
    pub fn on_lag(self, on_lag: impl FnMut(u64) + Send + 'static) -> Self {
        Self { on_lag: Some(Box::new(on_lag)), ..self }
    }

    fn poll_refill(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        while let Some(refill) = &mut self.refill {
            // Both conversions keep the allocation.
            let mut batch = Vec::from(mem::take(&mut self.batch));
            let refilled = refill(cx, &mut batch);
            self.batch = batch.into();
            let Err(missed) = ready!(refilled) else { break };
            let Some(on_lag) = &mut self.on_lag else {
                let message = format!(
                    "the broadcast receiver lagged and missed {missed} elements: \
                     raise the channel's capacity, or go on with `on_lag`"
                );
                return Poll::Ready(Err(Error::message(ErrorKind::Overflow, message)));
            };
            on_lag(missed);
        }
        Poll::Ready(Ok(()))
    }
}

impl<T: Send + 'static> Subscription for Channel<T> {
    type Item = T;

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        Ok(())
    }

    #[inline]
    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<T, BoxError>>> {
        if self.batch.is_empty() {
            ready!(self.poll_refill(cx))?;
        }
        Poll::Ready(self.batch.pop_front().map(Ok))
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        self.refill = None;
        self.batch.clear();
        Ok(())
    }
}
