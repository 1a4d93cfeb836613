//! For stages that read several inputs in turns.
//!
//! Whose turn it is follows from who last gave something, and not from where a time slice happened
//! to run out. So results do not depend on the machine's speed.

use std::task::Poll;

use super::Turn;

/// An input that the time slice interrupts keeps its turn, but only once in a row: it may be a
/// filter that passes nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct SecondChance(bool);

impl SecondChance {
    /// Whether the input that was just read has had its turn.
    pub(crate) fn is_turn_over(&mut self, turn: &Turn<'_>, made_progress: bool) -> bool {
        if made_progress || turn.is_spent() {
            self.0 = !self.0 && !made_progress;
            return !self.0;
        }
        false
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) enum Side {
    #[default]
    Left,
    Right,
}

/// Turns for two inputs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Turns {
    first: Side,
    second_chance: SecondChance,
}

impl Turns {
    /// Reads the side whose turn it is, and the other if that one is pending.
    pub(crate) fn poll<R>(
        &mut self,
        turn: &mut Turn<'_>,
        mut read: impl FnMut(Side, &mut Turn<'_>) -> Poll<R>,
    ) -> Poll<R> {
        let mut side = self.first;
        for _ in 0..2 {
            if !turn.proceed() {
                break;
            }
            let polled = read(side, turn);
            side = match side {
                Side::Left => Side::Right,
                Side::Right => Side::Left,
            };
            if self.second_chance.is_turn_over(turn, polled.is_ready()) {
                self.first = side;
            }
            if polled.is_ready() {
                return polled;
            }
        }
        Poll::Pending
    }
}
