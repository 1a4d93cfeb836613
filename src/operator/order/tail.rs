//! The last few elements, and all but those.

use crate::{
    error::Result,
    flow::{Demand, Entry, Mark},
    operator::hold::{Due, Holder, Remainder},
    queue::Line,
};

#[derive(Clone)]
pub struct TakeLast<T> {
    count: usize,
    tail: Line<(i64, T)>,
}

impl<T> TakeLast<T> {
    pub(crate) fn new(count: usize) -> Self {
        Self { count, tail: Line::default() }
    }
}

impl<T> Holder<T> for TakeLast<T> {
    type Output = T;

    const ON_ERROR: Remainder = Remainder::Void;

    #[inline]
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        self.tail.push_element((index, element));
        if self.tail.len() > self.count {
            self.tail.remove_first();
        }
        Ok(Demand::pause_if(self.tail.starts_with_mark()))
    }

    fn mark(&mut self, mark: Mark) -> Option<Mark> {
        self.tail.push_mark(mark);
        None
    }

    fn pop(&mut self) -> Due<T> {
        self.tail.pop_mark().map(Entry::Mark)
    }

    fn flush(&mut self) -> Due<T> {
        self.tail.pop()
    }
}

#[derive(Clone)]
pub struct DropLast<T> {
    count: usize,
    tail: Line<(i64, T)>,
}

impl<T> DropLast<T> {
    pub(crate) fn new(count: usize) -> Self {
        Self { count, tail: Line::default() }
    }
}

impl<T> Holder<T> for DropLast<T> {
    type Output = T;

    #[inline]
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        self.tail.push_element((index, element));
        Ok(Demand::pause_if(self.tail.len() > self.count))
    }

    fn mark(&mut self, mark: Mark) -> Option<Mark> {
        self.tail.push_mark(mark);
        None
    }

    #[inline]
    fn pop(&mut self) -> Due<T> {
        let has_one_to_spare = self.tail.len() > self.count;
        self.tail.pop_if(|_| has_one_to_spare)
    }

    fn flush(&mut self) -> Due<T> {
        while self.tail.remove_first().is_some() {}
        self.tail.pop()
    }
}
