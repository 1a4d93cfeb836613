//! Lets the consumer see elements before it takes them.

use std::task::{Context, Poll};

use crate::{
    error::Result,
    flow::{Demand, Flow, Intake, Lull, Mark, Pulled, Step, Turn, forward},
    queue::Line,
};

#[derive(Clone)]
pub struct LookAhead<F, T> {
    upstream: F,
    seen: Line<(i64, T)>,
    intake: Intake,
}

impl<F: Flow<Item = T>, T> LookAhead<F, T> {
    pub(crate) fn new(upstream: F) -> Self {
        Self { upstream, seen: Line::default(), intake: Intake::default() }
    }

    /// Reads until `get(position)` can tell, and gives the error if that comes first. It also stays
    /// in line behind the elements.
    pub(crate) fn reach(
        &mut self,
        position: usize,
        turn: &mut Turn<'_>,
    ) -> Result<Result<()>, Step> {
        while self.seen.len() <= position {
            if self.is_open() {
                self.read_on(turn)?;
            } else if self.upstream.release(turn) {
                return Ok(self.intake.failure().cloned().map_or(Ok(()), Err));
            } else {
                return Err(Step::Pending(Lull::Closing));
            }
        }
        Ok(Ok(()))
    }

    pub(crate) fn get(&self, position: usize) -> Option<&T> {
        self.seen.get(position).map(|(_, element)| element)
    }

    pub(super) fn is_open(&self) -> bool {
        self.intake.is_open()
    }

    /// Reads one more element or mark. The error is upstream's last step, once it is over.
    pub(super) fn read_on(&mut self, turn: &mut Turn<'_>) -> Result<(), Step> {
        if !self.is_open() {
            return Err(self.intake.last_step());
        }
        self.intake.fill(&mut self.upstream, turn, &mut self.seen)
    }

    /// Sifts the marks that come before the first element.
    pub(super) fn retain_leading(&mut self, keep: impl FnMut(&Mark) -> bool) {
        self.seen.edit_leading(|marks| marks.retain(keep));
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<T> {
        turn.proceed()?;
        loop {
            match self.seen.pop() {
                Some(entry) => return entry.into_result(),
                None => self.read_on(turn)?,
            }
        }
    }
}

impl<F: Flow<Item = T>, T> Flow for LookAhead<F, T> {
    type Item = T;

    forward!(validate, order);

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.seen = Line::default();
        self.intake.close();
        self.upstream.poll_close(cx)
    }
}
