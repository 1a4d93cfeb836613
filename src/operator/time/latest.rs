//! `debounce`, `throttle` and `sample`: each keeps the latest element, and they differ only in
//! when it is due.

use std::time::Duration;

use tokio::time::Instant;

use crate::{
    error::{Result, nonzero},
    flow::{Demand, Mark, Turn},
    operator::hold::{Due, Holder},
    queue::Line,
    support::timer::{after, next_on_grid},
};

#[derive(Clone, Copy)]
pub(crate) enum Pace {
    /// A period after it came.
    Debounce,
    /// A period after the last one went.
    Throttle,
    /// At the next multiple of the period since the first poll.
    Sample,
}

pub struct Latest<T> {
    pace: Pace,
    period: Duration,
    started: Option<Instant>,
    emitted: Option<Instant>,
    /// The latest element is the last one here, and waits until `due`. Whatever is before it fell due
    /// while its successor was being read, and still comes first.
    line: Line<(i64, T)>,
    due: Option<Instant>,
}

impl<T> Latest<T> {
    pub(crate) fn new(pace: Pace, period: Duration) -> Self {
        Self { pace, period, started: None, emitted: None, line: Line::default(), due: None }
    }

    /// Lets the latest element go, if its time has come.
    fn follow_clock(&mut self, now: Instant) {
        if self.due.take_if(|due| now >= *due).is_some() {
            self.emitted = Some(now);
        }
    }
}

impl<T> Holder<T> for Latest<T> {
    type Output = T;

    fn validate(&self) -> Result<()> {
        let argument = match self.pace {
            Pace::Debounce => "debounce `period`",
            Pace::Throttle => "throttle `period`",
            Pace::Sample => "sample `period`",
        };
        nonzero(argument, self.period)
    }

    fn watch(&mut self, _: &Turn<'_>) -> Result<()> {
        self.started.get_or_insert_with(Instant::now);
        Ok(())
    }

    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        let now = Instant::now();
        self.follow_clock(now);
        if self.due.is_some() {
            self.line.remove_first();
        }
        let due = match (self.pace, self.due) {
            (Pace::Debounce, _) => after(now, self.period),
            (_, Some(due)) => due,
            (Pace::Throttle, None) => self.emitted.map_or(now, |last| after(last, self.period)),
            (Pace::Sample, None) => next_on_grid(self.started.unwrap_or(now), self.period, now).0,
        };
        let is_first = self.line.is_empty();
        self.line.push_element((index, element));
        self.due = Some(due);
        Ok(Demand::pause_if(!is_first || now >= due))
    }

    fn mark(&mut self, mark: Mark) -> Option<Mark> {
        self.line.push_mark(mark);
        None
    }

    fn pop(&mut self) -> Due<T> {
        if self.line.len() > 1 {
            return self.line.pop();
        }
        if !self.line.starts_with_mark() {
            self.follow_clock(Instant::now());
        }
        self.line.pop_if(|_| self.due.is_none())
    }

    fn deadline(&self) -> Option<Instant> {
        self.due
    }

    fn flush(&mut self) -> Due<T> {
        self.line.pop()
    }
}
