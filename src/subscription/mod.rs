//! Sources that have to be let go of.

mod events;
mod guard;
mod hooks;

use std::{
    future,
    task::{Context, Poll},
    time::Duration,
};

pub(crate) use self::guard::Guard;
use crate::{
    error::{BoxError, Error, Result},
    flow::Lull,
};

pub(crate) const RELEASE_TIMEOUT: Duration = Duration::from_secs(5);

/// A source with a life cycle: `mount`, `subscribe`, events, `unsubscribe`, `unmount`.
///
/// [`subscribe`](crate::subscribe) puts it behind a guard, which calls each hook at most once and
/// in that order. A hook that succeeded, or was cancelled part-way, gets its counterpart, whether
/// the pipeline ends, fails, reaches a boundary, panics or is dropped. A hook that returned an
/// error does not, so it cleans up after itself. See the [lifecycle rules](crate::manual::lifecycle).
///
/// Write the hooks as `async fn`:
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// use std::task::{Context, Poll};
///
/// struct Countdown(u32);
///
/// impl Subscription for Countdown {
///     type Item = u32;
///
///     async fn subscribe(&mut self) -> Result<(), BoxError> {
///         self.0 = 10;
///         Ok(())
///     }
///
///     fn poll_event(&mut self, _: &mut Context<'_>) -> Poll<Option<Result<u32, BoxError>>> {
///         Poll::Ready(self.0.checked_sub(1).map(|next| {
///             self.0 = next;
///             Ok(next)
///         }))
///     }
///
///     async fn unsubscribe(&mut self) -> Result<(), BoxError> {
///         println!("stopped at {}", self.0);
///         Ok(())
///     }
/// }
///
/// assert_eq!(subscribe(Countdown(0)).limit(2).to_unordered().to_vec().await?, [9, 8]);
/// # Ok(()) }
/// ```
pub trait Subscription: Send + 'static {
    /// The type of the events.
    type Item;

    /// Checks the settings, at the pipeline's first poll and before anything mounts.
    ///
    /// # Errors
    ///
    /// Should be [`InvalidArgument`](crate::ErrorKind::InvalidArgument), naming the setting.
    fn validate(&self) -> Result<()> {
        Ok(())
    }

    /// Acquires the resource: opens the connection, say. Release may cancel it.
    fn mount(&mut self) -> impl Future<Output = Result<(), BoxError>> + Send {
        future::ready(Ok(()))
    }

    /// Asks for events. Release may cancel it.
    fn subscribe(&mut self) -> impl Future<Output = Result<(), BoxError>> + Send;

    /// Polls for the next event. It is not called again after `None` or an error.
    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Self::Item, BoxError>>>;

    /// Tells of a [break](crate::manual::lifecycle#breaks): events may be missing, and this is why.
    ///
    /// It is asked after each `poll_event`, and the break comes before whatever that call gave.
    /// From then until the next event, the source does not count as live to
    /// [`advance_when_quiet`](crate::AsynchronousSemantic::advance_when_quiet).
    ///
    /// ```
    /// # use {semantic_stream::*, std::task::{Context, Poll}};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// /// Frames from a camera. `None` is one that it lost.
    /// struct Camera { frames: std::vec::IntoIter<Option<u8>>, lost: bool }
    ///
    /// impl Subscription for Camera {
    ///     type Item = u8;
    ///
    ///     fn poll_event(&mut self, _: &mut Context<'_>) -> Poll<Option<Result<u8, BoxError>>> {
    ///         let frame = self.frames.by_ref().inspect(|frame| self.lost |= frame.is_none()).flatten().next();
    ///         Poll::Ready(frame.map(Ok))
    ///     }
    ///
    ///     fn take_break(&mut self) -> Option<Error> {
    ///         std::mem::take(&mut self.lost).then(|| Error::other("frames were lost"))
    ///     }
    /// #   async fn subscribe(&mut self) -> Result<(), BoxError> { Ok(()) }
    /// #   async fn unsubscribe(&mut self) -> Result<(), BoxError> { Ok(()) }
    /// }
    ///
    /// let camera = Camera { frames: vec![Some(1), None, Some(3)].into_iter(), lost: false };
    /// let seen = subscribe(camera).with_breaks().map(Result::ok).to_unordered().to_vec().await?;
    /// assert_eq!(seen, [Some(1), None, Some(3)]);
    /// # Ok(()) }
    /// ```
    #[inline]
    fn take_break(&mut self) -> Option<Error> {
        None
    }

    /// Is called once, after `subscribe`, when [`drain_on`](crate::AsynchronousSemantic::drain_on)
    /// stops the pipeline. The default is `false`, which ends the feed at once.
    ///
    /// To lose nothing, take no more events in and return `true`. `poll_event` then gives what is
    /// left, and `None`. If the waits for that add up to over
    /// [`release_timeout`](Self::release_timeout), the pipeline fails with `Timeout`.
    ///
    /// ```
    /// # use {semantic_stream::*, std::task::{Context, Poll}};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// struct Jobs(tokio::sync::mpsc::Receiver<u8>);
    ///
    /// impl Subscription for Jobs {
    ///     type Item = u8;
    ///
    ///     fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<u8, BoxError>>> {
    ///         self.0.poll_recv(cx).map(|job| job.map(Ok))
    ///     }
    ///
    ///     fn begin_draining(&mut self) -> bool {
    ///         self.0.close();
    ///         true
    ///     }
    /// #   async fn subscribe(&mut self) -> Result<(), BoxError> { Ok(()) }
    /// #   async fn unsubscribe(&mut self) -> Result<(), BoxError> { Ok(()) }
    /// }
    ///
    /// let (sender, receiver) = tokio::sync::mpsc::channel(8);
    /// sender.send(7).await.unwrap();
    /// assert_eq!(subscribe(Jobs(receiver)).drain_on(async {}).to_unordered().to_vec().await?, [7]);
    /// # Ok(()) }
    /// ```
    fn begin_draining(&mut self) -> bool {
        false
    }

    /// What a pending `poll_event` waits for. Only this crate's own sources can say.
    #[doc(hidden)]
    fn pending_lull(&self, no_event_since_break: bool) -> Lull {
        if no_event_since_break { Lull::Busy } else { Lull::Quiet }
    }

    /// Undoes `subscribe`, which may not have finished. A failure here is only logged.
    fn unsubscribe(&mut self) -> impl Future<Output = Result<(), BoxError>> + Send;

    /// Undoes `mount`, which may not have finished. It runs even if `unsubscribe` fails, hangs or
    /// panics. A failure here is only logged.
    fn unmount(&mut self) -> impl Future<Output = Result<(), BoxError>> + Send {
        future::ready(Ok(()))
    }

    /// How long each of `unsubscribe` and `unmount` may take. The default is 5 s.
    fn release_timeout(&self) -> Duration {
        RELEASE_TIMEOUT
    }
}
