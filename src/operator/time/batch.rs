//! Groups of elements, by size and by deadline.

use std::{mem, time::Duration};

use tokio::time::Instant;

use crate::{
    error::{Result, nonzero},
    flow::Demand,
    operator::hold::{Holder, Remainder},
    support::timer::from_now,
};

pub struct Batch<T> {
    max: usize,
    within: Duration,
    elements: Vec<T>,
    /// The first element's index, and the deadline that it set.
    open: Option<(i64, Instant)>,
    /// An element that was read after the deadline, and so starts the next batch.
    next: Option<(i64, T)>,
}

impl<T> Batch<T> {
    pub(crate) fn new(max: usize, within: Duration) -> Self {
        Self { max, within, elements: Vec::new(), open: None, next: None }
    }

    fn add(&mut self, index: i64, element: T) {
        self.open.get_or_insert_with(|| (index, from_now(self.within)));
        self.elements.push(element);
    }

    fn is_overdue(&self) -> bool {
        self.open.is_some_and(|(_, deadline)| Instant::now() >= deadline)
    }
}

impl<T> Holder<T> for Batch<T> {
    type Output = Vec<T>;

    const ON_ERROR: Remainder = Remainder::CutShort;

    fn validate(&self) -> Result<()> {
        nonzero("batch `max`", self.max)?;
        nonzero("batch `within`", self.within)
    }

    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        if self.is_overdue() {
            self.next = Some((index, element));
            return Ok(Demand::Pause);
        }
        self.add(index, element);
        Ok(Demand::pause_if(self.elements.len() >= self.max))
    }

    fn pop(&mut self) -> Option<(i64, Vec<T>)> {
        if self.elements.len() >= self.max || self.is_overdue() { self.flush() } else { None }
    }

    fn deadline(&self) -> Option<Instant> {
        self.open.map(|(_, deadline)| deadline)
    }

    fn flush(&mut self) -> Option<(i64, Vec<T>)> {
        let batch = (self.open.take()?.0, mem::take(&mut self.elements));
        if let Some((index, element)) = self.next.take() {
            self.add(index, element);
        }
        Some(batch)
    }
}
