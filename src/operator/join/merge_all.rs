//! Any number of pipelines at once.

use std::task::{Context, Poll};

use super::inputs::Inputs;
use crate::{
    error::{Error, Result},
    flow::{Demand, Flow, Order, Step, Turn},
};

pub struct MergeAll<F> {
    inputs: Inputs<F>,
    /// Remembered, because inputs leave as they end.
    order: Order,
}

impl<F: Flow> MergeAll<F> {
    pub(crate) fn new(flows: impl IntoIterator<Item = F>) -> Self {
        let mut merge = Self { inputs: Inputs::new(), order: Order::ARRIVAL.interleaved() };
        for (position, flow) in (0..).zip(flows) {
            merge.inputs.add(position, flow);
        }
        merge.learn_order();
        merge
    }

    fn learn_order(&mut self) {
        for (position, flow) in self.inputs.iter() {
            self.order = match position {
                0 => flow.order().joined(self.order).interleaved(),
                _ => self.order.joined(flow.order()),
            };
        }
    }
}

impl<F: Flow> Flow for MergeAll<F> {
    type Item = F::Item;

    fn validate(&self) -> Result<()> {
        self.inputs.iter().try_for_each(|(_, flow)| flow.validate())
    }

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, F::Item) -> Demand,
    ) -> Step {
        loop {
            match self.inputs.pull(turn).map(|(_, (index, element))| accept(index, element)) {
                Ok(Demand::More) => {}
                Ok(Demand::Pause) => return Step::Paused,
                Err(step) => {
                    // An input whose order changes gives way.
                    if turn.is_spent() {
                        self.learn_order();
                    }
                    return step;
                }
            }
        }
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.inputs.poll_close(cx)
    }

    fn order(&self) -> Order {
        self.order
    }

    fn owed(&self) -> Option<Error> {
        self.inputs.owed.clone()
    }
}
