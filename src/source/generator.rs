//! An async function that hands out elements, as a stream.

use std::{
    future,
    pin::Pin,
    task::{Context, Poll},
};

use futures::Stream;
use tokio::sync::mpsc;

use crate::{error::BoxError, support::debug_as_name};

/// What a generator hands its elements to. See [`iterate`](crate::iterate).
pub struct Producer<T>(mpsc::Sender<T>);

debug_as_name!(Producer<T>);

impl<T> Producer<T> {
    /// Hands over an element, and returns when the pipeline wants another.
    ///
    /// If it wants no more, this never returns: release drops the generator at this `await`.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut greeting = iterate(|producer| async move {
    ///     producer.accept("hello").await;
    ///     Ok(())
    /// });
    /// assert_eq!(greeting.next().await.transpose()?, Some("hello"));
    /// # Ok(()) }
    /// ```
    pub async fn accept(&self, element: T) {
        // The channel has one place, which is free again only once the element has been taken.
        if self.0.send(element).await.is_err() || self.0.reserve().await.is_err() {
            future::pending().await
        }
    }
}

/// What makes a generator's future. It is a trait, so that its type has a name.
pub trait Start<T, Fut> {
    fn start(self, producer: Producer<T>) -> Fut;
}

pub struct Alone<G>(pub(crate) G);

impl<T, Fut, G: FnOnce(Producer<T>) -> Fut> Start<T, Fut> for Alone<G> {
    fn start(self, producer: Producer<T>) -> Fut {
        self.0(producer)
    }
}

pub struct WithInput<G, I>(pub(crate) G, pub(crate) I);

impl<T, Fut, I, G: FnOnce(I, Producer<T>) -> Fut> Start<T, Fut> for WithInput<G, I> {
    fn start(self, producer: Producer<T>) -> Fut {
        self.0(self.1, producer)
    }
}

pub struct Generator<G, Fut, T> {
    unstarted: Option<(G, Producer<T>)>,
    running: Option<Pin<Box<Fut>>>,
    elements: mpsc::Receiver<T>,
    failure: Option<BoxError>,
}

impl<G, Fut, T> Generator<G, Fut, T> {
    pub(crate) fn new(generator: G) -> Self {
        let (sender, elements) = mpsc::channel(1);
        let unstarted = Some((generator, Producer(sender)));
        Self { unstarted, running: None, elements, failure: None }
    }
}

impl<G, Fut, T> Unpin for Generator<G, Fut, T> {}

impl<G, Fut, T> Stream for Generator<G, Fut, T>
where
    G: Start<T, Fut>,
    Fut: Future<Output = Result<(), BoxError>>,
{
    type Item = Result<T, BoxError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        if let Some((generator, producer)) = self.unstarted.take() {
            self.running = Some(Box::pin(generator.start(producer)));
        }
        if self.elements.is_empty()
            && let Some(running) = &mut self.running
            && let Poll::Ready(outcome) = running.as_mut().poll(cx)
        {
            (self.running, self.failure) = (None, outcome.err());
            self.elements.close();
        }
        match self.elements.poll_recv(cx) {
            Poll::Ready(Some(element)) => Poll::Ready(Some(Ok(element))),
            Poll::Ready(None) if self.running.is_none() => {
                Poll::Ready(self.failure.take().map(Err))
            }
            _ => Poll::Pending,
        }
    }
}
