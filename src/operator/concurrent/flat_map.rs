//! The elements of each element's pipeline, with up to so many pipelines open.

use std::task::{Context, Poll, ready};

use crate::{
    error::{Error, Result, nonzero},
    flow::{Demand, Flow, Intake, IntoFlow, Next, Order, Side, Step, Turn, Turns},
    operator::join::inputs::Inputs,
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

    /// Ready with `None` when a pipeline was opened or has left.
    fn poll_side(&mut self, side: Side, turn: &mut Turn<'_>) -> Next<I::Item> {
        let open = self.inners.len();
        match side {
            Side::Left => {
                if open < self.limit
                    && let Some(parent) = self.intake.pull(&mut self.upstream, turn)
                {
                    self.inners.add(parent.index, (self.build)(parent.element).validated()?);
                }
            }
            Side::Right => match self.inners.pull(turn) {
                Ok((index, (_, child))) => return Poll::Ready(Ok(Some((index, child)))),
                Err(Step::Failed(error)) => return Poll::Ready(Err(error)),
                Err(_) => {}
            },
        }
        if self.inners.len() == open { Poll::Pending } else { Poll::Ready(Ok(None)) }
    }

    fn poll_next(&mut self, turn: &mut Turn<'_>) -> Next<I::Item> {
        loop {
            let mut turns = self.turns;
            let polled = turns.poll(turn, |side, turn| self.poll_side(side, turn));
            self.turns = turns;
            match polled {
                Poll::Ready(Ok(None)) => {}
                Poll::Pending if self.inners.len() == 0 => return self.intake.drained(),
                polled => return polled,
            }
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
        Step::deliver_all(|| self.poll_next(turn), accept)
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

    fn owed(&self) -> Option<Error> {
        self.inners.owed.clone().or_else(|| self.upstream.owed())
    }
}
