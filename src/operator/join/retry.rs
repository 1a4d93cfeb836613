//! A pipeline that is built afresh after an error, or after any end.

use std::task::{Context, Poll};

use tokio::time::Instant;

use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Demand, Drain, Flow, IntoFlow, Lull, Mark, Order, Step, Turn},
    support::{
        backoff::{Backoff, Retries},
        timer::{Timer, from_now},
    },
};

pub struct Retry<G, F, P = fn(&Error) -> bool> {
    build: G,
    policy: Policy<P>,
    /// The current run, or the last one while it is released.
    flow: Option<F>,
    phase: Phase,
    timer: Timer,
    /// What the first run said (I7).
    order: Order,
}

struct Policy<P> {
    retries: Retries,
    is_worth_retrying: P,
    on_end: OnEnd,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnEnd {
    End,
    RunAgain,
}

enum Phase {
    Building,
    Running(Record),
    Waiting { until: Instant, after: Error },
    Closed,
}

/// What is known of the current run.
struct Record {
    since: Instant,
    has_delivered: bool,
    /// An error that it has announced, and whether that is to be retried.
    foreseen: Option<(Error, bool)>,
}

impl<P: FnMut(&Error) -> bool> Policy<P> {
    /// Whether another run is to follow `error`. The user is asked about each error once.
    fn will_retry(&mut self, run: &mut Record, error: &Error, drain: Drain) -> bool {
        self.retries.ran_for(run.since.elapsed(), run.has_delivered, error);
        let is_possible = error.kind() != ErrorKind::InvalidArgument
            && drain == Drain::Nothing
            && !self.retries.are_used_up();
        let verdict = is_possible
            && match &run.foreseen {
                // Downstream has been promised an error.
                Some((_, false)) => false,
                Some((foreseen, true)) if foreseen.is(error) => true,
                _ => (self.is_worth_retrying)(error),
            };
        run.foreseen = Some((error.clone(), verdict));
        verdict
    }
}

impl<G, P, F, B> Retry<G, F, P>
where
    G: FnMut() -> B,
    B: IntoFlow<Flow = F>,
    F: Flow,
    P: FnMut(&Error) -> bool,
{
    pub(crate) fn new(backoff: Backoff, is_worth_retrying: P, on_end: OnEnd, build: G) -> Self {
        let policy = Policy { retries: Retries::new(backoff), is_worth_retrying, on_end };
        let (phase, timer) = (Phase::Building, Timer::default());
        Self { build, policy, flow: None, phase, timer, order: Order::UNKNOWN }
    }

    /// What to make of a step of the current run. `None` to go on without a word.
    fn react(&mut self, step: Step, turn: &Turn<'_>) -> Option<Step> {
        let (Phase::Running(run), Some(flow)) = (&mut self.phase, &mut self.flow) else {
            return Some(step);
        };
        let error = match step {
            Step::Mark(Mark::Order) => {
                self.order = self.order.succeeded_by(flow.order());
                return Some(step);
            }
            // An error that will be retried follows nothing further on.
            Step::Mark(Mark::Failing(ref error) | Mark::FailingWithGaps(ref error)) => {
                return (!self.policy.will_retry(run, error, turn.drain())).then_some(step);
            }
            Step::Ended
                if self.policy.on_end == OnEnd::RunAgain && turn.drain() == Drain::Nothing =>
            {
                Error::message(ErrorKind::Other, "the pipeline that was to keep running ended")
            }
            Step::Failed(error) => error,
            step => return Some(step),
        };
        let will_retry = self.policy.will_retry(run, &error, turn.drain());
        let Some(wait) = self.policy.retries.next_wait(&error).filter(|_| will_retry) else {
            return Some(Step::Failed(error));
        };
        tracing::warn!(%error, ?wait, "the pipeline failed, and will be retried");
        flow.release(turn);
        self.phase = Phase::Waiting { until: from_now(wait), after: error.clone() };
        Some(Step::Mark(Mark::Break(error)))
    }

    fn wait(&mut self, until: Instant, turn: &Turn<'_>) -> Result<(), Step> {
        let is_due = self.timer.poll_until(until, &mut turn.context()).is_ready();
        let is_released = self.flow.as_mut().is_none_or(|flow| flow.release(turn));
        match (is_due, is_released) {
            (false, _) => Err(Step::Pending(Lull::Busy)),
            (true, false) => Err(Step::Pending(Lull::Closing)),
            (true, true) => Ok(()),
        }
    }

    /// Starts a run, which may tell what the indices are.
    fn start(&mut self) -> Result<Step> {
        let flow = self.flow.insert((self.build)().validated()?);
        self.order = self.order.succeeded_by(flow.order());
        self.phase =
            Phase::Running(Record { since: Instant::now(), has_delivered: false, foreseen: None });
        Ok(Step::Mark(Mark::Order))
    }
}

impl<G, P, F, B> Flow for Retry<G, F, P>
where
    G: FnMut() -> B,
    B: IntoFlow<Flow = F>,
    F: Flow,
    P: FnMut(&Error) -> bool,
{
    type Item = F::Item;

    fn validate(&self) -> Result<()> {
        self.policy.retries.backoff.validate()
    }

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, F::Item) -> Demand,
    ) -> Step {
        loop {
            match (&mut self.phase, &mut self.flow) {
                (Phase::Building, _) => return self.start().unwrap_or_else(Step::Failed),
                (Phase::Running(run), Some(flow)) => {
                    let step = flow.drive(turn, |index, element| {
                        run.has_delivered = true;
                        accept(index, element)
                    });
                    if let Some(step) = self.react(step, turn) {
                        return step;
                    }
                }
                // A feed just ends. But the pipeline of an element that was accepted has work left,
                // and that is not dropped without a word.
                (Phase::Waiting { after, .. }, _) if turn.drain() != Drain::Nothing => {
                    let is_feed =
                        turn.drain() == Drain::Everything || self.policy.on_end == OnEnd::RunAgain;
                    return if is_feed { Step::Ended } else { Step::Failed(after.clone()) };
                }
                (&mut Phase::Waiting { until, .. }, _) => {
                    match turn.proceed().and_then(|()| self.wait(until, turn)) {
                        Ok(()) => self.phase = Phase::Building,
                        Err(step) => return step,
                    }
                }
                (Phase::Closed | Phase::Running(_), _) => return Step::Ended,
            }
        }
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.phase = Phase::Closed;
        self.flow.as_mut().map_or(Poll::Ready(()), |flow| flow.poll_close(cx))
    }

    fn order(&self) -> Order {
        self.order.interleaved()
    }
}
