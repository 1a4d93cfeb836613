//! Index order from a feed that is only a little out of it.

use std::collections::BTreeMap;

use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Demand, Order},
    operator::hold::Holder,
};

const MOST_HELD: usize = 1 << 20;

pub struct Reorder<T, G> {
    lateness: u64,
    /// Without one, a late element is an error.
    on_late: Option<G>,
    /// By index, and then by arrival.
    held: BTreeMap<(i64, u64), T>,
    arrivals: u64,
    highest: i64,
    emitted: i64,
}

impl<T, G> Reorder<T, G> {
    pub(crate) fn new(lateness: u64, on_late: Option<G>) -> Self {
        let (highest, emitted) = (i64::MIN, i64::MIN);
        Self { lateness, on_late, held: BTreeMap::new(), arrivals: 0, highest, emitted }
    }

    fn is_due(&self) -> bool {
        let lowest = self.held.keys().next();
        lowest.is_some_and(|&(index, _)| self.highest.abs_diff(index) >= self.lateness)
    }
}

impl<T, G: FnMut(T, i64)> Holder<T> for Reorder<T, G> {
    type Output = T;

    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        if index < self.emitted {
            let Some(on_late) = &mut self.on_late else {
                let message = format!(
                    "index {index} arrived after {} had been emitted: raise the lateness of \
                     `reorder` from {}, or use `reorder_or`",
                    self.emitted, self.lateness
                );
                return Err(Error::message(ErrorKind::OutOfOrder, message));
            };
            on_late(element, index);
            return Ok(Demand::More);
        }
        self.held.insert((index, self.arrivals), element);
        self.arrivals += 1;
        self.highest = self.highest.max(index);
        let due = self.is_due();
        if !due && self.held.len() > MOST_HELD {
            let message = format!(
                "`reorder` holds more than {MOST_HELD} elements: lower its lateness from {}",
                self.lateness
            );
            return Err(Error::message(ErrorKind::Overflow, message));
        }
        Ok(Demand::pause_if(due))
    }

    fn pop(&mut self) -> Option<(i64, T)> {
        if self.is_due() { self.flush() } else { None }
    }

    fn flush(&mut self) -> Option<(i64, T)> {
        let ((index, _), element) = self.held.pop_first()?;
        self.emitted = index;
        Some((index, element))
    }

    fn order(&self, upstream: Order) -> Order {
        upstream.sorted()
    }
}
