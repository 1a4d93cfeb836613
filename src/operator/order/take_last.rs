//! The last few elements.

use std::collections::VecDeque;

use crate::{
    error::Result,
    flow::Demand,
    operator::hold::{Holder, Remainder},
};

#[derive(Clone)]
pub struct TakeLast<T> {
    pub(crate) count: usize,
    pub(crate) tail: VecDeque<(i64, T)>,
}

impl<T> Holder<T> for TakeLast<T> {
    type Output = T;

    const ON_ERROR: Remainder = Remainder::Void;

    #[inline]
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        self.tail.push_back((index, element));
        if self.tail.len() > self.count {
            self.tail.pop_front();
        }
        Ok(Demand::More)
    }

    fn pop(&mut self) -> Option<(i64, T)> {
        None
    }

    fn flush(&mut self) -> Option<(i64, T)> {
        self.tail.pop_front()
    }
}
