//! Groups of elements, by size and by deadline.

use std::{mem, time::Duration};

use tokio::time::Instant;

use crate::{
    error::{Result, nonzero},
    flow::{Demand, Entry, Mark, Marks},
    operator::hold::{Due, Holder, Remainder},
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
    /// Marks that wait for the open batch, and those that waited for the last one.
    behind: Marks,
    freed: Marks,
}

impl<T> Batch<T> {
    pub(crate) fn new(max: usize, within: Duration) -> Self {
        Self {
            max,
            within,
            elements: Vec::new(),
            open: None,
            next: None,
            behind: Marks::default(),
            freed: Marks::default(),
        }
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

    fn mark(&mut self, mark: Mark) -> Option<Mark> {
        if !(mark.trails() && self.open.is_some()) {
            return Some(mark);
        }
        self.behind.push(mark);
        None
    }

    fn pop(&mut self) -> Due<Vec<T>> {
        let is_due = self.elements.len() >= self.max || self.is_overdue();
        if is_due || !self.freed.is_empty() { self.flush() } else { None }
    }

    fn deadline(&self) -> Option<Instant> {
        self.open.map(|(_, deadline)| deadline)
    }

    fn flush(&mut self) -> Due<Vec<T>> {
        if let Some(mark) = self.freed.pop() {
            return Some(Entry::Mark(mark));
        }
        let batch = (self.open.take()?.0, mem::take(&mut self.elements));
        self.freed = mem::take(&mut self.behind);
        if let Some((index, element)) = self.next.take() {
            self.add(index, element);
        }
        Some(Entry::Element(batch))
    }
}
