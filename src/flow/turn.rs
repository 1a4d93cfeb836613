//! What travels upstream with each drive.

use std::{
    cell::Cell,
    task::{Context, Waker},
};

use super::{Demand, Slice, Step, Visit};
use crate::error::Error;

/// Which sources are asked to take no more, deliver what they have, and end. It only ever rises.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Drain {
    #[default]
    Nothing,
    /// Inside the pipeline of an element that was accepted. That is to be finished, but a
    /// subscription might never end.
    Subscriptions,
    Everything,
}

/// The index that is awaited when none is.
pub(crate) const NEVER: i64 = i64::MAX;

/// One poll of a pipeline: whom to wake, how much work is left in it, and what downstream wants.
pub struct Turn<'a> {
    waker: &'a Waker,
    slice: &'a mut Slice,
    drain: Drain,
    /// The nearest stage downstream that has a use for [`Self::report_break`].
    breaks: Option<&'a Cell<Option<Error>>>,
    awaited: i64,
    visit: Option<&'a Visit>,
    is_for_a_key: bool,
}

impl<'a> Turn<'a> {
    #[inline(always)]
    pub(crate) fn new(waker: &'a Waker, slice: &'a mut Slice) -> Self {
        Self {
            waker,
            slice,
            drain: Drain::Nothing,
            breaks: None,
            awaited: NEVER,
            visit: None,
            is_for_a_key: false,
        }
    }

    #[inline(always)]
    pub(crate) fn waker(&self) -> &'a Waker {
        self.waker
    }

    #[inline(always)]
    pub(crate) fn context(&self) -> Context<'a> {
        Context::from_waker(self.waker)
    }

    #[inline(always)]
    pub(crate) fn drain(&self) -> Drain {
        self.drain
    }

    /// The least progress that would make something due downstream. It is to event time what the
    /// waker is to I/O: `per_key` gives a key progress only when that has asked for it (K3).
    #[inline(always)]
    pub(crate) fn awaited(&self) -> i64 {
        self.awaited
    }

    /// If so, a stage that is pending cannot tell that the consumer waits: other keys may keep it busy.
    #[inline(always)]
    pub(crate) fn is_for_a_key(&self) -> bool {
        self.is_for_a_key
    }

    /// The visit to the input at `address`, if its `per_key` is the one to be woken.
    #[inline(always)]
    pub(crate) fn visit_to(&self, address: usize) -> Option<&'a Visit> {
        self.visit.filter(|visit| visit.address == address)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> Turn<'_> {
        Turn { slice: self.slice, ..*self }
    }

    /// The same turn, for a stage that has its own waker.
    #[inline(always)]
    pub(crate) fn with_waker<'b>(&'b mut self, waker: &'b Waker) -> Turn<'b> {
        Turn { waker, visit: None, ..self.reborrow() }
    }

    #[inline(always)]
    pub(crate) fn awaiting(&mut self, awaited: i64) -> Turn<'_> {
        Turn { awaited, ..self.reborrow() }
    }

    /// The same turn, for one key's pipeline.
    #[inline(always)]
    pub(crate) fn visiting<'b>(&'b mut self, waker: &'b Waker, visit: &'b Visit) -> Turn<'b> {
        Turn { waker, visit: Some(visit), awaited: NEVER, is_for_a_key: true, ..self.for_inner() }
    }

    #[inline(always)]
    pub(crate) fn with_drain(&mut self, drain: Drain) -> Turn<'_> {
        Turn { drain, ..self.reborrow() }
    }

    /// The same turn, for a pipeline that was built for one element.
    #[inline(always)]
    pub(crate) fn for_inner(&mut self) -> Turn<'_> {
        self.with_drain(self.drain.min(Drain::Subscriptions))
    }

    #[inline(always)]
    pub(super) fn with_breaks<'b>(&'b mut self, breaks: &'b Cell<Option<Error>>) -> Turn<'b> {
        Turn { breaks: Some(breaks), ..self.reborrow() }
    }

    /// Puts a break before whatever this stage gives next, without returning from the drive.
    ///
    /// A subscription tells of a break only with the next element in hand. To return with a mark,
    /// its guard would have to keep that element, and would be `Send` only if the element is.
    #[cold]
    pub(crate) fn report_break(&self, cause: Error) {
        if let Some(breaks) = self.breaks {
            breaks.set(breaks.take().or(Some(cause)));
        }
    }

    /// Pays for one element, or gives [`Step::Yielded`].
    #[inline(always)]
    pub(crate) fn proceed(&mut self) -> Result<(), Step> {
        if !self.slice.refuel() {
            return Err(Step::Yielded);
        }
        self.slice.fuel -= 1;
        Ok(())
    }

    /// Pays for `count` elements, if the current chunk has room for them all.
    #[inline(always)]
    pub(crate) fn afford(&mut self, count: usize) -> bool {
        let left = self.slice.fuel.checked_sub(count);
        left.inspect(|&left| self.slice.fuel = left).is_some()
    }

    /// Ends the turn for every stage.
    pub(crate) fn give_way(&mut self) -> Step {
        *self.slice = Slice::SPENT;
        Step::Yielded
    }

    /// Pushes an iterator's elements for as long as the slice and `accept` allow.
    #[inline(always)]
    pub(crate) fn push_all<T>(
        &mut self,
        elements: &mut impl Iterator<Item = T>,
        mut accept: impl FnMut(T) -> Demand,
    ) -> Step {
        while self.slice.refuel() {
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
        Step::Yielded
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_is_paid_for_until_the_slice_is_spent() {
        let mut slice = Slice::SPENT;
        slice.fuel = 5;
        let mut turn = Turn::new(Waker::noop(), &mut slice);
        assert_eq!([turn.afford(6), turn.afford(3)], [false, true]);
        assert_eq!([(); 3].map(|()| turn.proceed().is_ok()), [true, true, false]);
    }
}
