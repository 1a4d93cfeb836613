//! Going on after an error, and finding out where something was lost.

use super::{
    AsynchronousSemantic,
    joining::{Joined, joined},
};
use crate::{
    error::Error,
    flow::{Flow, Input, IntoFlow},
    operator::{
        breaks::{Unbroken, WithBreaks},
        gate::Gate,
        hold::Hold,
        join::{
            catch::Catch,
            retry::{OnEnd, Retry},
        },
    },
    support::backoff::Backoff,
};

/// The pipeline that `build` gives, built afresh after each error. The failed one is released
/// before the next is built, and there is a [break](crate::manual::lifecycle#breaks) between them.
/// It waits at least as long as the error's [`retry_after`](Error::retry_after), up to an hour.
///
/// # Errors
///
/// `InvalidArgument` at once, and otherwise the last error when the attempts run out.
///
/// ```
/// # use {semantic_stream::*, std::time::Duration};
/// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
/// let mut answers = ["busy", "42"].into_iter();
/// let answer = retry(Backoff::default(), || from(answers.next()).try_map(str::parse::<u8>));
/// assert_eq!(answer.to_unordered().to_vec().await?, [42]);
/// # Ok(()) }
/// ```
pub fn retry<F, G>(backoff: Backoff, build: G) -> Joined<Retry<G, Input<F>>>
where
    F: Flow,
    G: FnMut() -> AsynchronousSemantic<F>,
{
    repeat(backoff, |_| true, OnEnd::End, build)
}

/// As [`retry`], but only for the errors that `is_worth_retrying`. It is asked once about each.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
/// let mut kinds = [ErrorKind::Timeout, ErrorKind::Decode].into_iter();
/// let feed = retry_if(Backoff::default(), Error::is_transient, || {
///     from(kinds.next()).try_map(|kind| Err::<(), _>(Error::new(kind, "no luck")))
/// });
/// assert_eq!(feed.to_unordered().count().await.unwrap_err().kind(), ErrorKind::Decode);
/// # Ok(()) }
/// ```
#[doc(alias = "retryWhen")]
pub fn retry_if<F, P, G>(
    backoff: Backoff,
    is_worth_retrying: P,
    build: G,
) -> Joined<Retry<G, Input<F>, P>>
where
    F: Flow,
    P: FnMut(&Error) -> bool,
    G: FnMut() -> AsynchronousSemantic<F>,
{
    repeat(backoff, is_worth_retrying, OnEnd::End, build)
}

/// A feed that is to go on for ever: as [`retry`], but it is built afresh after an end too, such as
/// a server's orderly Close.
///
/// # Errors
///
/// The first that [is not transient](Error::is_transient). When the attempts run out, the last
/// error, or one that says that the pipeline ended.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
/// let endless = keep_running(Backoff::default(), || from([1, 2]));
/// assert_eq!(endless.limit(5).to_unordered().to_vec().await?, [1, 2, 1, 2, 1]);
/// # Ok(()) }
/// ```
#[doc(alias("repeat", "restart"))]
pub fn keep_running<F, G>(backoff: Backoff, build: G) -> Joined<Retry<G, Input<F>>>
where
    F: Flow,
    G: FnMut() -> AsynchronousSemantic<F>,
{
    repeat(backoff, Error::is_transient, OnEnd::RunAgain, build)
}

fn repeat<F, P, G>(
    backoff: Backoff,
    is_worth_retrying: P,
    on_end: OnEnd,
    build: G,
) -> Joined<Retry<G, Input<F>, P>>
where
    F: Flow,
    P: FnMut(&Error) -> bool,
    G: FnMut() -> AsynchronousSemantic<F>,
{
    joined(Retry::new(backoff, is_worth_retrying, on_end, build))
}

/// # Errors and breaks
///
/// An error ends a pipeline. A [break](crate::manual::lifecycle#breaks) does not: it says that
/// elements may be missing, as after a reconnect, and terminals ignore it.
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Goes on with another pipeline if this one fails, once this one is released. A bad argument
    /// found at the first poll is not caught.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let numbers = from(["1", "x"]).try_map(str::parse::<u8>).catch(|_| from([0]));
    /// assert_eq!(numbers.to_unordered().to_vec().await?, [1, 0]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("catchError", "or_else"))]
    pub fn catch<B, G>(self, recover: G) -> Joined<Catch<Input<F>, G, Input<B>>>
    where
        B: Flow<Item = T>,
        G: FnOnce(Error) -> AsynchronousSemantic<B>,
    {
        joined(Catch::new(self.into_flow(), recover))
    }

    /// Turns each break into an `Err` element with its cause, and goes on.
    ///
    /// It has the index of the element before it, or that of later progress. Before both, that is
    /// `i64::MIN`.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let (sender, receiver) = tokio::sync::broadcast::channel(2);
    /// (1..=5).for_each(move |n| drop(sender.send(n)));
    /// let lossy = subscribe(Channel::new(receiver).on_lag(drop)).with_breaks();
    /// let seen = lossy.map(|next| next.map_err(|cause| cause.kind())).to_unordered().to_vec().await?;
    /// assert_eq!(seen, [Err(ErrorKind::Overflow), Ok(4), Ok(5)]);
    /// # Ok(()) }
    /// ```
    pub fn with_breaks(self) -> AsynchronousSemantic<Hold<F, WithBreaks<T>>> {
        self.stage(|upstream| Hold::new(upstream, WithBreaks::default()))
    }

    /// Fails at the first break. Put it before `reorder` and `batch`, which let a break wait behind
    /// the elements that they hold.
    ///
    /// # Errors
    ///
    /// `Gap`, whose [`source`](Error::source) is the break's cause.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let mut whole = keep_running(Backoff::default(), || from([1])).unbroken();
    /// assert_eq!(whole.next().await.unwrap()?, 1);
    /// assert_eq!(whole.next().await.unwrap().unwrap_err().kind(), ErrorKind::Gap);
    /// # Ok(()) }
    /// ```
    pub fn unbroken(self) -> AsynchronousSemantic<Gate<Hold<F, WithBreaks<T>>, Unbroken>> {
        self.with_breaks().gate(Unbroken)
    }
}
