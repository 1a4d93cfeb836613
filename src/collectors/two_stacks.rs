//! A queue of states that knows the merge of them all, for three merges a state (Two-Stacks).
//!
//! Nothing is ever subtracted, so what has left the queue leaves no trace. The older stack has, for
//! each state, its merge with all that follow it there. The newer one has the states as they came,
//! and their total. When the older runs out, the newer is turned over into it.

use std::mem;

use super::Mergeable;

/// Each state has a position `P`.
#[derive(Clone)]
pub struct TwoStacks<P, S> {
    /// The oldest is last.
    older: Vec<(P, S)>,
    newer: Vec<(P, S)>,
    newer_total: Option<S>,
}

impl<P, S> Default for TwoStacks<P, S> {
    fn default() -> Self {
        Self { older: Vec::new(), newer: Vec::new(), newer_total: None }
    }
}

impl<P: Copy, S: Clone> TwoStacks<P, S> {
    #[inline(always)]
    pub(crate) fn push<T>(
        &mut self,
        collector: &mut impl Mergeable<T, State = S>,
        position: P,
        state: S,
    ) {
        match &mut self.newer_total {
            Some(total) => collector.merge(total, &state),
            None => self.newer_total = Some(state.clone()),
        }
        self.newer.push((position, state));
    }

    /// Drops the oldest for as long as it `has_left`.
    #[inline(always)]
    pub(crate) fn evict<T>(
        &mut self,
        collector: &mut impl Mergeable<T, State = S>,
        has_left: impl Fn(P) -> bool,
    ) {
        while self.older.pop_if(|&mut (position, _)| has_left(position)).is_some() {}
        if self.older.is_empty() && self.newer.first().is_some_and(|oldest| has_left(oldest.0)) {
            self.turn_over(collector, has_left);
        }
    }

    /// What has left is not merged.
    fn turn_over<T>(
        &mut self,
        collector: &mut impl Mergeable<T, State = S>,
        has_left: impl Fn(P) -> bool,
    ) {
        self.newer_total = None;
        let mut staying =
            self.newer.drain(..).rev().take_while(|&(position, _)| !has_left(position));
        // The running merge is carried in a local, since to read it back would stall the processor.
        let Some(mut later) = staying.next() else { return };
        for (position, mut state) in staying {
            collector.merge(&mut state, &later.1);
            self.older.push(mem::replace(&mut later, (position, state)));
        }
        self.older.push(later);
    }

    /// `None` if the queue is empty.
    #[inline(always)]
    pub(crate) fn total<T>(&self, collector: &mut impl Mergeable<T, State = S>) -> Option<S> {
        let Some((_, older)) = self.older.last() else { return self.newer_total.clone() };
        let mut total = older.clone();
        if let Some(newer) = &self.newer_total {
            collector.merge(&mut total, newer);
        }
        Some(total)
    }
}
