//! The pipeline of the latest element only.

use std::task::{Context, Poll, ready};

use super::{
    alternate,
    turns::{IDLE, Side, Turns},
};
use crate::{
    error::Result,
    flow::{Debt, Demand, Flow, IntoFlow, Lull, Pulled, Step, Turn, forward, poll_close_both},
};

pub struct SwitchMap<F, G, I> {
    upstream: F,
    upstream_ended: bool,
    build: G,
    /// The parent's index, and its pipeline.
    inner: Option<(i64, I)>,
    /// To switch away from an inner pipeline is to end it early.
    inner_debt: Debt,
    /// An inner pipeline that has to be released before another is read.
    retired: Option<I>,
    turns: Turns,
}

impl<F, G, P, I> SwitchMap<F, G, I>
where
    F: Flow,
    G: FnMut(F::Item) -> P,
    P: IntoFlow<Flow = I>,
    I: Flow,
{
    pub(crate) fn new(upstream: F, build: G) -> Self {
        Self {
            upstream,
            upstream_ended: false,
            build,
            inner: None,
            inner_debt: Debt::default(),
            retired: None,
            turns: Turns::favouring(Side::Left, u64::MAX),
        }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<I::Item> {
        loop {
            if self.retired.as_mut().is_some_and(|retired| !retired.release(turn)) {
                return Err(Step::Pending(Lull::Closing));
            }
            self.retired = None;
            if self.upstream_ended && self.inner.is_none() {
                return Err(Step::Ended);
            }
            let mut turns = self.turns;
            let read = turns.read(turn, |side, turn| match side {
                Side::Left => self.switch(turn).map(|()| None),
                Side::Right => self.read_inner(turn),
            });
            self.turns = turns;
            if let Some(child) = read? {
                return Ok(child);
            }
        }
    }

    fn switch(&mut self, turn: &mut Turn<'_>) -> Result<(), Step> {
        let parent = alternate::read(&mut self.upstream, &mut self.upstream_ended, false, turn)?;
        if let Some((index, parent)) = parent {
            self.retire()?;
            self.inner = Some((index, (self.build)(parent).validated()?));
        }
        Ok(())
    }

    /// A child with its parent's index, or `None` at the inner pipeline's end.
    fn read_inner(&mut self, turn: &mut Turn<'_>) -> Result<Option<(i64, I::Item)>, Step> {
        let (index, inner) = self.inner.as_mut().ok_or(IDLE)?;
        match inner.pull_past_progress(&mut turn.for_inner()) {
            Ok((_, child)) => Ok(Some((*index, child))),
            Err(Step::Ended) => Ok(self.retire().map(|()| None)?),
            Err(step) => Err(self.inner_debt.settle(step)),
        }
    }

    fn retire(&mut self) -> Result<()> {
        self.retired = self.inner.take().map(|(_, inner)| inner);
        self.inner_debt.collect()
    }
}

impl<F, G, P, I> Flow for SwitchMap<F, G, I>
where
    F: Flow,
    G: FnMut(F::Item) -> P,
    P: IntoFlow<Flow = I>,
    I: Flow,
{
    type Item = I::Item;

    forward!(validate, order);

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, I::Item) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.inner_debt = Debt::default();
        let retired = self.retired.as_mut().map_or(Poll::Ready(()), |flow| flow.poll_close(cx));
        ready!(match &mut self.inner {
            Some((_, inner)) => poll_close_both(&mut self.upstream, inner, cx),
            None => self.upstream.poll_close(cx),
        });
        retired
    }
}
