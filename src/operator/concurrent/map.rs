//! Runs each element's future as a task, so that it goes on while the consumer is away.

use std::task::{Context, Poll, ready};

use super::jobs::Jobs;
use crate::{
    error::{Result, nonzero},
    flow::{Demand, Flow, Intake, Order, Step, Turn},
};

pub struct MapConcurrent<F, G, U> {
    upstream: F,
    /// Results that wait for an earlier one count against it too.
    limit: usize,
    jobs: Jobs<G, U>,
    intake: Intake,
}

impl<F, G, U: 'static> MapConcurrent<F, G, U> {
    pub(crate) fn new(upstream: F, limit: usize, in_arrival_order: bool, start: G) -> Self {
        Self {
            upstream,
            limit,
            jobs: Jobs::new(in_arrival_order, start),
            intake: Intake::default(),
        }
    }
}

impl<F, G, Fut, U> Flow for MapConcurrent<F, G, U>
where
    F: Flow,
    G: FnMut(F::Item) -> Fut,
    Fut: Future<Output = U> + Send + 'static,
    U: Send + 'static,
{
    type Item = U;

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        nonzero("map_concurrent `limit`", self.limit)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, U) -> Demand) -> Step {
        let Self { upstream, limit, jobs, intake } = self;
        let next = || loop {
            turn.proceed()?;
            let lull = intake.fill_if(jobs.len() < *limit, upstream, turn, jobs)?;
            match jobs.pop(&mut turn.context())? {
                Some(entry) => return entry.into_result(),
                None => intake.wait(lull, jobs.len() == 0)?,
            }
        };
        Step::deliver_all(next, accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.intake.close();
        let jobs = self.jobs.poll_abort(cx);
        ready!(self.upstream.poll_close(cx));
        jobs
    }

    fn order(&self) -> Order {
        let order = self.upstream.order();
        if self.jobs.in_arrival_order { order } else { order.rotated(order.rotation) }
    }
}
