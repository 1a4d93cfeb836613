//! Sources that have to be let go of.

mod guard;
mod hooks;

use std::{
    future,
    task::{Context, Poll},
    time::Duration,
};

pub(crate) use self::guard::Guard;
use crate::error::{BoxError, Result};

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

    /// Undoes `subscribe`, which may not have finished. A failure here is only logged.
    fn unsubscribe(&mut self) -> impl Future<Output = Result<(), BoxError>> + Send;

    /// Undoes `mount`, which may not have finished. It runs even if `unsubscribe` fails, hangs or
    /// panics. A failure here is only logged.
    fn unmount(&mut self) -> impl Future<Output = Result<(), BoxError>> + Send {
        future::ready(Ok(()))
    }

    /// How long each of `unsubscribe` and `unmount` may take. The default is 5 s.
    fn release_timeout(&self) -> Duration {
        Duration::from_secs(5)
    }
}
