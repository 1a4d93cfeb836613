//! Elements and marks, first in and first out.

use std::collections::VecDeque;

use crate::{
    error::Result,
    flow::{Demand, Entry, Mark, Marks, Store},
};

#[derive(Clone)]
pub(crate) struct Line<T> {
    elements: VecDeque<T>,
    /// Each with the number of elements that came before it. None is empty.
    gaps: VecDeque<(u64, Marks)>,
    /// How many elements have left.
    gone: u64,
}

impl<T> Default for Line<T> {
    fn default() -> Self {
        Self { elements: VecDeque::new(), gaps: VecDeque::new(), gone: 0 }
    }
}

impl<T> Line<T> {
    /// The number of elements. Marks take no place.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.elements.len()
    }

    pub(crate) fn gone(&self) -> u64 {
        self.gone
    }

    #[inline]
    pub(crate) fn has_elements(&self) -> bool {
        !self.elements.is_empty()
    }

    /// Whether there are no marks either.
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.elements.is_empty() && self.gaps.is_empty()
    }

    #[inline]
    pub(crate) fn get(&self, position: usize) -> Option<&T> {
        self.elements.get(position)
    }

    #[inline]
    pub(crate) fn push_element(&mut self, element: T) {
        self.elements.push_back(element);
    }

    pub(crate) fn push_mark(&mut self, mark: Mark) {
        let place = self.gone + self.elements.len() as u64;
        if self.gaps.back().is_none_or(|&(last, _)| last != place) {
            self.gaps.push_back((place, Marks::default()));
        }
        if let Some((_, marks)) = self.gaps.back_mut() {
            marks.push(mark);
        }
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Entry<T>> {
        self.pop_if(|_| true)
    }

    /// The mark at the front, or else the element there if it `is_due`.
    #[inline]
    pub(crate) fn pop_if(&mut self, is_due: impl FnOnce(&T) -> bool) -> Option<Entry<T>> {
        if let Some(mark) = self.pop_mark() {
            return Some(Entry::Mark(mark));
        }
        if is_due(self.elements.front()?) { self.pop_element().map(Entry::Element) } else { None }
    }

    /// The first element. No mark may be before it.
    #[inline]
    pub(crate) fn pop_element(&mut self) -> Option<T> {
        self.elements.pop_front().inspect(|_| self.gone += 1)
    }

    /// The next mark, unless an element is before it.
    #[inline]
    pub(crate) fn pop_mark(&mut self) -> Option<Mark> {
        if self.starts_with_mark() { self.edit_leading(Marks::pop) } else { None }
    }

    #[inline]
    pub(crate) fn starts_with_mark(&self) -> bool {
        self.gaps.front().is_some_and(|&(place, _)| place == self.gone)
    }

    /// Takes the first element out of turn. The marks on both sides of it become neighbours.
    #[inline]
    pub(crate) fn remove_first(&mut self) -> Option<T> {
        let before = self.starts_with_mark().then(|| self.take_leading());
        let element = self.pop_element();
        if let Some(mut marks) = before {
            marks.append(self.take_leading());
            self.put_leading(marks);
        }
        element
    }

    /// Takes out the elements from `position` on. No mark may be behind them.
    #[cfg(feature = "websocket")]
    pub(crate) fn split_off(&mut self, position: usize) -> VecDeque<T> {
        self.elements.split_off(position)
    }

    /// Lends the marks that come before the first element.
    #[cold]
    pub(crate) fn edit_leading<R>(&mut self, edit: impl FnOnce(&mut Marks) -> R) -> R {
        let mut marks = self.take_leading();
        let result = edit(&mut marks);
        self.put_leading(marks);
        result
    }

    fn take_leading(&mut self) -> Marks {
        self.starts_with_mark().then(|| self.gaps.pop_front()).flatten().unwrap_or_default().1
    }

    fn put_leading(&mut self, marks: Marks) {
        if !marks.is_empty() {
            self.gaps.push_front((self.gone, marks));
        }
    }
}

/// Takes one element at a time.
impl<T> Store<T> for Line<(i64, T)> {
    #[inline]
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        self.push_element((index, element));
        Ok(Demand::Pause)
    }

    fn mark(&mut self, mark: Mark) {
        self.push_mark(mark);
    }
}
