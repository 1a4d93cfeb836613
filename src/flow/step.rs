//! What a stage and its caller say to each other.

use super::Mark;
use crate::error::Error;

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

/// Why a drive returned.
#[must_use]
pub enum Step {
    /// Downstream asked for a pause.
    Paused,
    /// This comes before the next element. Drive again.
    Mark(Mark),
    /// The time slice is used up, and there may well be more. No waker is registered: a stage
    /// passes this on, and whoever polls the pipeline asks for another turn.
    Yielded,
    /// The stage has looked, and there is nothing. The turn's waker will be woken.
    Pending(Lull),
    Ended,
    Failed(Error),
}

/// What a pending stage is waiting for. With several inputs, the greatest of theirs counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u64)]
pub enum Lull {
    /// For a release at the most. That is bounded already (L7), so no deadline counts it.
    Closing,
    /// For a live source that has nothing to say. Only this is silence (M7).
    Quiet,
    /// For anything else: a connection, a retry, a future, or an element's time to come.
    Busy,
}

impl Lull {
    pub(crate) const ALL: [Self; 3] = [Self::Closing, Self::Quiet, Self::Busy];
}

/// An element with its index, or the step that came instead.
pub(crate) type Pulled<T> = Result<(i64, T), Step>;

/// What is next from a stage that holds things back.
pub enum Entry<T> {
    Element(T),
    Mark(Mark),
}

impl<T> Entry<T> {
    #[inline(always)]
    pub(crate) fn into_result(self) -> Result<T, Step> {
        match self {
            Self::Element(element) => Ok(element),
            Self::Mark(mark) => Err(Step::Mark(mark)),
        }
    }
}

impl Step {
    /// The error that follows, if this is a mark which says that one does.
    #[inline]
    pub(crate) fn announced_error(&self) -> Option<&Error> {
        if let Self::Mark(mark) = self { mark.announced_error() } else { None }
    }

    /// A whole drive, for a stage that finds its elements one at a time.
    #[inline(always)]
    pub(crate) fn deliver_all<T>(
        mut next: impl FnMut() -> Pulled<T>,
        mut accept: impl FnMut(i64, T) -> Demand,
    ) -> Self {
        loop {
            match next() {
                Ok((index, element)) => {
                    if accept(index, element).is_pause() {
                        return Self::Paused;
                    }
                }
                Err(step) => return step,
            }
        }
    }
}

impl From<Error> for Step {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}
