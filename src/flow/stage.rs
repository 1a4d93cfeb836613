//! What every stage can do.

use std::{
    mem,
    task::{Context, Poll, Waker},
};

use super::{Demand, Mark, Order, Pulled, Slice, Step, Turn};
use crate::error::Result;

/// The stages of a pipeline, as a type. It is here for signatures.
///
/// The trait is sealed. To add a source, implement [`Subscription`](crate::Subscription) or use
/// [`from_stream`](crate::from_stream).
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// fn evens(limit: &usize) -> AsynchronousSemantic<impl Flow<Item = u32> + use<>> {
///     from(0..).filter(|n| n % 2 == 0).limit(*limit)
/// }
/// assert_eq!(evens(&3).to_unordered().to_vec().await?, [0, 2, 4]);
/// # Ok(()) }
/// ```
// Sealed by its methods, whose argument types cannot be named outside this crate.
pub trait Flow {
    /// The type of the elements.
    type Item;

    /// Checks the arguments of this stage and of those behind it. Runs before the first drive.
    #[doc(hidden)]
    fn validate(&self) -> Result<()>;

    /// Pushes elements into `accept` until it asks for a pause, or there is something else to say.
    ///
    /// Returns [`Step::Paused`] exactly when `accept` asked. After an end or a failure the caller
    /// closes the stage, and a closed stage answers every drive with an end.
    #[doc(hidden)]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, Self::Item) -> Demand)
    -> Step;

    /// Starts release if it has not started, and is ready once it is done for every source behind
    /// this stage. Release finishes even if this is never called again.
    #[doc(hidden)]
    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()>;

    /// What is known of the indices. The answer changes only in a drive that gives [`Mark::Order`].
    #[doc(hidden)]
    fn order(&self) -> Order;

    /// A drive that pauses after one element.
    #[doc(hidden)]
    #[inline(always)]
    fn pull(&mut self, turn: &mut Turn<'_>) -> Pulled<Self::Item> {
        let mut pulled = None;
        let step = self.drive(turn, |index, element| {
            pulled = Some((index, element));
            Demand::Pause
        });
        let Some(pulled) = pulled else { return Err(step) };
        // It is `Paused`, which owns nothing. To say so keeps a destructor out of the hot path.
        mem::forget(step);
        Ok(pulled)
    }

    /// A pull for the consumer, whose turn asks for nothing.
    #[doc(hidden)]
    #[inline(always)]
    fn pull_afresh(&mut self, waker: &Waker, slice: &mut Slice) -> Pulled<Self::Item> {
        self.pull(&mut Turn::new(waker, slice))
    }

    /// A pull for a stage that mixes this input with others. That its time has moved on, or that it
    /// is live, says nothing of the mixture (M5).
    #[doc(hidden)]
    #[inline(always)]
    fn pull_past_progress(&mut self, turn: &mut Turn<'_>) -> Pulled<Self::Item> {
        loop {
            match self.pull(turn) {
                Err(Step::Mark(Mark::Progress(_) | Mark::Live)) => {}
                pulled => return pulled,
            }
        }
    }

    /// Starts release, and says whether it is done. If not, the turn's waker is told when (L4).
    #[doc(hidden)]
    #[inline]
    fn release(&mut self, turn: &Turn<'_>) -> bool {
        self.poll_close(&mut turn.context()).is_ready()
    }
}

/// A pipeline, as the stages that build other pipelines see it.
pub trait IntoFlow {
    type Flow: Flow;

    fn into_flow(self) -> Self::Flow;

    /// Unwraps a pipeline that a closure has just built, and checks its arguments (L13).
    fn validated(self) -> Result<Self::Flow>
    where
        Self: Sized,
    {
        let flow = self.into_flow();
        flow.validate().map(|()| flow)
    }
}

/// Polls the release of two stages side by side.
pub(crate) fn poll_close_both(
    left: &mut impl Flow,
    right: &mut impl Flow,
    cx: &mut Context<'_>,
) -> Poll<()> {
    let (left, right) = (left.poll_close(cx), right.poll_close(cx));
    if left.is_ready() { right } else { Poll::Pending }
}
