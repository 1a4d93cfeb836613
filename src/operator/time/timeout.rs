//! Fails when upstream stays silent.

use std::time::Duration;

use tokio::{task::coop, time::Instant};

use crate::{
    error::{Error, ErrorKind, Result, nonzero},
    flow::{Demand, Flow, Step, Turn, forward},
    support::timer::{Timer, from_now},
};

pub struct Timeout<F> {
    upstream: F,
    patience: Duration,
    /// Set when the wait begins, so the time that a consumer spends on an element is not in it.
    deadline: Option<Instant>,
    timer: Timer,
}

impl<F> Timeout<F> {
    pub(crate) fn new(upstream: F, patience: Duration) -> Self {
        Self { upstream, patience, deadline: None, timer: Timer::default() }
    }
}

impl<F: Flow> Flow for Timeout<F> {
    type Item = F::Item;

    forward!(poll_close, order, owed);

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        nonzero("timeout `duration`", self.patience)
    }

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, F::Item) -> Demand,
    ) -> Step {
        // With no time or budget left, upstream is pending even if it has an element.
        let fair_chance = !turn.is_spent() && coop::has_budget_remaining();
        let deadline = &mut self.deadline;
        let step = self.upstream.drive(turn, |index, element| {
            *deadline = None;
            accept(index, element)
        });
        if !matches!(step, Step::Pending) {
            return step;
        }
        let deadline = *deadline.get_or_insert_with(|| from_now(self.patience));
        if self.timer.poll_until(deadline, &mut turn.context()).is_pending() {
            return Step::Pending;
        }
        if !fair_chance {
            return turn.give_way();
        }
        let message = format!("no element came for {:?}", self.patience);
        Step::Failed(Error::message(ErrorKind::Timeout, message))
    }
}
