//! For `sliced`: an element goes into one slice, and a window is the merge of its slices.
//!
//! A slice reaches from one window's start or end to the next, so each is wholly in or out of any.

use std::{collections::VecDeque, ops::Range};

use crate::collectors::{Collector, Mergeable, offer, two_stacks::TwoStacks};

#[derive(Clone)]
pub struct Slices<S> {
    /// Those that no window has ended behind, in order. Only they can get more.
    open: VecDeque<(Range<i128>, S)>,
    /// The others, by their starts.
    sealed: TwoStacks<i128, S>,
    /// A position in the last of them all.
    pub(super) highest: i128,
}

impl<S> Slices<S> {
    pub(super) fn new() -> Self {
        Self { open: VecDeque::new(), sealed: TwoStacks::default(), highest: i128::MIN }
    }

    /// `bounds` gives the slice around `position`, unless that is in no window.
    #[inline(always)]
    pub(super) fn add<T>(
        &mut self,
        collector: &mut impl Collector<T, State = S>,
        (position, index, element): (i128, i64, T),
        bounds: impl FnOnce() -> Option<Range<i128>>,
    ) {
        let state = match self.open.back_mut() {
            Some((last, state)) if last.contains(&position) => state,
            _ => {
                let Some(bounds) = bounds() else { return };
                self.highest = self.highest.max(position);
                let at = self.open.partition_point(|(slice, _)| slice.start < bounds.start);
                if self.open.get(at).is_none_or(|(slice, _)| *slice != bounds) {
                    self.open.insert(at, (bounds, collector.identity()));
                }
                &mut self.open[at].1
            }
        };
        offer(collector, state, element, index);
    }
}

impl<S: Clone> Slices<S> {
    /// The state of the next window, unless that is empty.
    pub(super) fn total<T>(
        &mut self,
        collector: &mut impl Mergeable<T, State = S>,
        window: Range<i128>,
    ) -> Option<S> {
        self.sealed.evict(collector, |start| start < window.start);
        let count = self.open.partition_point(|(slice, _)| slice.start < window.end);
        for (slice, state) in self.open.drain(..count) {
            self.sealed.push(collector, slice.start, state);
        }
        self.sealed.total(collector)
    }
}
