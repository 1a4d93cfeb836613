//! Index order from a feed that is only a little out of it.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Demand, Entry, Mark, Order},
    operator::hold::{Due, Holder, Remainder},
    queue::Line,
};

const MOST_HELD: usize = 1 << 20;

pub struct Reorder<T, G> {
    lateness: u64,
    /// Without one, a late element is an error.
    on_late: Option<G>,
    /// Elements that came in order, as most do. They need no sorting. The last of them has the
    /// highest index, so a break behind it is behind everything.
    punctual: Line<(i64, T)>,
    /// The others, by index and then by arrival.
    stragglers: BTreeMap<(i64, u64), T>,
    arrivals: u64,
    highest: i64,
    /// The highest index, or upstream's progress if that is further (M6).
    time: i64,
    /// The last index or progress that was passed on. Whatever is below it is late.
    emitted: i64,
    /// Progress that follows what it has made due.
    progress: Option<i64>,
    /// The next element is an interrupted window, or the first after a break. It may be moved, so
    /// its index goes to `suspects`, and the windows downstream are told when that comes (M3).
    is_next_suspect: bool,
    suspects: BTreeSet<i64>,
}

impl<T, G> Reorder<T, G> {
    pub(crate) fn new(lateness: u64, on_late: Option<G>) -> Self {
        Self {
            lateness,
            on_late,
            punctual: Line::default(),
            stragglers: BTreeMap::new(),
            arrivals: 0,
            highest: i64::MIN,
            time: i64::MIN,
            emitted: i64::MIN,
            progress: None,
            is_next_suspect: false,
            suspects: BTreeSet::new(),
        }
    }

    /// The lowest index that is held, and whether a straggler has it. Of two equal indices the
    /// punctual one came first: once a higher index has arrived, the rest are stragglers.
    #[inline]
    fn lowest(&self) -> Option<(i64, bool)> {
        let punctual = self.punctual.get(0).map(|&(index, _)| (index, false));
        if self.stragglers.is_empty() {
            return punctual;
        }
        let straggler = self.stragglers.first_key_value().map(|(&(index, _), _)| (index, true));
        punctual.into_iter().chain(straggler).min()
    }

    #[inline]
    fn take_lowest(&mut self) -> Due<T> {
        let (index, is_straggler) = self.lowest()?;
        if !self.suspects.is_empty() && self.suspects.remove(&index) {
            return Some(Entry::Mark(Mark::Interrupted));
        }
        self.emitted = index;
        let lowest = match is_straggler {
            true => self.stragglers.pop_first().map(|(_, element)| (index, element)),
            false => self.punctual.pop_element(),
        };
        lowest.map(Entry::Element)
    }

    #[inline]
    fn is_due(&self) -> bool {
        self.lowest().is_some_and(|(index, _)| self.time.abs_diff(index) >= self.lateness)
    }
}

impl<T, G: FnMut(T, i64)> Holder<T> for Reorder<T, G> {
    type Output = T;

    // Elements that would have come between those that are held may be lost.
    const ON_ERROR: Remainder = Remainder::WithGaps;

    #[inline]
    fn awaited(&self, downstream: i64) -> i64 {
        let first = self.lowest().map_or(downstream, |(index, _)| index.min(downstream));
        first.saturating_add_unsigned(self.lateness)
    }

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
        if self.is_next_suspect {
            self.is_next_suspect = false;
            self.suspects.insert(index);
        }
        if index >= self.highest {
            self.highest = index;
            self.time = self.time.max(index);
            self.punctual.push_element((index, element));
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

    fn mark(&mut self, mark: Mark) -> Option<Mark> {
        match mark {
            Mark::Progress(index) => {
                self.time = self.time.max(index);
                self.progress = Some(index.saturating_sub_unsigned(self.lateness));
            }
            Mark::Break(_) => {
                self.is_next_suspect = true;
                self.punctual.push_mark(mark);
            }
            Mark::Interrupted => self.is_next_suspect = true,
            warning => return Some(warning),
        }
        None
    }

    #[inline]
    fn pop(&mut self) -> Due<T> {
        if let Some(mark) = self.punctual.pop_mark() {
            return Some(Entry::Mark(mark));
        }
        if self.is_due() {
            return self.take_lowest();
        }
        let progress = self.progress?;
        self.progress = None;
        self.emitted = self.emitted.max(progress);
        Some(Entry::Mark(Mark::Progress(progress)))
    }

    fn flush(&mut self) -> Due<T> {
        self.punctual.pop_mark().map(Entry::Mark).or_else(|| self.take_lowest())
    }

    fn order(&self, upstream: Order) -> Order {
        upstream.sorted()
    }
}
