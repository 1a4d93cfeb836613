//! What travels between elements.

use std::{collections::VecDeque, mem::discriminant};

use crate::error::Error;

// Tag and payloads are whole words, as in `Step`, so that a step moves in two registers. One `bool`
// here made `next()` three times slower.
#[derive(Clone)]
#[repr(u64)]
pub enum Mark {
    /// Elements may be missing here, and this is why (M1).
    Break(Error),
    /// Event time has reached this index (M4).
    Progress(i64),
    /// The next element is a window that a break has touched (M3).
    Interrupted,
    /// The elements from here on were cut short by this error, and it follows them. If a stage
    /// ends before then, that end stands for the error (L8).
    Failing(Error),
    /// As `Failing`, and other elements that belong between them may be missing.
    FailingWithGaps(Error),
    /// A server has acknowledged the subscription, so nothing is missed from here on.
    Live,
    /// [`Flow::order`](super::Flow::order) has a new answer. No stage holds this back.
    Order,
}

impl Mark {
    /// The error that follows, if this says that one does.
    #[inline]
    pub(crate) fn announced_error(&self) -> Option<&Error> {
        match self {
            Self::Failing(error) | Self::FailingWithGaps(error) => Some(error),
            _ => None,
        }
    }

    /// Whether it speaks of the elements before it, and so must not overtake them. The other marks
    /// warn of the elements after them: they may come early, and must not be overtaken.
    pub(crate) fn trails(&self) -> bool {
        matches!(self, Self::Break(_) | Self::Progress(_))
    }
}

/// The marks between two elements. They fold, so there are never more than a few.
#[derive(Clone, Default)]
pub(crate) struct Marks(VecDeque<Mark>);

impl Marks {
    pub(crate) fn push(&mut self, mark: Mark) {
        match mark {
            // Progress moves back to the latest break at the most, since it may close a window
            // that the break has to interrupt first.
            Mark::Progress(index) => {
                if let Some(Mark::Progress(last)) = self.0.iter_mut().rfind(|last| last.trails()) {
                    *last = index.max(*last);
                    return;
                }
            }
            _ if self.0.iter().any(|earlier| discriminant(earlier) == discriminant(&mark)) => {
                return;
            }
            _ => {}
        }
        self.0.push_back(mark);
    }

    pub(crate) fn append(&mut self, later: Self) {
        later.0.into_iter().for_each(|mark| self.push(mark));
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Mark> {
        self.0.pop_front()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn retain(&mut self, keep: impl FnMut(&Mark) -> bool) {
        self.0.retain(keep);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn progress_folds_across_a_warning_but_not_across_a_break() {
        let (mut marks, mut later) = (Marks::default(), Marks::default());
        marks.push(Mark::Progress(1));
        let rest = [Mark::Interrupted, Mark::Progress(2), Mark::Break(Error::other("cut"))];
        rest.into_iter().chain([Mark::Progress(3)]).for_each(|mark| later.push(mark));
        marks.append(later);
        assert!(matches!(
            Vec::from(marks.0)[..],
            [Mark::Progress(2), Mark::Interrupted, Mark::Break(_), Mark::Progress(3)]
        ));
    }
}
