//! The elements of each element's pipeline, with up to so many pipelines open.

use std::task::{Context, Poll, ready};

use crate::{
    error::{Result, nonzero},
    flow::{Demand, Flow, Intake, IntoFlow, Order, Pulled, Step, Turn},
    operator::join::{
        inputs::Inputs,
        turns::{IDLE, Side, Turns},
    },
};

pub struct FlatMapConcurrent<F, G, I> {
    upstream: F,
    build: G,
    limit: usize,
    inners: Inputs<I>,
    intake: Intake,
    /// Upstream and the open pipelines alternate, so that neither starves the other.
    turns: Turns,
}

impl<F, G, P, I> FlatMapConcurrent<F, G, I>
where
    F: Flow,
    G: FnMut(F::Item) -> P,
    P: IntoFlow<Flow = I>,
    I: Flow,
{
    pub(crate) fn new(upstream: F, limit: usize, build: G) -> Self {
        let (inners, intake) = (Inputs::new(), Intake::default());
        Self { upstream, build, limit, inners, intake, turns: Turns::default() }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<I::Item> {
        loop {
            let mut turns = self.turns;
            let read = turns.read(turn, |side, turn| match side {
                Side::Left => self.open_one(turn).map(|()| None),
                Side::Right => self.read_open(turn),
            });
            self.turns = turns;
            match read {
                Ok(Some(child)) => return Ok(child),
                Ok(None) => {}
                Err(Step::Pending(_)) if !self.intake.is_open() && self.inners.have_all_ended() => {
                    return Err(self.intake.last_step());
                }
                Err(step) => return Err(step),
            }
        }
    }

    fn open_one(&mut self, turn: &mut Turn<'_>) -> Result<(), Step> {
        if self.inners.len() >= self.limit || !self.intake.is_open() {
            return Err(IDLE);
        }
        // One at a time, the children keep their parents' order, and so progress holds for them.
        let pulled = match self.limit {
            1 => self.upstream.pull(turn),
            _ => self.upstream.pull_past_progress(turn),
        };
        match pulled {
            Ok((index, parent)) => self.inners.add(index, (self.build)(parent).validated()?),
            Err(step) => self.intake.note(step, &mut self.upstream, turn)?,
        }
        Ok(())
    }

    /// A child with its parent's index, or `None` if there is room for another pipeline.
    fn read_open(&mut self, turn: &mut Turn<'_>) -> Result<Option<(i64, I::Item)>, Step> {
        let open = self.inners.len();
        match self.inners.pull(&mut turn.for_inner()) {
            Ok((index, (_, child))) => Ok(Some((index, child))),
            Err(Step::Pending(_) | Step::Ended) if self.inners.len() < open => Ok(None),
            Err(Step::Ended) => Err(IDLE),
            Err(step) => Err(step),
        }
    }
}

impl<F, G, P, I> Flow for FlatMapConcurrent<F, G, I>
where
    F: Flow,
    G: FnMut(F::Item) -> P,
    P: IntoFlow<Flow = I>,
    I: Flow,
{
    type Item = I::Item;

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        nonzero("flat_map_concurrent `limit`", self.limit)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, I::Item) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.intake.close();
        let inners = self.inners.poll_close(cx);
        ready!(self.upstream.poll_close(cx));
        inners
    }

    fn order(&self) -> Order {
        let order = self.upstream.order();
        if self.limit == 1 { order } else { order.interleaved() }
    }
}
