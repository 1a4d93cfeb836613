//! `debounce`, `throttle` and `sample`: each keeps the latest element, and they differ only in
//! when it is due.

use std::time::Duration;

use tokio::time::Instant;

use crate::{
    error::{Result, nonzero},
    flow::Demand,
    operator::hold::Holder,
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
    waiting: Option<(Instant, (i64, T))>,
    /// An element that fell due while its successor was being read, and still comes first.
    overtaken: Option<(i64, T)>,
}

impl<T> Latest<T> {
    pub(crate) fn new(pace: Pace, period: Duration) -> Self {
        Self { pace, period, started: None, emitted: None, waiting: None, overtaken: None }
    }

    fn take_due(&mut self, now: Instant) -> Option<(i64, T)> {
        let (_, element) = self.waiting.take_if(|(due, _)| now >= *due)?;
        self.emitted = Some(now);
        Some(element)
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

    fn watch(&mut self) {
        self.started.get_or_insert_with(Instant::now);
    }

    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        let now = Instant::now();
        self.overtaken = self.take_due(now);
        let due = match (self.pace, &self.waiting) {
            (Pace::Debounce, _) => after(now, self.period),
            (_, Some((due, _))) => *due,
            (Pace::Throttle, None) => self.emitted.map_or(now, |last| after(last, self.period)),
            (Pace::Sample, None) => next_on_grid(self.started.unwrap_or(now), self.period, now).0,
        };
        self.waiting = Some((due, (index, element)));
        Ok(Demand::pause_if(self.overtaken.is_some() || now >= due))
    }

    fn pop(&mut self) -> Option<(i64, T)> {
        self.overtaken.take().or_else(|| self.take_due(Instant::now()))
    }

    fn deadline(&self) -> Option<Instant> {
        self.waiting.as_ref().map(|&(due, _)| due)
    }

    fn flush(&mut self) -> Option<(i64, T)> {
        self.waiting.take().map(|(_, element)| element)
    }
}
