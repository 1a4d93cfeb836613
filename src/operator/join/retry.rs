//! A pipeline that is built afresh after each error.

use std::task::{Context, Poll};

use tokio::time::Instant;

use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Demand, Flow, IntoFlow, Order, Step, Turn},
    support::{
        backoff::{Backoff, Retries},
        timer::{Timer, from_now},
    },
};

pub struct Retry<G, F> {
    build: G,
    retries: Retries,
    attempt: Option<F>,
    phase: Phase,
    timer: Timer,
    /// What the first attempt said, once there is one (I7).
    order: Option<Order>,
    is_first: bool,
}

#[derive(Clone, Copy)]
enum Phase {
    Building,
    Running { since: Instant },
    Waiting { until: Instant },
    Closed,
}

impl<G, F: Flow> Retry<G, F> {
    pub(crate) fn new(backoff: Backoff, build: G) -> Self {
        let (retries, phase, timer) = (Retries::new(backoff), Phase::Building, Timer::default());
        Self { build, retries, attempt: None, phase, timer, order: None, is_first: true }
    }

    /// Schedules the next attempt, or gives the error back.
    fn fail(&mut self, error: Error, since: Instant) -> Result<()> {
        self.retries.ran_for(since.elapsed());
        let wait = self.retries.next_wait().filter(|_| error.kind() != ErrorKind::InvalidArgument);
        let Some(wait) = wait else { return Err(error) };
        tracing::warn!(%error, ?wait, "the pipeline failed, and will be retried");
        (self.phase, self.is_first) = (Phase::Waiting { until: from_now(wait) }, false);
        Ok(())
    }

    fn poll_release(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.attempt.as_mut().map_or(Poll::Ready(()), |attempt| attempt.poll_close(cx))
    }

    fn learn_order(&mut self) {
        if self.is_first {
            self.order = self.attempt.as_ref().map(Flow::order);
        }
    }
}

impl<G: FnMut() -> P, P: IntoFlow<Flow = F>, F: Flow> Flow for Retry<G, F> {
    type Item = F::Item;

    fn validate(&self) -> Result<()> {
        self.retries.backoff.validate()
    }

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, F::Item) -> Demand,
    ) -> Step {
        while turn.proceed() {
            match (self.phase, &mut self.attempt) {
                (Phase::Building, _) => {
                    match (self.build)().validated() {
                        Ok(attempt) => self.attempt = Some(attempt),
                        Err(error) => return Step::Failed(error),
                    }
                    self.phase = Phase::Running { since: Instant::now() };
                    let before = self.order();
                    self.learn_order();
                    if self.order() != before {
                        return turn.give_way();
                    }
                }
                (Phase::Running { since }, Some(attempt)) => {
                    let step = attempt.drive(turn, &mut accept);
                    self.learn_order();
                    let Step::Failed(error) = step else { return step };
                    if let Err(error) = self.fail(error, since) {
                        return Step::Failed(error);
                    }
                }
                (Phase::Waiting { until }, _) => {
                    let cx = &mut turn.context();
                    if self.poll_release(cx).is_pending()
                        || self.timer.poll_until(until, cx).is_pending()
                    {
                        break;
                    }
                    self.phase = Phase::Building;
                }
                (Phase::Closed | Phase::Running { .. }, _) => return Step::Ended,
            }
        }
        Step::Pending
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.phase = Phase::Closed;
        self.poll_release(cx)
    }

    fn order(&self) -> Order {
        self.order.unwrap_or(Order::ARRIVAL).interleaved()
    }

    // An error that would have been retried is not owed.
    fn owed(&self) -> Option<Error> {
        self.attempt.as_ref().filter(|_| self.retries.are_used_up())?.owed()
    }
}
