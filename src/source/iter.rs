//! An iterator as a source.

use std::task::{Context, Poll};

use crate::flow::{Demand, Flow, Step, Turn, plain};

#[derive(Clone)]
pub struct Iter<I> {
    elements: Option<I>,
    next_index: i64,
}

impl<I> Iter<I> {
    pub(crate) fn new(elements: impl IntoIterator<IntoIter = I>) -> Self {
        Self { elements: Some(elements.into_iter()), next_index: 0 }
    }
}

impl<I: Iterator> Flow for Iter<I> {
    type Item = I::Item;

    plain!(validate, order, owed);

    #[inline(always)]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, I::Item) -> Demand,
    ) -> Step {
        // In locals, the compiler can keep both in registers for the whole loop.
        let Some(mut elements) = self.elements.take() else { return Step::Ended };
        let mut index = self.next_index;
        let step = turn.push_all(&mut elements, |element| {
            index += 1;
            accept(index - 1, element)
        });
        (self.elements, self.next_index) = (Some(elements), index);
        step
    }

    #[inline]
    fn poll_close(&mut self, _: &mut Context<'_>) -> Poll<()> {
        self.elements = None;
        Poll::Ready(())
    }
}
