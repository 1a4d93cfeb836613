//! The last few elements of a shared pipeline, for newcomers.

use std::sync::{Arc, Mutex};

use crate::{
    flow::{Entry, Mark},
    queue::Line,
    support::lock,
};

/// An element that can be handed on without running its `Clone`, so under a lock too.
pub(super) type Kept<T> = Arc<Mutex<(i64, T)>>;

pub(super) struct History<T> {
    line: Line<Kept<T>>,
    length: usize,
}

impl<T> History<T> {
    pub(super) fn new(length: usize) -> Self {
        Self { line: Line::default(), length }
    }

    /// Adds an element, which need not be there if nothing is kept. Gives the one that falls out.
    pub(super) fn push(&mut self, element: Option<Kept<T>>) -> Option<Kept<T>> {
        let is_full = self.line.len() >= self.length;
        if is_full && self.line.starts_with_mark() {
            // Only a warning of the error is about more than the element that falls out.
            self.line.edit_leading(|marks| marks.retain(|mark| mark.announced_error().is_some()));
        }
        self.line.push_element(element?);
        if is_full { self.line.remove_first() } else { None }
    }

    pub(super) fn mark(&mut self, mark: Mark) {
        if let Mark::Break(_) = mark {
            self.line.edit_leading(|marks| marks.retain(|mark| !matches!(mark, Mark::Live)));
        }
        self.line.push_mark(mark);
    }

    pub(super) fn replay(&self) -> Replay<T> {
        let mut line = self.line.clone();
        // A newcomer starts here, and so has missed nothing.
        line.edit_leading(|marks| marks.retain(|mark| !matches!(mark, Mark::Break(_))));
        Replay(line)
    }
}

pub(super) struct Replay<T>(Line<Kept<T>>);

impl<T> Replay<T> {
    pub(super) fn clear(&mut self) {
        self.0 = Line::default();
    }
}

impl<T: Clone> Replay<T> {
    pub(super) fn pop(&mut self) -> Option<Entry<(i64, T)>> {
        Some(match self.0.pop()? {
            Entry::Element(kept) => Entry::Element(lock(&kept).clone()),
            Entry::Mark(mark) => Entry::Mark(mark),
        })
    }
}
