//! Opens and closes windows that start a step apart.

use std::ops::Range;

use tokio::time::Instant;

use super::{
    cut::{Axis, Ruling},
    empties::Empties,
    panes::{Health, Panes},
};
use crate::support::timer::{after, from_nanos};

#[derive(Clone)]
pub(super) struct Grid {
    axis: Axis,
    width: i128,
    pub(super) step: i128,
    offset: i128,
    is_sliced: bool,
    /// If windows by index that are empty are given too.
    pub(super) empties: Option<Box<Empties>>,
    /// The first window that has not been opened.
    next_start: i128,
    /// The positions around the highest so far in which no window starts or ends. Nearly every
    /// element falls here, and then costs no division.
    steady: Range<i128>,
    arrivals: i128,
    origin: Option<Instant>,
    /// If the consumer is waiting for a window, how far that is known to hold. Empty ones count then.
    watched: Option<i128>,
    watched_until: i128,
}

impl Grid {
    pub(super) fn new(
        Ruling { axis, width, step, offset, keeps_empty, is_sliced, .. }: Ruling,
    ) -> Self {
        // Neither is more than a `Duration` in nanoseconds, which has 94 bits.
        let (width, step) = (width.cast_signed(), step.cast_signed());
        let keeps_empty = keeps_empty && axis == Axis::Index;
        Self {
            axis,
            width,
            step,
            offset: offset.into(),
            is_sliced,
            empties: keeps_empty.then(|| Box::new(Empties::new(width, step))),
            next_start: if axis == Axis::Index { i128::MIN } else { 0 },
            steady: i128::MIN..i128::MIN,
            arrivals: 0,
            origin: None,
            watched: None,
            watched_until: 0,
        }
    }

    /// How many positions make one unit of a window's `start` and `end`.
    pub(super) fn unit(&self) -> i128 {
        if self.axis == Axis::Clock { 1_000_000 } else { 1 }
    }

    /// Whether an element at `index` belongs to just the windows that are open.
    #[inline]
    pub(super) fn changes_nothing(&self, index: i64) -> bool {
        self.axis == Axis::Index && self.steady.contains(&index.into())
    }

    /// Opens the windows of an element, and gives its position. `None` if one of them is closed.
    #[inline]
    pub(super) fn admit<S>(&mut self, index: i64, panes: &mut Panes<S>) -> Option<i128> {
        let position = match self.axis {
            Axis::Index => index.into(),
            Axis::Arrivals => self.arrivals,
            Axis::Clock => self.now(),
        };
        if !self.steady.contains(&position) {
            let first = self.first_start(position);
            if first <= position && first + self.width <= panes.reached {
                return None;
            }
            self.empties.iter_mut().for_each(|empties| empties.note_time(first, panes.loss));
            if position >= self.steady.end {
                self.advance(position, panes);
            }
        }
        // A count window is closed by its last element, and not by the next window's first.
        self.arrivals += i128::from(self.axis == Axis::Arrivals);
        panes.reached = panes.reached.max(position + i128::from(self.axis == Axis::Arrivals));
        Some(position)
    }

    /// Closes what progress has closed, and gives the earliest start that can still come (M6).
    /// `None` if these windows do not go by the index.
    pub(super) fn progress<S>(&mut self, index: i64, panes: &mut Panes<S>) -> Option<i128> {
        if self.axis != Axis::Index {
            return None;
        }
        panes.reached = panes.reached.max(index.into());
        if panes.reached >= self.steady.end {
            self.steady.start = self.steady.end;
        }
        let first = self.first_start(panes.reached);
        self.empties.iter_mut().for_each(|empties| empties.note_time(first, panes.loss));
        Some(first)
    }

