use std::time::Duration;

use super::AsynchronousSemantic;
use crate::{
    flow::Flow,
    operator::{
        drain_on::DrainOn,
        each::{Each, skipping::Skip},
        gate::{
            Gate,
            boundaries::{Limit, TakeWhile},
        },
        take_until::{Countdown, TakeUntil},
    },
};

pub(super) type Sub<F> = Each<Gate<F, Limit>, Skip>;

/// # Boundaries
///
/// A boundary starts to release its sources as soon as it is known, and the release finishes even
/// if the pipeline is never polled again.
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Ends after `count` arrivals, without waiting for another. `limit(0)` never mounts.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let (sender, receiver) = tokio::sync::mpsc::unbounded_channel();
    /// sender.send("only").unwrap();
    /// let mut feed = channel(receiver).limit(1);
    /// feed.next().await;
    /// assert!(sender.is_closed());
    /// # Ok(()) }
    /// ```
    pub fn limit(self, count: usize) -> AsynchronousSemantic<Gate<F, Limit>> {
        self.gate(Limit(count))
    }

    /// Another name for [`limit`](Self::limit).
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..).take(2).to_unordered().to_vec().await?, [1, 2]);
    /// # Ok(()) }
    /// ```
    pub fn take(self, count: usize) -> AsynchronousSemantic<Gate<F, Limit>> {
        self.limit(count)
    }

    /// The arrivals from `start` up to `end`, which is excluded. If there are none between them,
    /// nothing mounts.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(text("abcdef").sub(2, 4).to_unordered().join("").await?, "cd");
    /// # Ok(()) }
    /// ```
    #[doc(alias = "slice")]
    pub fn sub(self, start: usize, end: usize) -> AsynchronousSemantic<Sub<F>> {
        self.limit(if start < end { end } else { 0 }).skip(start)
    }

    /// Ends at the first element that does not match, which is dropped.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..).take_while(|&n| n < 3).to_unordered().to_vec().await?, [1, 2]);
    /// # Ok(()) }
    /// ```
    pub fn take_while<G>(self, predicate: G) -> AsynchronousSemantic<Gate<F, TakeWhile<G>>>
    where
        G: FnMut(&T) -> bool,
    {
        self.gate(TakeWhile::new(predicate))
    }

    /// Ends with the first element that matches, which is included.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..).take_through(|&n| n == 3).to_unordered().to_vec().await?, [1, 2, 3]);
    /// # Ok(()) }
    /// ```
    pub fn take_through<G>(self, predicate: G) -> AsynchronousSemantic<Gate<F, TakeWhile<G, true>>>
    where
        G: FnMut(&T) -> bool,
    {
        self.gate(TakeWhile::new(predicate))
    }

    /// Ends `duration` after the first poll.
    ///
    /// ```text
    /// in   --a--b--c--d--
    /// out  --a--b-|          take_for(7)
    /// ```
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let ticks = interval(Duration::from_secs(2)).take_for(Duration::from_secs(7));
    /// assert_eq!(ticks.to_unordered().count().await?, 3);
    /// # Ok(()) }
    /// ```
    pub fn take_for(self, duration: Duration) -> AsynchronousSemantic<TakeUntil<F, Countdown>> {
        self.take_until(Countdown::new(duration))
    }

    /// Ends when `signal` completes: `tokio::signal::ctrl_c()`, say, or a cancellation token. It is
    /// polled before each element.
    ///
    /// This is an end and not an abort, so windows and batches downstream are still delivered.
    /// But whatever upstream has accepted and not yet delivered is lost: what is queued in a
    /// channel, a socket or a `buffer`. [`drain_on`](Self::drain_on) loses nothing.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let stop = tokio::time::sleep(Duration::from_millis(2_500));
    /// assert_eq!(interval(Duration::from_secs(1)).take_until(stop).to_unordered().count().await?, 2);
    /// # Ok(()) }
    /// ```
    pub fn take_until<S: Future>(self, signal: S) -> AsynchronousSemantic<TakeUntil<F, S>> {
        self.stage(|upstream| TakeUntil::new(upstream, signal))
    }

    /// Stops when `signal` completes, and loses nothing: the sources take no more, deliver what
    /// they had accepted, and end. Held elements and open windows follow. See
    /// [draining](crate::manual::lifecycle#draining) for each kind of source, and for joins.
    ///
    /// It acts on everything before it, so it goes last. Unlike [`take_until`](Self::take_until), it
    /// takes as long as the consumer needs for what is left. It waits for the futures and inner
    /// pipelines of accepted elements too, with a warning after 10 s, so bound those that may not end.
    ///
    /// # Errors
    ///
    /// `Timeout` if a subscription does not finish within its
    /// [`release_timeout`](crate::Subscription::release_timeout).
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let (sender, receiver) = tokio::sync::mpsc::unbounded_channel();
    /// (1..=3).for_each(|job| sender.send(job).unwrap());
    /// let shutdown = async {};
    /// assert_eq!(channel(receiver).drain_on(shutdown).to_unordered().to_vec().await?, [1, 2, 3]);
    /// assert!(sender.send(4).is_err());
    /// # Ok(()) }
    /// ```
    #[doc(alias("graceful", "shutdown"))]
    pub fn drain_on<S: Future>(self, signal: S) -> AsynchronousSemantic<DrainOn<F, S>> {
        self.stage(|upstream| DrainOn::new(upstream, signal))
    }
}
