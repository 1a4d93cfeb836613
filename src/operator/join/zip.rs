//! Pairs, by arrival.

use crate::flow::{Demand, Flow, Order, Step, Turn, forward_both};

#[derive(Clone)]
pub struct Zip<A, B, T, U> {
    left: A,
    right: B,
    next_left: Option<(i64, T)>,
    next_right: Option<(i64, U)>,
}

impl<A, B, T, U> Zip<A, B, T, U> {
    pub(crate) fn new(left: A, right: B) -> Self {
        Self { left, right, next_left: None, next_right: None }
    }
}

/// Fills `slot` if `side` has an element. The error is the last step of `side`.
#[inline]
fn fill<F: Flow>(
    slot: &mut Option<(i64, F::Item)>,
    side: &mut F,
    turn: &mut Turn<'_>,
) -> Result<(), Step> {
    if slot.is_none() {
        match side.pull(turn) {
            Ok(pulled) => *slot = Some(pulled),
            Err(Step::Pending) => {}
            Err(last) => return Err(last),
        }
    }
    Ok(())
}

impl<A: Flow<Item = T>, B: Flow<Item = U>, T, U> Flow for Zip<A, B, T, U> {
    type Item = (T, U);

    forward_both!();

    #[inline]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, (T, U)) -> Demand,
    ) -> Step {
        loop {
            // The right side is asked while the left is pending, so that both mount together.
            let filled = fill(&mut self.next_left, &mut self.left, turn)
                .and_then(|()| fill(&mut self.next_right, &mut self.right, turn));
            match filled {
                Ok(()) => {}
                Err(Step::Ended) => return Step::early_end(self.owed()),
                Err(failed) => return failed,
            }
            match (self.next_left.take(), self.next_right.take()) {
                (Some((index, left)), Some((_, right))) => {
                    if accept(index, (left, right)).is_pause() {
                        return Step::Paused;
                    }
                }
                halves => {
                    (self.next_left, self.next_right) = halves;
                    return Step::Pending;
                }
            }
        }
    }

    #[inline]
    fn order(&self) -> Order {
        self.left.order().joined(self.right.order())
    }
}
