//! Which element is next, which is a repeat, and which has to wait. It knows nothing of time.

use std::{
    collections::btree_map::{BTreeMap, Entry},
    ops::RangeInclusive,
};

use super::terms::Sequence;
use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Demand, Mark, Marks, Store},
    queue::Line,
    support::tally::Tally,
};

const MOST_HELD: usize = 1 << 16;

/// The first and the last number that an element covers.
pub(super) type Span = (i64, i64);

pub(super) struct Checker<G, T> {
    pub(super) terms: Sequence,
    numbers: G,
    last: Option<i64>,
    has_delivered: bool,
    pub(super) due: Line<(i64, T)>,
    /// Elements that are early, and the marks that stay behind them.
    held: BTreeMap<Span, (i64, T)>,
    trailing: Marks,
    repeats: Tally,
}

enum Verdict {
    Next,
    Repeat,
    /// Numbers are missing after this one.
    Early(i64),
    /// It is too far behind this number.
    Restart(i64),
}

impl<G, T> Checker<G, T> {
    pub(super) fn new(terms: Sequence, numbers: G) -> Self {
        Self {
            terms,
            numbers,
            last: terms.after,
            has_delivered: false,
            due: Line::default(),
            held: BTreeMap::new(),
            trailing: Marks::default(),
            repeats: Tally::new("in_sequence"),
        }
    }

    /// The lowest and the highest of what is held.
    #[inline]
    pub(super) fn held(&self) -> Option<(Span, Span)> {
        Some((*self.held.first_key_value()?.0, *self.held.last_key_value()?.0))
    }

    /// Stops waiting for what is missing before the lowest element that is held.
    pub(super) fn give_up(&mut self) -> Result<()> {
        if let Some(((span, element), last)) = self.held.pop_first().zip(self.last) {
            self.jump(gap(last, span), span, element)?;
            self.release();
        }
        Ok(())
    }

    /// Forgets what is held.
    pub(super) fn abandon(&mut self) {
        self.held.clear();
        self.release();
    }

    #[inline]
    fn judge(&self, (start, end): Span) -> Verdict {
        let Some(last) = self.last else { return Verdict::Next };
        if end > last {
            if start <= last + 1 { Verdict::Next } else { Verdict::Early(last) }
        } else if !self.has_delivered || last.abs_diff(end) <= self.terms.max_replay {
            Verdict::Repeat
        } else {
            Verdict::Restart(last)
        }
    }

    #[inline]
    fn deliver(&mut self, (_, end): Span, element: (i64, T)) {
        self.last = Some(end);
        self.has_delivered = true;
        self.due.push_element(element);
    }

    /// Goes on from an element that does not follow the last, if that is allowed.
    #[cold]
    fn jump(&mut self, problem: Error, span: Span, element: (i64, T)) -> Result<()> {
        if !self.terms.is_lenient {
            self.abandon();
            return Err(problem);
        }
        self.due.push_mark(Mark::Break(problem));
        self.deliver(span, element);
        Ok(())
    }

    fn hold(&mut self, span: Span, element: (i64, T)) -> Result<()> {
        match self.held.entry(span) {
            Entry::Occupied(_) => drop(self.repeats.count_one()),
            Entry::Vacant(place) => _ = place.insert(element),
        }
        if self.held.len() > MOST_HELD { self.give_up() } else { Ok(()) }
    }

    /// Lets go of what is no longer early.
    fn release(&mut self) {
        while let Some((span, _)) = self.held() {
            let verdict = self.judge(span);
            if let Verdict::Early(_) = verdict {
                return;
            }
            match (verdict, self.held.remove(&span)) {
                (Verdict::Next, Some(element)) => self.deliver(span, element),
                _ => drop(self.repeats.count_one()),
            }
        }
        while let Some(mark) = self.trailing.pop() {
            self.due.push_mark(mark);
        }
    }
}

impl<G: FnMut(&T) -> RangeInclusive<i64>, T> Store<T> for Checker<G, T> {
    #[inline]
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        let span = (self.numbers)(&element).into_inner();
        let element = (index, element);
        match self.judge(span) {
            Verdict::Next if self.held.is_empty() => self.deliver(span, element),
            Verdict::Next => {
                self.deliver(span, element);
                self.release();
            }
            Verdict::Repeat => drop(self.repeats.count_one()),
            Verdict::Early(last) if self.terms.wait.is_zero() => {
                self.jump(gap(last, span), span, element)?
            }
            Verdict::Early(_) => self.hold(span, element)?,
            Verdict::Restart(last) => {
                while self.terms.is_lenient && !self.held.is_empty() {
                    self.give_up()?;
                }
                self.jump(restart(last, span), span, element)?;
            }
        }
        Ok(Demand::Pause)
    }

    fn mark(&mut self, mark: Mark) {
        match mark {
            // The numbers will tell whether anything was lost (M2).
            Mark::Break(_) => {}
            _ if mark.trails() && !self.held.is_empty() => self.trailing.push(mark),
            _ => self.due.push_mark(mark),
        }
    }
}

fn gap(last: i64, (start, _): Span) -> Error {
    let message = match (last + 1, start - 1) {
        (first, last) if first == last => format!("sequence number {first} is missing"),
        (first, last) => format!("sequence numbers {first} to {last} are missing"),
    };
    Error::message(ErrorKind::Gap, message)
}

fn restart(last: i64, (_, end): Span) -> Error {
    let message = format!(
        "sequence number {end} came after {last}: the numbers have restarted, or this is a replay, \
         which needs a `Sequence::max_replay` of {} or more",
        last.abs_diff(end)
    );
    Error::message(ErrorKind::Gap, message)
}
