//! Callback APIs.

use std::{
    sync::Arc,
    task::{Context, Poll},
};

use crate::{
    error::{BoxError, Error, Result, nonzero},
    flow::{Lull, Mark, NEVER, Order, Step},
    queue::{Backlog, Mailbox, Overflow},
    subscription::Subscription,
    support::debug_as_name,
};

type Register<T> = Box<dyn FnOnce(Emitter<T>) -> Unregister + Send>;
type Unregister = Box<dyn FnOnce() + Send>;

/// A [`Subscription`] to an API that calls back.
#[must_use]
pub struct Listener<T> {
    register: Option<Register<T>>,
    unregister: Option<Unregister>,
    mailbox: Option<Arc<Mailbox<T>>>,
    capacity: usize,
    overflow: Overflow,
    /// Why events are missing before the one that was last given.
    gap: Option<Error>,
}

/// What a callback hands its events to. The feed ends when the last clone is dropped.
pub struct Emitter<T>(Arc<Feed<T>>);

struct Feed<T>(Arc<Mailbox<T>>);

debug_as_name!(Listener<T>, Emitter<T>);

impl<T> Listener<T> {
    /// `register` runs at the first poll. It returns what unregisters, which runs at release.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// use std::sync::{Arc, Mutex};
    ///
    /// let callbacks = Arc::new(Mutex::new(Vec::new()));
    /// let registry = callbacks.clone();
    /// let clicks = Listener::new(move |emitter| {
    ///     emitter.emit("click");
    ///     registry.lock().unwrap().push(emitter);
    ///     move || registry.lock().unwrap().clear()
    /// });
    /// assert_eq!(subscribe(clicks).to_unordered().find_first().await?, Some("click"));
    /// assert!(callbacks.lock().unwrap().is_empty());
    /// # Ok(()) }
    /// ```
    pub fn new<U, R>(register: impl FnOnce(Emitter<T>) -> U + Send + 'static) -> Self
    where
        U: FnOnce() -> R + Send + 'static,
    {
        let register: Register<T> = Box::new(|emitter| {
            let unregister = register(emitter);
            Box::new(|| drop(unregister()))
        });
        let (capacity, overflow) = (1024, Overflow::Fail);
        Self {
            register: Some(register),
            unregister: None,
            mailbox: None,
            capacity,
            overflow,
            gap: None,
        }
    }

    /// Sets how many events may wait for the consumer. The default is 1,024.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let burst = Listener::new(|emitter| {
    ///     (0..5_000).all(|n| emitter.emit(n));
    ///     || ()
    /// });
    /// assert_eq!(subscribe(burst.capacity(5_000)).to_unordered().count().await?, 5_000);
    /// # Ok(()) }
    /// ```
    pub fn capacity(self, capacity: usize) -> Self {
        Self { capacity, ..self }
    }

    /// Sets what happens beyond the capacity. The default is [`Overflow::Fail`].
    /// [`Overflow::Wait`] is an invalid argument, because a callback cannot wait.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let burst = Listener::new(|emitter| {
    ///     (0..5).all(|n| emitter.emit(n));
    ///     || ()
    /// });
    /// let latest = burst.capacity(2).overflow(Overflow::DropOldest);
    /// assert_eq!(subscribe(latest).to_unordered().to_vec().await?, [3, 4]);
    /// # Ok(()) }
    /// ```
    pub fn overflow(self, overflow: Overflow) -> Self {
        Self { overflow, ..self }
    }
}

impl<T: Send + 'static> Subscription for Listener<T> {
    type Item = T;

    fn validate(&self) -> Result<()> {
        if self.overflow == Overflow::Wait {
            return Err(Error::invalid(
                "listener `overflow`",
                "cannot be `Wait`: emit never blocks",
            ));
        }
        nonzero("listener `capacity`", self.capacity)
    }

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        let backlog = Backlog::new("a listener", self.capacity, self.overflow);
        let mailbox = self.mailbox.insert(Mailbox::new(backlog, Arc::default(), Lull::Quiet));
        let emitter = Emitter(Arc::new(Feed(mailbox.clone())));
        self.unregister = self.register.take().map(|register| register(emitter));
        Ok(())
    }

    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<T, BoxError>>> {
        let Some(mailbox) = &self.mailbox else { return Poll::Ready(None) };
        loop {
            return match mailbox.take(cx.waker(), NEVER, &mut { Order::ARRIVAL }) {
                Ok(event) => Poll::Ready(Some(Ok(event))),
                Err(Step::Mark(Mark::Break(cause))) => {
                    self.gap = Some(cause);
                    continue;
                }
                Err(Step::Failed(error)) => Poll::Ready(Some(Err(error.into()))),
                Err(Step::Ended) => Poll::Ready(None),
                Err(_) => Poll::Pending,
            };
        }
    }

    fn take_break(&mut self) -> Option<Error> {
        self.gap.take()
    }

    fn begin_draining(&mut self) -> bool {
        self.mailbox.as_ref().inspect(|mailbox| mailbox.finish(&Ok(()))).is_some()
    }

    fn pending_lull(&self, _: bool) -> Lull {
        Lull::Quiet
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        if let Some(mailbox) = self.mailbox.take() {
            mailbox.close();
        }
        if let Some(unregister) = self.unregister.take() {
            unregister();
        }
        Ok(())
    }
}

impl<T> Emitter<T> {
    /// Queues an event, from any thread and without blocking. Returns `false` once the feed is over.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let numbers = listen(|emitter| {
    ///     let thread = std::thread::spawn(move || (0..).take_while(|&n| emitter.emit(n)).count());
    ///     move || thread.join()
    /// });
    /// assert_eq!(numbers.limit(3).to_unordered().to_vec().await?, [0, 1, 2]);
    /// # Ok(()) }
    /// ```
    pub fn emit(&self, event: T) -> bool {
        self.0.0.put(event).is_some()
    }
}

impl<T> Clone for Emitter<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Drop for Feed<T> {
    fn drop(&mut self) {
        self.0.finish(&Ok(()));
    }
}
