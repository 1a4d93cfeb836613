//! Collecting in index order or in value order (I4, I6, I8).

use std::{
    mem,
    task::{Context, Poll},
    vec,
};

use crate::{
    flow::{Debt, Demand, Flow, Order, Step, Turn, forward},
    support::compare::Comparator,
};

const WARN_PAST: usize = 1_000_000;

pub trait Sorter<T> {
    /// Whether elements that arrive so are in order already.
    fn streams(&self, _: Order) -> bool {
        false
    }

    fn sort(&mut self, elements: &mut [(i64, T)], order: Order);
}

#[derive(Clone)]
pub struct ByIndex;

impl<T> Sorter<T> for ByIndex {
    #[inline]
    fn streams(&self, order: Order) -> bool {
        order.ascending && order.rotation == 0
    }

    fn sort(&mut self, elements: &mut [(i64, T)], order: Order) {
        elements.sort_by_key(|&(index, _)| index);
        if let Some(places) = order.rotation.checked_rem_euclid(elements.len() as i64) {
            elements.rotate_right(places as usize);
        }
    }
}

#[derive(Clone)]
pub struct ByValue<C>(pub(crate) C);

impl<T, C: Comparator<T>> Sorter<T> for ByValue<C> {
    fn sort(&mut self, elements: &mut [(i64, T)], _: Order) {
        elements.sort_by(|(_, a), (_, b)| self.0.compare(a, b));
        for (rank, (index, _)) in (0..).zip(elements) {
            *index = rank;
        }
    }
}

#[derive(Clone)]
pub struct Sort<F, S, T> {
    upstream: F,
    sorter: S,
    state: State<T>,
    debt: Debt,
}

#[derive(Clone)]
enum State<T> {
    Reading(Vec<(i64, T)>),
    Sorted(vec::IntoIter<(i64, T)>),
}

impl<F, S, T> Sort<F, S, T> {
    pub(crate) fn new(upstream: F, sorter: S) -> Self {
        Self { upstream, sorter, state: State::Reading(Vec::new()), debt: Debt::default() }
    }
}

impl<F: Flow<Item = T>, S: Sorter<T>, T> Flow for Sort<F, S, T> {
    type Item = T;

    forward!(validate);

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, mut accept: impl FnMut(i64, T) -> Demand) -> Step {
        loop {
            let held = match &mut self.state {
                State::Reading(held) => held,
                State::Sorted(rest) => {
                    return turn.push_all(rest, |(i, element)| accept(i, element));
                }
            };
            let order = self.upstream.order();
            let streams = held.is_empty() && self.sorter.streams(order);
            let step = self.upstream.drive(turn, |index, element| {
                if streams {
                    return accept(index, element);
                }
                if held.len() == WARN_PAST {
                    warn_of_size();
                }
                held.push((index, element));
                Demand::More
            });
            if streams {
                return step;
            }
            match self.debt.settle(step) {
                Step::Ended => {}
                step => return step,
            }
            self.upstream.release(turn);
            self.sorter.sort(held, order);
            self.state = State::Sorted(mem::take(held).into_iter());
        }
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.state = State::Sorted(vec::IntoIter::default());
        self.upstream.poll_close(cx)
    }

    // A collectable is renumbered before it is a pipeline again.
    fn order(&self) -> Order {
        Order::ARRIVAL
    }
}

#[cold]
fn warn_of_size() {
    tracing::warn!(
        "an ordered collection holds over {WARN_PAST} elements, and delivers nothing until its \
         feed ends; on a live feed, use `reorder` or `to_unordered`"
    );
}
