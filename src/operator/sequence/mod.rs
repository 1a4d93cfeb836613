//! `in_sequence`: each number once and in order, or else a gap.

mod checker;
mod terms;

use std::{
    collections::VecDeque,
    ops::RangeInclusive,
    task::{Context, Poll},
    time::Duration,
};

use tokio::time::Instant;

use self::checker::{Checker, Span};
pub use self::terms::Sequence;
use crate::{
    flow::{Demand, Flow, Intake, Lull, Order, Pulled, Step, Turn, Vigil, forward},
    queue::Line,
};

pub struct InSequence<F, G, T> {
    upstream: F,
    intake: Intake,
    checker: Checker<G, T>,
    /// While elements are held. Boxed, since for most feeds none ever are.
    waiting: Option<Box<Waiting>>,
}

/// Tells when the element that has been held longest has waited enough.
struct Waiting {
    vigil: Vigil,
    /// Each element that was the highest when it came, and how long the vigil had waited by then.
    /// Any other is released before one that came earlier.
    arrivals: VecDeque<(Span, Duration)>,
}

impl Waiting {
    fn new() -> Box<Self> {
        let vigil = Vigil::new(Duration::ZERO, |lull| lull != Lull::Closing);
        Box::new(Self { vigil, arrivals: VecDeque::new() })
    }

    fn update(&mut self, (lowest, highest): (Span, Span), wait: Duration) {
        while self.arrivals.front().is_some_and(|&(span, _)| span < lowest) {
            self.arrivals.pop_front();
        }
        if self.arrivals.back().is_none_or(|&(span, _)| span < highest) {
            self.arrivals.push_back((highest, self.vigil.waited()));
        }
        self.vigil.set_limit(self.arrivals[0].1.saturating_add(wait));
    }
}

impl<F: Flow<Item = T>, G: FnMut(&T) -> RangeInclusive<i64>, T> InSequence<F, G, T> {
    pub(crate) fn new(upstream: F, terms: Sequence, numbers: G) -> Self {
        let checker = Checker::new(terms, numbers);
        Self { upstream, intake: Intake::default(), checker, waiting: None }
    }

    #[inline]
    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<T> {
        loop {
            turn.proceed()?;
            if let Some(entry) = self.checker.due.pop() {
                return entry.into_result();
            }
            match (self.checker.held(), self.intake.is_open()) {
                (None, true) => {
                    self.waiting = None;
                    self.intake.fill(&mut self.upstream, turn, &mut self.checker)?;
                }
                (None, false) => return Err(self.intake.last_step()),
                (Some(held), true) => self.wait(held, turn)?,
                (Some(_), false) => self.give_up(turn),
            }
        }
    }

    /// Reads on, in the hope of what is missing.
    #[cold]
    fn wait(&mut self, held: (Span, Span), turn: &mut Turn<'_>) -> Result<(), Step> {
        let Self { upstream, intake, checker, waiting } = self;
        let waiting = waiting.get_or_insert_with(Waiting::new);
        waiting.update(held, checker.terms.wait);
        let started = Instant::now();
        match waiting.vigil.watch(turn, |turn| intake.fill(upstream, turn, checker)) {
            Some(Err(Step::Pending(_))) => return Err(Step::Pending(Lull::Busy)),
            Some(Err(step)) => return Err(step),
            // A feed that is never pending takes its time in this way.
            Some(Ok(())) if waiting.vigil.charge(started.elapsed()) || !checker.due.is_empty() => {}
            _ => self.give_up(turn),
        }
        Ok(())
    }

    /// Upstream's own error says more than the gap that it leaves.
    fn give_up(&mut self, turn: &Turn<'_>) {
        if let (Err(gap), None) = (self.checker.give_up(), self.intake.failure()) {
            self.intake.finish(Err(gap));
            self.upstream.release(turn);
        }
    }
}

impl<F: Flow<Item = T>, G: FnMut(&T) -> RangeInclusive<i64>, T> Flow for InSequence<F, G, T> {
    type Item = T;

    forward!(validate);

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.checker.abandon();
        self.checker.due = Line::default();
        self.intake.close();
        self.upstream.poll_close(cx)
    }

    fn order(&self) -> Order {
        let order = self.upstream.order();
        if self.checker.terms.wait.is_zero() { order } else { order.interleaved() }
    }
}
