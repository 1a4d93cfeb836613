//! The time slice that keeps an always-ready pipeline from holding its thread (L10).
//!
//! Work is handed out in chunks, and the clock is read only between them. A slice starts with a
//! chunk of one element, and chunks grow while they prove quick.

use std::{
    pin::pin,
    task::{Context, Poll, Waker, ready},
    time::{Duration, Instant},
};

use super::{Demand, Flow, Step};
use crate::error::Result;

const SLICE: Duration = Duration::from_millis(1);
const GROWTH: usize = 4;
/// A chunk that took less than this may grow: the next one still fits a slice four times.
const QUICK: Duration = Duration::from_micros(60);
/// Bounds the overrun when elements suddenly turn costly.
const LARGEST_CHUNK: usize = 1024;

/// The work that a pipeline may still do before it yields. It lasts until a poll is pending.
#[derive(Clone, Copy)]
pub(crate) struct Slice {
    /// What is left of the current chunk.
    fuel: usize,
    clock: Clock,
}

#[derive(Clone, Copy)]
enum Clock {
    Unread,
    Running {
        started: Instant,
        chunk_started: Instant,
        chunk: usize,
    },
    Spent,
    /// There is no runtime to yield to.
    Absent,
}

impl Slice {
    pub(crate) const FRESH: Self = Self { fuel: 1, clock: Clock::Unread };
    pub(crate) const ENDLESS: Self = Self { fuel: usize::MAX, clock: Clock::Absent };
    const SPENT: Self = Self { fuel: 0, clock: Clock::Spent };

    // By value, so that no pointer into the pipeline escapes and its state can live in registers.
    #[cold]
    fn refuelled(clock: Clock, waker: &Waker) -> Self {
        let (started, now, chunk) = match clock {
            Clock::Absent => return Self::ENDLESS,
            Clock::Spent => return Self::spend(waker),
            Clock::Unread => {
                let now = Instant::now();
                (now, now, 1)
            }
            Clock::Running { started, chunk_started, chunk } => {
                let now = Instant::now();
                if now - started >= SLICE {
                    return Self::spend(waker);
                }
                let growth = if now - chunk_started < QUICK { GROWTH } else { 1 };
                (started, now, LARGEST_CHUNK.min(chunk * growth))
            }
        };
        Self { fuel: chunk, clock: Clock::Running { started, chunk_started: now, chunk } }
    }

    fn spend(waker: &Waker) -> Self {
        // Unlike `wake_by_ref`, this lets timers and I/O run before the task does again.
        let _ = pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(waker));
        Self::SPENT
    }
}

/// One poll of a pipeline: whom to wake, and how much work is left in it.
pub struct Turn<'a> {
    waker: &'a Waker,
    slice: &'a mut Slice,
}

impl<'a> Turn<'a> {
    #[inline(always)]
    pub(crate) fn new(waker: &'a Waker, slice: &'a mut Slice) -> Self {
        Self { waker, slice }
    }

    #[inline(always)]
    pub(crate) fn context(&self) -> Context<'a> {
        Context::from_waker(self.waker)
    }

    /// The same turn, for a stage that has its own waker.
    pub(crate) fn with_waker<'b>(&'b mut self, waker: &'b Waker) -> Turn<'b> {
        Turn::new(waker, self.slice)
    }

    /// Pays for one element. On `false` the stage must return [`Step::Pending`].
    #[inline(always)]
    pub(crate) fn proceed(&mut self) -> bool {
        let granted = self.refuel();
        self.slice.fuel -= usize::from(granted);
        granted
    }

    /// Pays for `count` elements, if the current chunk has room for them all.
    #[inline(always)]
    pub(crate) fn afford(&mut self, count: usize) -> bool {
        let left = self.slice.fuel.checked_sub(count);
        left.inspect(|&left| self.slice.fuel = left).is_some()
    }

    /// Whether stages are pending only because the slice is used up.
    pub(crate) fn is_spent(&self) -> bool {
        matches!(self.slice.clock, Clock::Spent)
    }

    /// Ends the turn for every stage, and asks for another.
    pub(crate) fn give_way(&mut self) -> Step {
        *self.slice = Slice::spend(self.waker);
        Step::Pending
    }

    /// Starts the release of `flow`, and does not wait for it (L4).
    #[inline]
    pub(crate) fn release(&self, flow: &mut impl Flow) {
        let _ = flow.poll_close(&mut self.context());
    }

    /// Pushes an iterator's elements for as long as the slice and `accept` allow.
    #[inline(always)]
    pub(crate) fn push_all<T>(
        &mut self,
        elements: &mut impl Iterator<Item = T>,
        mut accept: impl FnMut(T) -> Demand,
    ) -> Step {
        while self.refuel() {
            let mut fuel = self.slice.fuel;
            let stopped = loop {
                let Some(element) = elements.next() else { break Some(Step::Ended) };
                let demand = accept(element);
                fuel -= 1;
                if demand.is_pause() {
                    break Some(Step::Paused);
                }
                if fuel == 0 {
                    break None;
                }
            };
            self.slice.fuel = fuel;
            if let Some(step) = stopped {
                return step;
            }
        }
        Step::Pending
    }

    /// Pushes what `poll` gives, numbered from `*next`, for as long as the slice and `accept` allow.
    #[inline(always)]
    pub(crate) fn push_polled<T>(
        &mut self,
        next: &mut i64,
        mut poll: impl FnMut(&mut Context<'_>) -> Poll<Option<Result<T>>>,
        accept: impl FnMut(i64, T) -> Demand,
    ) -> Step {
        let poll_next = || {
            if !self.proceed() {
                return Poll::Pending;
            }
            let element = ready!(poll(&mut self.context())).transpose()?;
            *next += 1;
            Poll::Ready(Ok(element.map(|element| (*next - 1, element))))
        };
        Step::deliver_all(poll_next, accept)
    }

    #[inline(always)]
    fn refuel(&mut self) -> bool {
        if self.slice.fuel == 0 {
            *self.slice = Slice::refuelled(self.slice.clock, self.waker);
        }
        self.slice.fuel > 0
    }
}
