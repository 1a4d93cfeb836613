use std::{
    pin::Pin,
    task::{Context, Poll, ready},
};

use super::AsynchronousSemantic;
use crate::{
    error::Result,
    flow::{Flow, Run},
    operator::look_ahead::LookAhead,
    support::debug_as_name,
};

/// # By hand
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// The next element. `None` and `Err` come only after release, and after either there is only
    /// `None`.
    ///
    /// # Cancel safety
    ///
    /// Dropping the future loses nothing, so it is safe in `select!`.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut numbers = from(1..=2);
    /// while let Some(number) = numbers.next().await {
    ///     assert!(number? <= 2);
    /// }
    /// # Ok(()) }
    /// ```
    #[expect(
        clippy::should_implement_trait,
        reason = "this is `StreamExt::next`, without the import"
    )]
    #[inline]
    pub fn next(&mut self) -> Next<'_, F> {
        Next(&mut self.run)
    }

    /// Releases every source, and returns when that is done. Whatever was not yet delivered is
    /// discarded. Dropping the pipeline releases too, but in the background.
    ///
    /// # Cancel safety
    ///
    /// Once the future has been polled, release finishes whether it is dropped or not.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let mut ticks = interval(Duration::from_secs(1));
    /// ticks.next().await;
    /// ticks.close().await;
    /// assert!(ticks.next().await.is_none());
    /// # Ok(()) }
    /// ```
    pub fn close(&mut self) -> Close<'_, F> {
        Close(&mut self.run)
    }

    /// Gives the pipeline a [`look_ahead`](Self::look_ahead) method.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut letters = text("ab").with_look_ahead();
    /// assert_eq!(letters.look_ahead(0).await?, Some(&'a'));
    /// assert_eq!(letters.to_unordered().join("").await?, "ab");
    /// # Ok(()) }
    /// ```
    #[doc(alias = "peekable")]
    pub fn with_look_ahead(self) -> AsynchronousSemantic<LookAhead<F, T>> {
        self.stage(LookAhead::new)
    }
}

/// # After `with_look_ahead`
impl<T, F: Flow<Item = T>> AsynchronousSemantic<LookAhead<F, T>> {
    /// The element that is `distance` after the next one, without taking any. It is `None` if the
    /// pipeline ends before that.
    ///
    /// # Errors
    ///
    /// The pipeline's error, if that comes first. It still follows the elements before it.
    ///
    /// # Cancel safety
    ///
    /// Dropping the future loses nothing.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut letters = text("ab").with_look_ahead();
    /// assert_eq!(letters.look_ahead(1).await?, Some(&'b'));
    /// assert_eq!(letters.look_ahead(2).await?, None);
    /// # Ok(()) }
    /// ```
    pub fn look_ahead(&mut self, distance: usize) -> Peek<'_, F, T> {
        Peek { run: Some(&mut self.run), distance }
    }
}

#[must_use = "futures do nothing until they are awaited"]
pub struct Next<'a, F>(&'a mut Run<F>);

impl<F: Flow> Future for Next<'_, F> {
    type Output = Option<Result<F::Item>>;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        self.0.poll_next(cx)
    }
}

#[must_use = "futures do nothing until they are awaited"]
pub struct Close<'a, F>(&'a mut Run<F>);

impl<F: Flow> Future for Close<'_, F> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        self.0.poll_close(cx)
    }
}

#[must_use = "futures do nothing until they are awaited"]
pub struct Peek<'a, F, T> {
    run: Option<&'a mut Run<LookAhead<F, T>>>,
    distance: usize,
}

impl<'a, T, F: Flow<Item = T>> Future for Peek<'a, F, T> {
    type Output = Result<Option<&'a T>>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let distance = self.distance;
        if let Some(run) = &mut self.run {
            ready!(run.poll_with(cx, |flow, turn| flow.reach(distance, turn)))?;
        }
        Poll::Ready(Ok(self.run.take().and_then(|run| run.flow.get(distance))))
    }
}

debug_as_name!(Next<'a, F>, Close<'a, F>, Peek<'a, F, T>);
