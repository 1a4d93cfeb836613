//! Every element, later by the same time.

use std::{
    collections::VecDeque,
    task::{Context, Poll},
    time::Duration,
};

use tokio::time::Instant;

use crate::{
    error::Error,
    flow::{Demand, Flow, Held, Intake, Next, Step, Turn, forward},
    support::timer::{Timer, from_now},
};

const CAPACITY: usize = 1024;

pub struct Delay<F, T> {
    upstream: F,
    by: Duration,
    queue: VecDeque<(Instant, Held<T>)>,
    intake: Intake,
    timer: Timer,
    owed: Option<Error>,
}

impl<F: Flow<Item = T>, T> Delay<F, T> {
    pub(crate) fn new(upstream: F, by: Duration) -> Self {
        let (intake, timer) = (Intake::default(), Timer::default());
        Self { upstream, by, queue: VecDeque::new(), intake, timer, owed: None }
    }

    fn poll_next(&mut self, turn: &mut Turn<'_>) -> Next<T> {
        while turn.proceed() {
            let before = self.queue.len();
            if before < CAPACITY
                && let Some(held) = self.intake.pull(&mut self.upstream, turn)
            {
                self.queue.push_back((from_now(self.by), held));
            }
            let is_due = self.queue.front().is_some_and(|&(due, _)| {
                self.timer.poll_until(due, &mut turn.context()).is_ready()
            });
            match is_due.then(|| self.queue.pop_front()).flatten() {
                Some((_, held)) => return Poll::Ready(Ok(Some(held.settle(&mut self.owed)))),
                None if self.queue.is_empty() => return self.intake.drained(),
                None if self.queue.len() == before => break,
                None => {}
            }
        }
        Poll::Pending
    }
}

impl<F: Flow<Item = T>, T> Flow for Delay<F, T> {
    type Item = T;

    forward!(validate, order);

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        Step::deliver_all(|| self.poll_next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.queue.clear();
        self.intake.close();
        self.upstream.poll_close(cx)
    }

    fn owed(&self) -> Option<Error> {
        self.owed.clone()
    }
}
