//! A figure for each element, over that element and those before it.

pub(crate) mod ewma;
mod heaps;
pub(crate) mod quantile;

use super::gate::Rule;
use crate::{
    collectors::{Mergeable, offer, two_stacks::TwoStacks},
    error::Result,
    window::{Trailing, trailing::Trail},
};

#[derive(Clone)]
pub struct Rolling<C, S> {
    trail: Trail,
    collector: C,
    states: TwoStacks<i64, S>,
}

impl<C, S> Rolling<C, S> {
    pub(crate) fn new(trailing: Trailing, collector: C) -> Self {
        Self { trail: Trail::new(trailing), collector, states: TwoStacks::default() }
    }
}

impl<T: Clone, S: Clone, C: Mergeable<T, State = S>> Rule<T> for Rolling<C, S> {
    type Output = (T, C::Output);

    fn validate(&self) -> Result<()> {
        self.trail.validate()?;
        self.collector.validate()
    }

    #[inline(always)]
    fn apply(&mut self, index: i64, element: T) -> Result<Option<Self::Output>> {
        let Self { trail, collector, states } = self;
        trail.advance(index)?;
        let mut own = collector.identity();
        offer(collector, &mut own, element.clone(), index);
        states.evict(collector, |position| trail.has_left(position));
        states.push(collector, trail.now, own);
        Ok(states.total(collector).map(|total| (element, collector.finish(total))))
    }
}
