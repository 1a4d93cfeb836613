//! An iterator as a source.

use std::task::{Context, Poll};

use crate::{
    flow::{Demand, Drain, Flow, Step, Turn, plain},
    support::cold_path,
};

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

    plain!(validate, order);

    #[inline(always)]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, I::Item) -> Demand,
    ) -> Step {
        let Self { elements: Some(elements), next_index } = self else { return Step::Ended };
        if turn.drain() == Drain::Everything {
            cold_path();
            return Step::Ended;
        }
        turn.push_all(elements, |element| {
            *next_index += 1;
            accept(*next_index - 1, element)
        })
    }

    #[inline]
    fn poll_close(&mut self, _: &mut Context<'_>) -> Poll<()> {
        self.elements = None;
        Poll::Ready(())
    }
}
