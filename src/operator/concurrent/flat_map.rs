//! The elements of each element's pipeline, with up to so many pipelines open.

use std::task::{Context, Poll, ready};

use crate::{
    error::{Error, Result, nonzero},
    flow::{Demand, Flow, Intake, IntoFlow, Next, Order, SecondChance, Step, Turn},
    operator::join::inputs::Inputs,
};

pub struct FlatMapConcurrent<F, G, I> {
    upstream: F,
    build: G,
    limit: usize,
    inners: Inputs<I>,
    intake: Intake,
    /// Upstream and the open pipelines alternate, so that neither starves the other.
    upstreams_turn: bool,
    second_chance: SecondChance,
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
        Self {
            upstream,
            build,
            limit,
            inners,
            intake,
            upstreams_turn: true,
            second_chance: SecondChance::default(),
        }
    }

    fn open_one(&mut self, turn: &mut Turn<'_>) -> Result<()> {
        if self.inners.len() < self.limit
            && let Some(parent) = self.intake.pull(&mut self.upstream, turn)
        {
            self.inners.add(parent.index, (self.build)(parent.element).validated()?);
        }
        Ok(())
    }

    fn poll_next(&mut self, turn: &mut Turn<'_>) -> Next<I::Item> {
        let mut idle_sides = 0;
        while idle_sides < 2 && turn.proceed() {
            let open = self.inners.len();
            let mut child = None;
            if self.upstreams_turn {
                self.open_one(turn)?;
            } else {
                match self.inners.pull(turn) {
                    Ok((index, (_, element))) => child = Some((index, element)),
                    Err(Step::Failed(error)) => return Poll::Ready(Err(error)),
                    Err(_) => {}
                }
            }
            let made_progress = child.is_some() || self.inners.len() != open;
            self.upstreams_turn ^= !self.second_chance.is_due(turn, made_progress);
            if child.is_some() {
                return Poll::Ready(Ok(child));
            }
            idle_sides = if made_progress { 0 } else { idle_sides + 1 };
        }
        if self.inners.len() == 0 { self.intake.drained() } else { Poll::Pending }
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
