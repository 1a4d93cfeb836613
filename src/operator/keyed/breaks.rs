//! Every key sees each of upstream's breaks, and downstream should see it once, in its place (M2).

use crate::{
    error::Error,
    flow::{Mark, Step},
};

#[derive(Default)]
pub(super) struct Breaks {
    /// Upstream's last break, if downstream has not seen it.
    owed: Option<Error>,
    /// While the keys are being told of it.
    round: Option<Round>,
    /// There has been no element since.
    is_open: bool,
    /// A key that is new before this index would have seen a break, had it not been lost in it.
    doubt_until: Option<i64>,
}

#[derive(Default)]
struct Round {
    has_passed: bool,
    /// A key is busy with something that came before it, and will pass it on after that.
    is_held: bool,
}

impl Breaks {
    pub(super) fn begin_round(&mut self, cause: Error) {
        (self.owed, self.round, self.is_open) = (Some(cause), Some(Round::default()), true);
    }

    /// The next element is interrupted, so a loss reaches that far.
    pub(super) fn note_loss(&mut self) {
        self.is_open = true;
    }

    /// A break has come out of a key. Says whether to pass that one on.
    pub(super) fn note_copy(&mut self) -> bool {
        match &mut self.round {
            Some(round) => round.has_passed = true,
            None => self.owed = None,
        }
        self.round.is_none()
    }

    #[inline]
    pub(super) fn note_visit(&mut self, may_hold_it: impl FnOnce() -> bool) {
        if let Some(round) = &mut self.round {
            round.is_held |= may_hold_it();
        }
    }

    /// No key is awake. The error is the break, if it is to be passed on now.
    #[inline]
    pub(super) fn end_round(&mut self) -> Result<(), Step> {
        match self.round.take() {
            Some(Round { has_passed, is_held }) if has_passed || !is_held => self.pay(),
            _ => Ok(()),
        }
    }

    /// For when the key that holds the break cannot be waited for.
    pub(super) fn pay(&mut self) -> Result<(), Step> {
        self.owed.take().map_or(Ok(()), |cause| Err(Step::Mark(Mark::Break(cause))))
    }

    /// `expiry` is when a key with this element would be forgotten.
    #[inline]
    pub(super) fn note_element(&mut self, expiry: i64) {
        if self.is_open {
            (self.is_open, self.doubt_until) = (false, Some(expiry));
        }
    }

    /// Whether elements may have been lost of a key whose first is at `index` (M3).
    pub(super) fn may_have_hit(&self, index: i64) -> bool {
        self.doubt_until.is_some_and(|until| index < until)
    }
}
