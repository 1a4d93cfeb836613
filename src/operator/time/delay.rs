//! Every element, later by the same time.

use std::{
    task::{Context, Poll},
    time::Duration,
};

use tokio::time::Instant;

use crate::{
    error::Result,
    flow::{Demand, Flow, Intake, Mark, Pulled, Step, Store, Turn, forward},
    queue::Line,
    support::timer::{Timer, from_now},
};

const CAPACITY: usize = 1024;

pub struct Delay<F, T> {
    upstream: F,
    schedule: Schedule<T>,
    intake: Intake,
    timer: Timer,
}

struct Schedule<T> {
    by: Duration,
    line: Line<(Instant, (i64, T))>,
}

impl<T> Store<T> for Schedule<T> {
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        self.line.push_element((from_now(self.by), (index, element)));
        Ok(Demand::Pause)
    }

    fn mark(&mut self, mark: Mark) {
        self.line.push_mark(mark);
    }
}

impl<F: Flow<Item = T>, T> Delay<F, T> {
    pub(crate) fn new(upstream: F, by: Duration) -> Self {
        let schedule = Schedule { by, line: Line::default() };
        Self { upstream, schedule, intake: Intake::default(), timer: Timer::default() }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<T> {
        loop {
            turn.proceed()?;
            let has_room = self.schedule.line.len() < CAPACITY;
            let lull =
                self.intake.fill_if(has_room, &mut self.upstream, turn, &mut self.schedule)?;
            let cx = &mut turn.context();
            let line = &mut self.schedule.line;
            if let Some(entry) = line.pop_if(|&(due, _)| self.timer.poll_until(due, cx).is_ready())
            {
                return Ok(entry.into_result()?.1);
            }
            self.intake.wait(lull, line.is_empty())?;
        }
    }
}

impl<F: Flow<Item = T>, T> Flow for Delay<F, T> {
    type Item = T;

    forward!(validate, order);

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.schedule.line = Line::default();
        self.intake.close();
        self.upstream.poll_close(cx)
    }
}
