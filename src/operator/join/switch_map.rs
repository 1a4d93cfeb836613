//! The pipeline of the latest element only.

use std::task::{Context, Poll, ready};

use crate::{
    error::{Error, Result},
    flow::{Demand, Flow, IntoFlow, Next, SecondChance, Step, Turn, forward, poll_close_both},
};

pub struct SwitchMap<F, G, I> {
    upstream: F,
    upstream_ended: bool,
    build: G,
    /// The parent's index, and its pipeline.
    inner: Option<(i64, I)>,
    /// An inner pipeline that has to be released before another is read.
    retired: Option<I>,
    /// Upstream has used up two time slices in vain, so the inner pipeline goes first in the next.
    inner_first: bool,
    second_chance: SecondChance,
}

impl<F, G, P, I> SwitchMap<F, G, I>
where
    F: Flow,
    G: FnMut(F::Item) -> P,
    P: IntoFlow<Flow = I>,
    I: Flow,
{
    pub(crate) fn new(upstream: F, build: G) -> Self {
        let (inner, retired) = (None, None);
        Self {
            upstream,
            upstream_ended: false,
            build,
            inner,
            retired,
            inner_first: false,
            second_chance: SecondChance::default(),
        }
    }

    fn retire(&mut self) -> Result<()> {
        self.retired = self.inner.take().map(|(_, inner)| inner);
        self.retired.as_ref().and_then(Flow::owed).map_or(Ok(()), Err)
    }

    /// Switches if upstream has an element, and says whether it did.
    fn switch(&mut self, turn: &mut Turn<'_>) -> Result<bool> {
        let pulled = self.upstream.pull(turn);
        let has_had_its_turn = self.second_chance.is_turn_over(turn, pulled.is_ok());
        match pulled {
            Ok((index, parent)) => {
                self.retire()?;
                self.inner = Some((index, (self.build)(parent).validated()?));
                return Ok(true);
            }
            Err(Step::Failed(error)) => return Err(error),
            Err(Step::Ended) => {
                self.upstream_ended = true;
                turn.release(&mut self.upstream);
            }
            Err(_) => self.inner_first = has_had_its_turn,
        }
        Ok(false)
    }

    fn poll_next(&mut self, turn: &mut Turn<'_>) -> Next<I::Item> {
        loop {
            if let Some(retired) = &mut self.retired {
                ready!(retired.poll_close(&mut turn.context()));
                self.retired = None;
            }
            let skipped = std::mem::take(&mut self.inner_first);
            if !skipped && !self.upstream_ended && self.switch(turn)? {
                continue;
            }
            match self.inner.as_mut().map(|(index, inner)| (*index, inner.pull(turn))) {
                Some((index, Ok((_, child)))) => return Poll::Ready(Ok(Some((index, child)))),
                Some((_, Err(Step::Failed(error)))) => return Poll::Ready(Err(error)),
                Some((_, Err(Step::Ended))) => self.retire()?,
                None if self.upstream_ended => return Poll::Ready(Ok(None)),
                _ if skipped && !turn.is_spent() => {}
                _ => return Poll::Pending,
            }
        }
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
        Step::deliver_all(|| self.poll_next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let retired = self.retired.as_mut().map_or(Poll::Ready(()), |flow| flow.poll_close(cx));
        ready!(match &mut self.inner {
            Some((_, inner)) => poll_close_both(&mut self.upstream, inner, cx),
            None => self.upstream.poll_close(cx),
        });
        retired
    }

    fn owed(&self) -> Option<Error> {
        self.inner.as_ref().and_then(|(_, inner)| inner.owed()).or_else(|| self.upstream.owed())
    }
}
