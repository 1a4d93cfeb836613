//! Runs each element's future as a task, so that it goes on while the consumer is away.

use std::{
    collections::BTreeMap,
    panic,
    task::{Context, Poll, ready},
};

use tokio::task::{JoinError, JoinSet};
use tracing::Instrument;

use crate::{
    error::{Error, ErrorKind, Result, nonzero},
    flow::{Demand, Flow, Held, Intake, Next, Order, Step, Turn},
    support::runtime,
};

pub struct MapConcurrent<F, G, U> {
    upstream: F,
    start: G,
    limit: usize,
    in_arrival_order: bool,
    /// Each gives the number under which it was started.
    tasks: JoinSet<(u64, Held<U>)>,
    /// Results that wait for an earlier one. They count against the limit.
    finished: BTreeMap<u64, Held<U>>,
    started: u64,
    delivered: u64,
    intake: Intake,
    owed: Option<Error>,
    closed: bool,
}

impl<F, G, Fut, U> MapConcurrent<F, G, U>
where
    F: Flow,
    G: FnMut(F::Item) -> Fut,
    Fut: Future<Output = U> + Send + 'static,
    U: Send + 'static,
{
    pub(crate) fn new(upstream: F, limit: usize, in_arrival_order: bool, start: G) -> Self {
        Self {
            upstream,
            start,
            limit,
            in_arrival_order,
            tasks: JoinSet::new(),
            finished: BTreeMap::new(),
            started: 0,
            delivered: 0,
            intake: Intake::default(),
            owed: None,
            closed: false,
        }
    }

    /// Starts a task if there is room and an element, and says whether it did.
    fn start_one(&mut self, turn: &mut Turn<'_>) -> Result<bool> {
        if self.tasks.len() + self.finished.len() >= self.limit {
            return Ok(false);
        }
        let Some(Held { index, element, owed }) = self.intake.pull(&mut self.upstream, turn) else {
            return Ok(false);
        };
        let (number, future) = (self.started, (self.start)(element).in_current_span());
        let task = async move { (number, Held { index, element: future.await, owed }) };
        self.tasks.spawn_on(task, &runtime("map_concurrent")?);
        self.started += 1;
        Ok(true)
    }

    fn poll_result(&mut self, cx: &mut Context<'_>) -> Next<U> {
        loop {
            if let Some(held) = self.finished.remove(&self.delivered) {
                self.delivered += 1;
                return Poll::Ready(Ok(Some(held.settle(&mut self.owed))));
            }
            let Some(joined) = ready!(self.tasks.poll_join_next(cx)) else {
                return self.intake.drained();
            };
            let (number, held) = joined.map_err(resume_panic)?;
            if !self.in_arrival_order {
                return Poll::Ready(Ok(Some(held.settle(&mut self.owed))));
            }
            self.finished.insert(number, held);
        }
    }

    fn poll_next(&mut self, turn: &mut Turn<'_>) -> Next<U> {
        while turn.proceed() {
            let started = self.start_one(turn)?;
            let next = self.poll_result(&mut turn.context());
            if next.is_ready() || !started {
                return next;
            }
        }
        Poll::Pending
    }
}

fn resume_panic(error: JoinError) -> Error {
    match error.try_into_panic() {
        Ok(payload) => panic::resume_unwind(payload),
        Err(cause) => Error::caused(ErrorKind::Other, "map_concurrent lost a task".into(), cause),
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
        if self.closed {
            return Step::Ended;
        }
        Step::deliver_all(|| self.poll_next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if !std::mem::replace(&mut self.closed, true) {
            self.tasks.abort_all();
        }
        let upstream = self.upstream.poll_close(cx);
        while ready!(self.tasks.poll_join_next(cx)).is_some() {}
        upstream
    }

    fn order(&self) -> Order {
        let order = self.upstream.order();
        if self.in_arrival_order {
            order
        } else {
            Order { rotation: order.rotation, ..Order::ASSIGNED }
        }
    }

    fn owed(&self) -> Option<Error> {
        self.owed.clone()
    }
}
