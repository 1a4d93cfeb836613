//! Asks the sources to drain when a future completes.

use std::task::{Context, Poll};

use crate::{
    flow::{Demand, Drain, Flow, Pulled, Step, Turn, forward},
    support::{
        signal::Signal,
        timer::{LONG_WAIT, Patience},
    },
};

pub struct DrainOn<F, Fut> {
    upstream: F,
    signal: Signal<Fut>,
    /// How many elements have come since the signal.
    drained: u64,
    patience: Patience,
}

impl<F: Flow, Fut: Future> DrainOn<F, Fut> {
    pub(crate) fn new(upstream: F, signal: Fut) -> Self {
        Self { upstream, signal: Signal::new(signal), drained: 0, patience: Patience::default() }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<F::Item> {
        let is_draining = self.signal.has_come(&mut turn.context());
        let drain = if is_draining { Drain::Everything } else { turn.drain() };
        let pulled = self.upstream.pull(&mut turn.with_drain(drain));
        if is_draining {
            self.watch(&pulled, turn);
        }
        pulled
    }

    /// Accepted work has no deadline, but a shutdown must not hang without a word.
    #[cold]
    fn watch(&mut self, pulled: &Pulled<F::Item>, turn: &Turn<'_>) {
        self.drained += u64::from(pulled.is_ok());
        if matches!(pulled, Err(Step::Pending(_)))
            && self.patience.runs_out(self.drained, LONG_WAIT, &mut turn.context())
        {
            tracing::warn!(
                "a drain has waited {LONG_WAIT:?} for a future or an inner pipeline, and goes on waiting"
            );
        }
    }
}

impl<F: Flow, Fut: Future> Flow for DrainOn<F, Fut> {
    type Item = F::Item;

    forward!(validate, order);

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.signal.cancel();
        self.upstream.poll_close(cx)
    }
}
