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
}

impl<S> Pane<S> {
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
        self.queue.push_back(Pane { start, end, state: None, health });
    }

    pub(super) fn note_break(&mut self) {
        self.loss = Loss::UntilNext;
        self.queue.iter_mut().for_each(|pane| pane.health = Health::Interrupted);
    }
}
