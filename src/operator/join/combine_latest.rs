//! The latest of each side, whenever either changes.

use crate::flow::{Demand, Flow, Order, Step, Turn, forward_both};

pub struct CombineLatest<A, B, T, U> {
    left: A,
    right: B,
    latest_left: Side<T>,
    latest_right: Side<U>,
    lefts_turn: bool,
}

struct Side<T> {
    latest: Option<(i64, T)>,
    ended: bool,
}

impl<T> Side<T> {
    const NEW: Self = Self { latest: None, ended: false };

    /// Whether a new element came. The error is the last step of the whole join.
    fn advance(
        &mut self,
        flow: &mut impl Flow<Item = T>,
        turn: &mut Turn<'_>,
    ) -> Result<bool, Step> {
        if self.ended {
            return Ok(false);
        }
        match flow.pull(turn) {
            Ok(pulled) => {
                self.latest = Some(pulled);
                return Ok(true);
            }
            Err(Step::Pending) => {}
            Err(Step::Ended) if self.latest.is_some() => {
                self.ended = true;
                turn.release(flow);
            }
            Err(last) => return Err(last),
        }
        Ok(false)
    }
}

impl<A, B, T, U> CombineLatest<A, B, T, U> {
    pub(crate) fn new(left: A, right: B) -> Self {
        Self { left, right, latest_left: Side::NEW, latest_right: Side::NEW, lefts_turn: true }
    }
}

impl<A: Flow<Item = T>, B: Flow<Item = U>, T: Clone, U: Clone> Flow for CombineLatest<A, B, T, U> {
    type Item = (T, U);

    forward_both!();

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, (T, U)) -> Demand,
    ) -> Step {
        let mut idle_sides = 0;
        while idle_sides < 2 {
            if !turn.proceed() {
                return Step::Pending;
            }
            let advanced = match self.lefts_turn {
                true => self.latest_left.advance(&mut self.left, turn),
                false => self.latest_right.advance(&mut self.right, turn),
            };
            self.lefts_turn = !self.lefts_turn;
            match advanced {
                Ok(true) => idle_sides = 0,
                Ok(false) => idle_sides += 1,
                Err(last) => return last,
            }
            if idle_sides == 0
                && let Some((index, left)) = &self.latest_left.latest
                && let Some((_, right)) = &self.latest_right.latest
                && accept(*index, (left.clone(), right.clone())).is_pause()
            {
                return Step::Paused;
            }
        }
        if self.latest_left.ended && self.latest_right.ended { Step::Ended } else { Step::Pending }
    }

    fn order(&self) -> Order {
        self.left.order().joined(self.right.order())
    }
}
