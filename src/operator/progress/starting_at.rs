//! Progress at the first poll.

use std::task::{Context, Poll};

use crate::flow::{Demand, Flow, Mark, Step, Turn, forward};

pub struct StartingAt<F> {
    pub(crate) upstream: F,
    /// Gone once it has been said.
    pub(crate) index: Option<i64>,
}

impl<F: Flow> Flow for StartingAt<F> {
    type Item = F::Item;

    forward!(validate, order);

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        match self.index.take() {
            Some(index) => Step::Mark(Mark::Progress(index)),
            None => self.upstream.drive(turn, accept),
        }
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.index = None;
        self.upstream.poll_close(cx)
    }
}
