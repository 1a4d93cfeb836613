//! One upstream for many consumers.

use std::{fmt, sync::Arc};

use super::AsynchronousSemantic;
use crate::{
    flow::{Boxed, Flow, IntoFlow},
    operator::relay::{
        hub::Hub,
        subscriber::{Subscriber, Terms},
    },
    queue::Overflow,
};

/// A handle to one upstream that any number of pipelines read.
///
/// The first subscriber to be polled builds and mounts upstream. The last to leave releases it,
/// and awaits that. A later one starts a new run, after that release. Upstream is read only while
/// some subscriber has room, and its indices, end and error reach all. If it panics, they all get
/// an error.
///
/// Clones share the upstream. The settings belong to each handle, and apply to the subscribers
/// that it makes.
#[doc(alias("SharedFlow", "share", "multicast"))]
pub struct Shared<T> {
    hub: Arc<Hub<T>>,
    terms: Terms,
}

impl<T: Clone + Send + 'static> Shared<T> {
    /// Shares what `build` gives. It is called once for each run.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let shared = Shared::new(|| from(1..=3));
    /// let (a, b) = (shared.subscribe().to_unordered(), shared.subscribe().to_unordered());
    /// assert_eq!(tokio::try_join!(a.to_vec(), b.count())?, (vec![1, 2, 3], 3));
    /// # Ok(()) }
    /// ```
    pub fn new<F>(mut build: impl FnMut() -> AsynchronousSemantic<F> + Send + 'static) -> Self
    where
        F: Flow<Item = T> + Send + 'static,
    {
        let hub = Hub::new(Box::new(move || Boxed::new(build().into_flow())));
        Self { hub, terms: Terms { replay: 0, capacity: 1024, overflow: Overflow::Fail } }
    }

    /// Joins at once: from now on, elements wait for this subscriber whether it is polled or not.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let shared = Shared::new(|| from(1..=3));
    /// let patient = shared.subscribe();
    /// shared.subscribe().to_unordered().count().await?;
    /// assert_eq!(patient.to_unordered().to_vec().await?, [1, 2, 3]);
    /// # Ok(()) }
    /// ```
    pub fn subscribe(&self) -> AsynchronousSemantic<Subscriber<T>> {
        AsynchronousSemantic::new(Subscriber::new(&self.hub, self.terms))
    }

    /// Gives a newcomer the last `count` elements of the current run first. They do not count
    /// against its capacity. The default is 0, and a run keeps the setting that it started with.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let shared = Shared::new(|| interval(Duration::from_secs(1))).replay(1);
    /// let mut early = shared.subscribe();
    /// let seen = early.next().await.unwrap()?;
    /// assert_eq!(shared.subscribe().next().await.unwrap()?, seen);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn replay(mut self, count: usize) -> Self {
        self.terms.replay = count;
        self
    }

    /// Sets how many elements may wait for each subscriber. The default is 1,024.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let shared = Shared::new(|| from(1..=9)).capacity(2);
    /// let slow = shared.subscribe();
    /// shared.subscribe().to_unordered().count().await?;
    /// assert_eq!(slow.to_unordered().count().await.unwrap_err().kind(), ErrorKind::Overflow);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn capacity(mut self, capacity: usize) -> Self {
        self.terms.capacity = capacity;
        self
    }

    /// Sets what happens to a subscriber that is full while another has room.
    ///
    /// The default is [`Overflow::Fail`], which fails only that one, once another has run out of
    /// elements and has waited for it. A subscriber that takes 2,500 elements a second is only busy
    /// with a burst, and is waited for. One that sleeps holds the others up for 0.2 s at most.
    /// [`Overflow::Wait`] holds everybody to the slowest, and is the one to use for a file.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let shared = Shared::new(|| from(1..=9)).capacity(2).overflow(Overflow::DropOldest);
    /// let slow = shared.subscribe();
    /// shared.subscribe().to_unordered().count().await?;
    /// assert_eq!(slow.to_unordered().to_vec().await?, [8, 9]);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn overflow(mut self, overflow: Overflow) -> Self {
        self.terms.overflow = overflow;
        self
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self { hub: self.hub.clone(), terms: self.terms }
    }
}

impl<T> fmt::Debug for Shared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Shared").field(&self.terms).finish()
    }
}
