//! The stage for operators that keep elements until something makes them due: an index, a count,
//! the clock, or the end.

use std::task::{Context, Poll, ready};

use tokio::time::Instant;

use crate::{
    error::{Error, Result},
    flow::{Demand, Flow, Intake, Next, Order, Step, Turn},
    support::timer::Timer,
};

pub trait Holder<T> {
    type Output;

    const ON_ERROR: Remainder = Remainder::Whole;

    fn validate(&self) -> Result<()> {
        Ok(())
    }

    /// Called before upstream is read, which is only ever when nothing is due.
    fn watch(&mut self) {}

    /// Takes an element, and asks for a pause if something is due.
    fn push(&mut self, index: i64, element: T) -> Result<Demand>;

    /// The next output that is due.
    fn pop(&mut self) -> Option<(i64, Self::Output)>;

    /// When the clock will make something due.
    fn deadline(&self) -> Option<Instant> {
        None
    }

    /// The next of the outputs that remain once upstream is over.
    fn flush(&mut self) -> Option<(i64, Self::Output)>;

    fn order(&self, upstream: Order) -> Order {
        upstream
    }
}

/// What an error does to the outputs that remain (L8).
#[derive(PartialEq, Eq)]
pub enum Remainder {
    /// Nothing: they are delivered before it.
    Whole,
    /// They are delivered, but lack elements, so the error has to follow them.
    CutShort,
    /// They would be wrong without the whole input.
    Void,
}

#[derive(Clone)]
pub struct Hold<F, H> {
    upstream: F,
    holder: H,
    intake: Intake,
    timer: Timer,
    owed: Option<Error>,
    closed: bool,
}

impl<F: Flow, H: Holder<F::Item>> Hold<F, H> {
    pub(crate) fn new(upstream: F, holder: H) -> Self {
        let (intake, timer) = (Intake::default(), Timer::default());
        Self { upstream, holder, intake, timer, owed: None, closed: false }
    }

    #[inline]
    fn poll_next(&mut self, turn: &mut Turn<'_>) -> Next<H::Output> {
        while turn.proceed() {
            let open = self.intake.is_open();
            match if open { self.holder.pop() } else { self.flush() } {
                None if open => ready!(self.poll_fill(turn)),
                None => return self.intake.drained(),
                output => return Poll::Ready(Ok(output)),
            }
        }
        Poll::Pending
    }

    /// Reads until something may be due.
    #[inline]
    fn poll_fill(&mut self, turn: &mut Turn<'_>) -> Poll<()> {
        let (holder, mut failure) = (&mut self.holder, None);
        holder.watch();
        let step = self.upstream.drive(turn, |index, element| {
            holder.push(index, element).unwrap_or_else(|error| {
                failure = Some(error);
                Demand::Pause
            })
        });
        match (failure.map_or(step, Step::Failed), self.holder.deadline()) {
            (Step::Pending, Some(deadline)) => self.timer.poll_until(deadline, &mut turn.context()),
            (Step::Pending, None) => Poll::Pending,
            (step, _) => {
                self.intake.note(step, &mut self.upstream, turn);
                Poll::Ready(())
            }
        }
    }

    fn flush(&mut self) -> Option<(i64, H::Output)> {
        let failure = self.intake.failure();
        if self.closed || (failure.is_some() && H::ON_ERROR == Remainder::Void) {
            return None;
        }
        let output = self.holder.flush()?;
        if H::ON_ERROR == Remainder::CutShort {
            self.owed = failure.cloned();
        }
        Some(output)
    }
}

impl<F: Flow, H: Holder<F::Item>> Flow for Hold<F, H> {
    type Item = H::Output;

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        self.holder.validate()
    }

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, H::Output) -> Demand) -> Step {
        Step::deliver_all(|| self.poll_next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.closed = true;
        self.intake.close();
        self.upstream.poll_close(cx)
    }

    fn order(&self) -> Order {
        self.holder.order(self.upstream.order())
    }

    fn owed(&self) -> Option<Error> {
        self.owed.clone().or_else(|| self.upstream.owed())
    }
}
