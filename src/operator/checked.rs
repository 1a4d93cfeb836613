//! Carries the verdict on an argument to the first poll (L13).

use crate::{
    error::Result,
    flow::{Demand, Flow, Step, Turn, forward},
};

#[derive(Clone)]
pub struct Checked<F> {
    pub(crate) upstream: F,
    pub(crate) verdict: Result<()>,
}

impl<F: Flow> Flow for Checked<F> {
    type Item = F::Item;

    forward!(poll_close, order);

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        self.verdict.clone()
    }

    #[inline(always)]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        self.upstream.drive(turn, accept)
    }
}
