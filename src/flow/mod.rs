//! The one protocol that every source and operator speaks. `docs/architecture.md` explains it.

mod boxed;
mod delegate;
mod fairness;
mod intake;
mod order;
mod run;
mod turn;

use std::task::{Context, Poll};

pub(crate) use self::{
    boxed::Boxed,
    delegate::{forward, forward_both, plain},
    fairness::{SecondChance, Side, Turns},
    intake::{Held, Intake},
    order::Order,
    run::{Phase, Progress, Run},
    turn::{Slice, Turn},
};
use crate::error::{Error, Result};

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

    /// Pushes elements into `accept` until it asks for a pause, or there are no more for now.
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

    /// What is known of the indices. Callers ask before each drive, so a stage whose answer
    /// changes calls [`Turn::give_way`] before it delivers anything more.
    #[doc(hidden)]
    fn order(&self) -> Order;

    /// The error that cut short an element which has been delivered. Whoever ends the pipeline
    /// early fails with it instead (L8).
    #[doc(hidden)]
    fn owed(&self) -> Option<Error>;

    /// A drive that pauses after one element.
    #[doc(hidden)]
    #[inline(always)]
    fn pull(&mut self, turn: &mut Turn<'_>) -> Result<(i64, Self::Item), Step> {
        let mut pulled = None;
        let step = self.drive(turn, |index, element| {
            pulled = Some((index, element));
            Demand::Pause
        });
        pulled.ok_or(step)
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

/// Downstream's answer to an element.
#[derive(Clone, Copy, PartialEq, Eq)]
#[must_use]
pub enum Demand {
    More,
    Pause,
}

impl Demand {
    #[inline(always)]
    pub(crate) fn pause_if(condition: bool) -> Self {
        if condition { Self::Pause } else { Self::More }
    }

    #[inline(always)]
    pub(crate) fn is_pause(self) -> bool {
        matches!(self, Self::Pause)
    }
}

/// An element with its index, or the end, or a failure.
pub(crate) type Next<T> = Poll<Result<Option<(i64, T)>>>;

/// Why a drive returned.
#[must_use]
pub enum Step {
    /// Downstream asked for a pause.
    Paused,
    /// Nothing more for now. The turn's waker will be woken.
    Pending,
    Ended,
    Failed(Error),
}

impl Step {
    /// The last step of a stage that stops before its upstream has.
    #[inline]
    pub(crate) fn early_end(owed: Option<Error>) -> Self {
        owed.map_or(Self::Ended, Self::Failed)
    }

    /// A whole drive, for a stage that finds its elements one at a time.
    #[inline(always)]
    pub(crate) fn deliver_all<T>(
        mut poll_next: impl FnMut() -> Next<T>,
        mut accept: impl FnMut(i64, T) -> Demand,
    ) -> Self {
        loop {
            match poll_next() {
                Poll::Ready(Ok(Some((index, element)))) => {
                    if accept(index, element).is_pause() {
                        return Self::Paused;
                    }
                }
                Poll::Ready(Ok(None)) => return Self::Ended,
                Poll::Ready(Err(error)) => return Self::Failed(error),
                Poll::Pending => return Self::Pending,
            }
        }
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
