//! `slide`: the last so many elements in one ring, and not a vector for each window that is open.

use std::collections::VecDeque;

use super::{Sliding, Spec};
use crate::{
    error::Result,
    flow::{Demand, Entry, Mark, Order},
    operator::hold::{Due, Holder},
};

#[derive(Clone)]
pub struct Slide<T> {
    size: usize,
    step: usize,
    /// The elements from `start` on.
    ring: VecDeque<T>,
    /// The next piece's first arrival.
    start: u64,
    arrivals: u64,
}

impl<T> Slide<T> {
    pub(crate) fn new(size: usize, step: usize) -> Self {
        Self { size, step, ring: VecDeque::new(), start: 0, arrivals: 0 }
    }
}

impl<T: Clone> Holder<T> for Slide<T> {
    type Output = Vec<T>;

    fn validate(&self) -> Result<()> {
        Spec::<T>::cut(&Sliding::count(self.size, self.step)).validate()
    }

    #[inline]
    fn push(&mut self, _: i64, element: T) -> Result<Demand> {
        if self.arrivals >= self.start {
            self.ring.push_back(element);
        }
        self.arrivals += 1;
        Ok(Demand::pause_if(self.ring.len() == self.size))
    }

    fn mark(&mut self, mark: Mark) -> Option<Mark> {
        Some(mark).filter(|mark| !matches!(mark, Mark::Progress(_)))
    }

    fn pop(&mut self) -> Due<Vec<T>> {
        if self.ring.len() < self.size {
            return None;
        }
        let mut piece = Vec::with_capacity(self.size);
        piece.extend(self.ring.drain(..self.step.min(self.size)));
        piece.extend(self.ring.iter().cloned());
        let index = self.start as i64;
        self.start = self.start.saturating_add(self.step as u64);
        Some(Entry::Element((index, piece)))
    }

    fn flush(&mut self) -> Due<Vec<T>> {
        None
    }

    fn order(&self, upstream: Order) -> Order {
        upstream.windowed()
    }
}
