//! Pairs, by arrival.

use crate::flow::{Demand, Flow, Lull, Order, Step, Turn, forward_both};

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

/// Fills `slot` if `side` has an element, and gives its lull if not.
#[inline]
fn fill<F: Flow>(
    slot: &mut Option<(i64, F::Item)>,
    side: &mut F,
    turn: &mut Turn<'_>,
) -> Result<Option<Lull>, Step> {
    if slot.is_none() {
        match side.pull_past_progress(turn) {
            Ok(pulled) => *slot = Some(pulled),
            Err(Step::Pending(lull)) => return Ok(Some(lull)),
            Err(step) => return Err(step),
        }
    }
    Ok(None)
}

impl<A: Flow<Item = T>, B: Flow<Item = U>, T, U> Flow for Zip<A, B, T, U> {
    type Item = (T, U);

    forward_both!();

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, (T, U)) -> Demand) -> Step {
        let next = || {
            // The right side is asked while the left is pending, so that both mount together.
            let left_lull = fill(&mut self.next_left, &mut self.left, turn)?;
            let right_lull = fill(&mut self.next_right, &mut self.right, turn)?;
            match (self.next_left.take(), self.next_right.take()) {
                (Some((index, left)), Some((_, right))) => Ok((index, (left, right))),
                (left, right) => {
                    (self.next_left, self.next_right) = (left, right);
                    Err(Step::Pending(match (left_lull, right_lull) {
                        (Some(left), Some(right)) => left.max(right),
                        (Some(Lull::Closing), _) | (_, Some(Lull::Closing)) => Lull::Closing,
                        // An element is waiting for its partner, so this is no silence.
                        _ => Lull::Busy,
                    }))
                }
            }
        };
        Step::deliver_all(next, accept)
    }

    #[inline]
    fn order(&self) -> Order {
        self.left.order().joined(self.right.order())
    }
}
