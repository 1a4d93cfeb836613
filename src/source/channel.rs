//! tokio's channels.

use std::{
    collections::VecDeque,
    mem,
    task::{Context, Poll, ready},
};

use super::receivers::{Receiver, Refill};
use crate::{
    error::{BoxError, Error, ErrorKind},
    flow::Lull,
    subscription::Subscription,
    support::debug_as_name,
};

/// A [`Subscription`] to one of tokio's channels.
///
/// Release closes the receiver and discards what is queued, as dropping it would. To keep that,
/// stop with [`drain_on`](crate::AsynchronousSemantic::drain_on), or lend the receiver with
/// [`from_stream`](crate::from_stream).
#[must_use]
pub struct Channel<T> {
    refill: Option<Box<dyn Refill<T>>>,
    batch: VecDeque<T>,
    on_lag: Option<Box<dyn FnMut(u64) + Send>>,
    /// Why elements are missing before the one that was last given.
    gap: Option<Error>,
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
        Self {
            refill: Some(receiver.into_refill()),
            batch: VecDeque::new(),
            on_lag: None,
            gap: None,
        }
    }

    /// Tells `on_lag` how many elements a `broadcast` receiver has missed, and goes on after a
    /// [break](crate::manual::lifecycle#breaks). Without it, lag is an [`ErrorKind::Overflow`].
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
            let refilled = refill.poll_refill(cx, &mut batch);
            self.batch = batch.into();
            let Err(missed) = ready!(refilled) else { break };
            let lag = format!("the broadcast receiver lagged and missed {missed} elements");
            let Some(on_lag) = &mut self.on_lag else {
                let message =
                    format!("{lag}: raise the channel's capacity, or go on with `on_lag`");
                return Poll::Ready(Err(Error::message(ErrorKind::Overflow, message)));
            };
            self.gap = Some(Error::message(ErrorKind::Overflow, lag));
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

    #[inline]
    fn take_break(&mut self) -> Option<Error> {
        self.gap.take()
    }

    fn begin_draining(&mut self) -> bool {
        self.refill.as_mut().map(|refill| refill.close()).is_some()
    }

    fn pending_lull(&self, _: bool) -> Lull {
        Lull::Quiet
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        self.refill = None;
        self.batch.clear();
        Ok(())
    }
}
