//! Two pipelines of different types, read in fair turns.

use crate::flow::{Flow, SecondChance, Step, Turn};

/// News from one side: an element, or with `None` its end.
pub(super) enum Arrival<T, U> {
    Left(Option<(i64, T)>),
    Right(Option<(i64, U)>),
}

#[derive(Default)]
pub(super) struct Alternate {
    rights_turn: bool,
    left_ended: bool,
    right_ended: bool,
    second_chance: SecondChance,
}

impl Alternate {
    /// The end comes when both sides have ended.
    pub(super) fn pull<A: Flow, B: Flow>(
        &mut self,
        left: &mut A,
        right: &mut B,
        turn: &mut Turn<'_>,
    ) -> Result<Arrival<A::Item, B::Item>, Step> {
        for _ in 0..2 {
            if !turn.proceed() {
                return Err(Step::Pending);
            }
            let arrival = match self.rights_turn {
                false => read(left, &mut self.left_ended, turn).map(Arrival::Left),
                true => read(right, &mut self.right_ended, turn).map(Arrival::Right),
            };
            let is_pending = matches!(arrival, Err(Step::Pending));
            self.rights_turn ^= !self.second_chance.is_due(turn, !is_pending);
            if !is_pending {
                return arrival;
            }
        }
        Err(if self.left_ended && self.right_ended { Step::Ended } else { Step::Pending })
    }
}

/// Reports a side's end once, and starts its release.
fn read<F: Flow>(
    side: &mut F,
    ended: &mut bool,
    turn: &mut Turn<'_>,
) -> Result<Option<(i64, F::Item)>, Step> {
    if *ended {
        return Err(Step::Pending);
    }
    match side.pull(turn) {
        Err(Step::Ended) => {
            *ended = true;
            turn.release(side);
            Ok(None)
        }
        pulled => pulled.map(Some),
    }
}
