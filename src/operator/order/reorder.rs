//! Index order from a feed that is only a little out of it.

use std::collections::{BTreeMap, VecDeque};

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
    /// Elements that came in order, as most do. They need no sorting.
    punctual: VecDeque<(i64, T)>,
    /// The others, by index and then by arrival.
    stragglers: BTreeMap<(i64, u64), T>,
    arrivals: u64,
    highest: i64,
    emitted: i64,
}

impl<T, G> Reorder<T, G> {
    pub(crate) fn new(lateness: u64, on_late: Option<G>) -> Self {
        let (highest, emitted) = (i64::MIN, i64::MIN);
        Self {
            lateness,
            on_late,
            punctual: VecDeque::new(),
            stragglers: BTreeMap::new(),
            arrivals: 0,
            highest,
            emitted,
        }
    }

    /// The lowest index that is held, and whether a straggler has it. Of two equal indices the
    /// punctual one came first: once a higher index has arrived, the rest are stragglers.
    #[inline]
    fn lowest(&self) -> Option<(i64, bool)> {
        let punctual = self.punctual.front().map(|&(index, _)| (index, false));
        if self.stragglers.is_empty() {
            return punctual;
        }
        let straggler = self.stragglers.first_key_value().map(|(&(index, _), _)| (index, true));
        punctual.into_iter().chain(straggler).min()
    }

    #[inline]
    fn is_due(&self) -> bool {
        self.lowest().is_some_and(|(index, _)| self.highest.abs_diff(index) >= self.lateness)
    }
}

impl<T, G: FnMut(T, i64)> Holder<T> for Reorder<T, G> {
    type Output = T;

    #[inline]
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
        if index >= self.highest {
            self.highest = index;
            self.punctual.push_back((index, element));
        } else {
            self.arrivals += 1;
            self.stragglers.insert((index, self.arrivals), element);
        }
        let due = self.is_due();
        if !due && self.punctual.len() + self.stragglers.len() > MOST_HELD {
            let message = format!(
                "`reorder` holds more than {MOST_HELD} elements: lower its lateness from {}",
                self.lateness
            );
            return Err(Error::message(ErrorKind::Overflow, message));
        }
        Ok(Demand::pause_if(due))
    }

    #[inline]
    fn pop(&mut self) -> Option<(i64, T)> {
        if self.is_due() { self.flush() } else { None }
    }

    #[inline]
    fn flush(&mut self) -> Option<(i64, T)> {
        let (index, is_straggler) = self.lowest()?;
        self.emitted = index;
        match is_straggler {
            true => self.stragglers.pop_first().map(|(_, element)| (index, element)),
            false => self.punctual.pop_front(),
        }
    }

    fn order(&self, upstream: Order) -> Order {
        upstream.sorted()
    }
}