    /// The progress that closes the next window, or after which none can start before `index`.
    /// `None` if there is none, or these windows do not go by the index.
    #[inline]
    pub(super) fn awaited<S>(&self, index: Option<i64>, panes: &Panes<S>) -> Option<i128> {
        let next = self.empties.as_ref().and_then(|empties| empties.next);
        let own = next.map(|start| start + self.width).or(panes.queue.front().map(|pane| pane.end));
        // The end of the last window that starts before it.
        let passing = index.map(|index| self.first_start(i128::from(index) + self.width - 1));
        let passing = passing.map(|start| start - self.step + self.width);
        own.into_iter().chain(passing).min().filter(|_| self.axis == Axis::Index)
    }

    /// The consumer starts to wait. Windows that came and went while it was away were never read
    /// into. They are left out, or a slow consumer would get nothing but empty windows.
    pub(super) fn watch<S>(&mut self, panes: &mut Panes<S>, is_for_a_key: bool) {
        if self.axis == Axis::Clock {
            self.origin.get_or_insert_with(Instant::now);
            let now = panes.reached.max(0);
            if now >= self.steady.end {
                self.advance(now, panes);
            }
            self.watched = Some(if is_for_a_key { self.steady.end } else { i128::MAX });
        }
    }

    /// Closes what the clock has closed. Empty windows are opened one by one, as they are taken.
    pub(super) fn follow_clock<S>(&mut self, panes: &mut Panes<S>) {
        if self.origin.is_none() {
            return;
        }
        let now = self.now();
        if let Some(limit) = self.watched {
            self.watched_until = now.min(limit);
        }
        panes.reached = now;
        while !panes.has_closed() && self.next_start + self.width <= self.watched_until {
            self.advance(self.next_start, panes);
        }
        self.watched.take_if(|_| panes.has_closed());
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        Some(after(self.origin?, from_nanos(self.steady.end.unsigned_abs())))
    }

    fn now(&self) -> i128 {
        self.origin.map_or(0, |origin| origin.elapsed().as_nanos().cast_signed())
    }

    /// The positions around this one that are in the same windows, if it is in any.
    pub(super) fn slice_around(&self, position: i128) -> Option<Range<i128>> {
        let first = self.first_start(position);
        let (next_end, next_start) = (first + self.width, self.first_start(position + self.width));
        (first <= position).then(|| next_end.max(next_start) - self.step..next_end.min(next_start))
    }

    /// Flags the sliced windows that contain `position`.
    #[cold]
    pub(super) fn interrupt<S>(&self, position: i128, panes: &mut Panes<S>) {
        let (first, next) = (self.first_start(position), self.first_start(position + self.width));
        for boundary in [first, next] {
            let after = panes.queue.partition_point(|run| run.start < boundary);
            if let Some(at) = after.checked_sub(1) {
                let before = (boundary - panes.queue[at].start) / self.step;
                panes.split(at, before.try_into().unwrap_or(u64::MAX), self.step);
            }
        }
        let around = panes.queue.iter_mut().filter(|run| (first..next).contains(&run.start));
        around.for_each(|run| run.health = Health::Interrupted);
    }

    /// The start of the first window that ends after `position`.
    fn first_start(&self, position: i128) -> i128 {
        ((position - self.offset - self.width).div_euclid(self.step) + 1) * self.step + self.offset
    }

    /// Opens the windows that contain `position`, however far ahead it is.
    fn advance<S>(&mut self, position: i128, panes: &mut Panes<S>) {
        let first = self.first_start(position);
        self.next_start = self.next_start.max(first);
        while self.next_start <= position {
            panes.open(self.next_start, self.next_start + self.width);
            self.next_start += self.step;
            if let Some(run) = panes.queue.back_mut().filter(|_| self.is_sliced)
                && self.next_start <= position
            {
                run.more = ((position - run.start) / self.step).try_into().unwrap_or(u64::MAX);
                self.next_start += i128::from(run.more) * self.step;
            }
        }
        let (next_end, next_start) = (first + self.width, self.next_start);
        self.steady = next_end.max(next_start) - self.step..next_end.min(next_start);
    }
}
