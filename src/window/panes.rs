//! The windows that have not been delivered.
//!
//! Positions are `i128`, so that no index, width or step can overflow them.

use std::collections::VecDeque;

use crate::collectors::{Collector, offer};

#[derive(Clone)]
pub(super) struct Pane<S> {
    pub(super) start: i128,
    pub(super) end: i128,
    /// `None` while the window is empty.
    pub(super) state: Option<S>,
    pub(super) health: Health,
    /// How many more windows this stands for, each a step later. Only sliced ones, which have no
    /// state of their own, come in runs. So any number of them may overlap.
    pub(super) more: u64,
}

impl<S> Pane<S> {
    pub(super) fn new(start: i128, end: i128, health: Health) -> Self {
        Self { start, end, state: None, health, more: 0 }
    }

    #[inline]
    pub(super) fn add<T>(
        &mut self,
        collector: &mut impl Collector<T, State = S>,
        element: T,
        index: i64,
    ) {
        let state = self.state.get_or_insert_with(|| collector.identity());
        offer(collector, state, element, index);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Health {
    Sound,
    Interrupted,
    /// Interrupted, and downstream has been told that it comes next.
    Announced,
}

/// What has been lost since the last element (M3).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Loss {
    Nothing,
    /// Part of the next element, which is an interrupted window.
    WithinNext,
    /// Anything up to the next element.
    UntilNext,
}

/// By their start. The closed ones are at the front.
#[derive(Clone)]
pub(super) struct Panes<S> {
    pub(super) queue: VecDeque<Pane<S>>,
    /// Windows that end here or earlier are closed.
    pub(super) reached: i128,
    pub(super) loss: Loss,
}

impl<S> Panes<S> {
    pub(super) fn new() -> Self {
        Self { queue: VecDeque::new(), reached: i128::MIN, loss: Loss::Nothing }
    }

    #[inline]
    pub(super) fn has_closed(&self) -> bool {
        self.queue.front().is_some_and(|pane| pane.end <= self.reached)
    }

    pub(super) fn open(&mut self, start: i128, end: i128) {
        let health = if self.loss == Loss::UntilNext { Health::Interrupted } else { Health::Sound };
        self.queue.push_back(Pane::new(start, end, health));
    }

    /// Makes the first `count` windows of the run `at` a pane of their own.
    pub(super) fn split(&mut self, at: usize, count: u64, step: i128) {
        let Some(run) = self.queue.get_mut(at).filter(|run| run.more >= count) else { return };
        let front = Pane { more: count - 1, ..Pane::new(run.start, run.end, run.health) };
        let length = i128::from(count) * step;
        (run.start, run.end, run.more) = (run.start + length, run.end + length, run.more - count);
        self.queue.insert(at, front);
    }

    pub(super) fn note_break(&mut self) {
        self.loss = Loss::UntilNext;
        self.queue.iter_mut().for_each(|pane| pane.health = Health::Interrupted);
    }
}
