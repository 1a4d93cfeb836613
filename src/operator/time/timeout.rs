//! Fails when upstream stays silent.

use std::time::Duration;

use crate::{
    error::{Error, ErrorKind, Result, nonzero},
    flow::{Demand, Flow, Lull, Pulled, Step, Turn, Vigil, forward},
};

pub struct Timeout<F> {
    upstream: F,
    patience: Duration,
    vigil: Vigil,
}

impl<F: Flow> Timeout<F> {
    pub(crate) fn new(upstream: F, patience: Duration) -> Self {
        Self { upstream, patience, vigil: Vigil::new(patience, |lull| lull != Lull::Closing) }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<F::Item> {
        let Some(pulled) = self.vigil.watch(turn, |turn| self.upstream.pull(turn)) else {
            let message = format!("no element came for {:?}", self.patience);
            return Err(Error::message(ErrorKind::Timeout, message).into());
        };
        pulled.inspect(|_| self.vigil.restart())
    }
}

impl<F: Flow> Flow for Timeout<F> {
    type Item = F::Item;

    forward!(poll_close, order);

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        nonzero("timeout `duration`", self.patience)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }
}
