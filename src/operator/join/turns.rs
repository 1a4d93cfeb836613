//! Whose turn it is, among several inputs.
//!
//! That follows from who last gave an element, and not from where a time slice happened to run out.
//! So results do not depend on the machine's speed.

use tokio::task::coop;

use crate::flow::{Lull, Mark, Step, Turn};

/// The step of an input that is not to be read, and so waits for nothing.
pub(crate) const IDLE: Step = Step::Pending(Lull::Closing);

/// Once the task's budget is spent, tokio's resources are pending whatever they hold. That says
/// nothing of an input, and to ask the others would only have each wake itself.
pub(super) fn unless_out_of_budget<R>(
    read: Result<R, Step>,
    turn: &mut Turn<'_>,
) -> Result<R, Step> {
    match read {
        Err(Step::Pending(_)) if !coop::has_budget_remaining() => Err(turn.give_way()),
        read => read,
    }
}

/// An input that yields or gives a mark keeps its turn, but only once in a row: it may be a filter
/// that passes nothing.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Attempt {
    #[default]
    First,
    Second,
}

impl Attempt {
    /// Takes note of what the input gave, and says whether it is to be read next again.
    pub(super) fn keeps_turn<R>(&mut self, read: &Result<R, Step>) -> bool {
        // It speaks of the next element, so no other input's may come between.
        if let Err(Step::Mark(Mark::Interrupted)) = read {
            return true;
        }
        let is_interrupted = matches!(read, Err(Step::Yielded | Step::Mark(_)));
        let keeps_turn = is_interrupted && *self == Self::First;
        *self = if keeps_turn { Self::Second } else { Self::First };
        keeps_turn
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Side {
    #[default]
    Left,
    Right,
}

/// Turns for two inputs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Turns {
    next: Side,
    attempt: Attempt,
    /// Without one, they alternate.
    favourite: Option<Favourite>,
}

/// A side that is read for as long as it has anything, up to a limit.
#[derive(Clone, Copy)]
struct Favourite {
    side: Side,
    most_in_a_row: u64,
    in_a_row: u64,
}

impl Turns {
    pub(super) fn favouring(side: Side, most_in_a_row: u64) -> Self {
        let favourite = Some(Favourite { side, most_in_a_row, in_a_row: 0 });
        Self { next: side, attempt: Attempt::First, favourite }
    }

    /// Reads the side whose turn it is, and the other if that one is pending.
    pub(crate) fn read<R>(
        &mut self,
        turn: &mut Turn<'_>,
        mut read: impl FnMut(Side, &mut Turn<'_>) -> Result<R, Step>,
    ) -> Result<R, Step> {
        let mut first_lull = None;
        let (settled, giver) = loop {
            turn.proceed()?;
            let side = self.next;
            let given = unless_out_of_budget(read(side, turn), turn);
            if !self.attempt.keeps_turn(&given) {
                self.next = match side {
                    Side::Left => Side::Right,
                    Side::Right => Side::Left,
                };
            }
            match (given, first_lull) {
                (Err(Step::Pending(lull)), None) => first_lull = Some(lull),
                (Err(Step::Pending(lull)), Some(first)) => {
                    break (Err(Step::Pending(lull.max(first))), None);
                }
                (Err(Step::Yielded), _) => return Err(Step::Yielded),
                (given, _) => break (given, Some(side)),
            }
        };
        if let Some(favourite) = &mut self.favourite {
            favourite.in_a_row =
                if giver == Some(favourite.side) { favourite.in_a_row + 1 } else { 0 };
            if favourite.in_a_row < favourite.most_in_a_row {
                self.next = favourite.side;
            }
        }
        settled
    }
}
