//! Any number of pipelines at once.

use std::{
    collections::BTreeSet,
    task::{Context, Poll},
};

use super::inputs::Inputs;
use crate::{
    error::Result,
    flow::{Demand, Flow, Mark, Order, Step, Turn},
};

pub struct MergeAll<F> {
    /// Each has its position as its label.
    inputs: Inputs<F>,
    /// Remembered, because inputs leave as they end.
    orders: Orders,
}

struct Orders {
    first: Order,
    any_assigned: bool,
    unsettled: BTreeSet<i64>,
}

impl Orders {
    fn learn(&mut self, position: i64, order: Order) {
        if position == 0 {
            self.first = order;
        }
        self.any_assigned |= order.assigned;
        match order.is_settled {
            true => self.unsettled.remove(&position),
            false => self.unsettled.insert(position),
        };
    }
}

impl<F: Flow> MergeAll<F> {
    pub(crate) fn new(flows: impl IntoIterator<Item = F>) -> Self {
        let mut inputs = Inputs::new();
        let mut orders =
            Orders { first: Order::ARRIVAL, any_assigned: false, unsettled: BTreeSet::new() };
        for (position, flow) in (0..).zip(flows) {
            orders.learn(position, flow.order());
            inputs.add(position, flow);
        }
        Self { inputs, orders }
    }
}

impl<F: Flow> Flow for MergeAll<F> {
    type Item = F::Item;

    fn validate(&self) -> Result<()> {
        self.inputs.iter().try_for_each(Flow::validate)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        let step = Step::deliver_all(|| Ok(self.inputs.pull(turn)?.1), accept);
        if let Step::Mark(Mark::Order) = step
            && let Some((position, flow)) = self.inputs.last_read()
        {
            self.orders.learn(position, flow.order());
        }
        step
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.inputs.poll_close(cx)
    }

    fn order(&self) -> Order {
        let Orders { first, any_assigned, unsettled } = &self.orders;
        Order { assigned: *any_assigned, is_settled: unsettled.is_empty(), ..*first }.interleaved()
    }
}
