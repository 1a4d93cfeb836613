//! Two pipelines of different types, read in turns.

use super::turns::{IDLE, Side, Turns};
use crate::flow::{Flow, Step, Turn};

/// So that a right side which is always ready does not starve the left one that it is read before.
const MOST_IN_A_ROW: u64 = 1 << 16;

/// News from one side: an element, or with `None` its end.
pub(super) enum Arrival<T, U> {
    Left(Option<(i64, T)>),
    Right(Option<(i64, U)>),
}

#[derive(Default)]
pub(super) struct Alternate {
    turns: Turns,
    /// Whether the output keeps the left side's order, and so its progress (M5).
    follows_left: bool,
    left_ended: bool,
    right_ended: bool,
}

impl Alternate {
    /// For an output that follows the left side, once it knows all that the right has to say.
    pub(super) fn following_left() -> Self {
        Self {
            turns: Turns::favouring(Side::Right, MOST_IN_A_ROW),
            follows_left: true,
            ..Self::default()
        }
    }

    /// The end comes when both sides have ended.
    pub(super) fn pull<A: Flow, B: Flow>(
        &mut self,
        left: &mut A,
        right: &mut B,
        turn: &mut Turn<'_>,
    ) -> Result<Arrival<A::Item, B::Item>, Step> {
        if self.left_ended && self.right_ended {
            return Err(Step::Ended);
        }
        self.turns.read(turn, |side, turn| match side {
            Side::Left => {
                read(left, &mut self.left_ended, self.follows_left, turn).map(Arrival::Left)
            }
            Side::Right => read(right, &mut self.right_ended, false, turn).map(Arrival::Right),
        })
    }
}

/// Reports a side's end once, and starts its release.
pub(super) fn read<F: Flow>(
    side: &mut F,
    ended: &mut bool,
    with_progress: bool,
    turn: &mut Turn<'_>,
) -> Result<Option<(i64, F::Item)>, Step> {
    if *ended {
        return Err(IDLE);
    }
    let pulled = if with_progress { side.pull(turn) } else { side.pull_past_progress(turn) };
    if let Err(Step::Ended) = pulled {
        *ended = true;
        side.release(turn);
        return Ok(None);
    }
    pulled.map(Some)
}
