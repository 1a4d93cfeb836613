//! The stage for operators that keep elements until something makes them due: an index, a count,
//! the clock, or the end.

use std::task::{Context, Poll};

use tokio::time::Instant;

use crate::{
    error::Result,
    flow::{Demand, Entry, Flow, Intake, Lull, Mark, Marks, Order, Pulled, Step, Store, Turn},
    support::timer::Timer,
};

/// An output with its index, or a mark that has waited for its place.
pub type Due<T> = Option<Entry<(i64, T)>>;

pub trait Holder<T> {
    type Output;

    const ON_ERROR: Remainder = Remainder::Whole;

    fn validate(&self) -> Result<()> {
        Ok(())
    }

    /// Called before upstream is read, which is only ever when nothing is due. An error is taken
    /// for upstream's.
    fn watch(&mut self, _: &Turn<'_>) -> Result<()> {
        Ok(())
    }

    /// The least progress that would make something due, here or `downstream`.
    fn awaited(&self, downstream: i64) -> i64 {
        downstream
    }

    /// Takes an element, and asks for a pause if something is due.
    fn push(&mut self, index: i64, element: T) -> Result<Demand>;

    /// Takes a mark, to keep it behind what is held, or gives it back to be passed on at once.
    fn mark(&mut self, mark: Mark) -> Option<Mark>;

    /// What is due next.
    fn pop(&mut self) -> Due<Self::Output>;

    /// When the clock will make something due.
    fn deadline(&self) -> Option<Instant> {
        None
    }

    /// The next of what remains once upstream is over.
    fn flush(&mut self) -> Due<Self::Output>;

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
    /// As `CutShort`, but what is lacking is whole outputs between them.
    WithGaps,
    /// They would be wrong without the whole input.
    Void,
}

#[derive(Clone)]
pub struct Hold<F, H> {
    upstream: F,
    held: Held<H>,
    intake: Intake,
    timer: Timer,
    is_closed: bool,
}

#[derive(Clone)]
struct Held<H> {
    holder: H,
    /// They go before anything that the holder has.
    passing: Marks,
}

impl<T, H: Holder<T>> Store<T> for Held<H> {
    #[inline(always)]
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        self.holder.push(index, element)
    }

    #[cold]
    fn mark(&mut self, mark: Mark) {
        if let Some(mark) = self.holder.mark(mark) {
            self.passing.push(mark);
        }
    }
}

impl<F: Flow, H: Holder<F::Item>> Hold<F, H> {
    pub(crate) fn new(upstream: F, holder: H) -> Self {
        let held = Held { holder, passing: Marks::default() };
        Self {
            upstream,
            held,
            intake: Intake::default(),
            timer: Timer::default(),
            is_closed: false,
        }
    }

    #[inline]
    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<H::Output> {
        loop {
            turn.proceed()?;
            if let Some(mark) = self.held.passing.pop() {
                return Err(Step::Mark(mark));
            }
            let due = if self.intake.is_open() { self.held.holder.pop() } else { self.flush() };
            match due {
                Some(entry) => return entry.into_result(),
                None if self.intake.is_open() => self.fill(turn)?,
                None => return Err(self.intake.last_step()),
            }
        }
    }

    /// Reads until something may be due.
    #[inline]
    fn fill(&mut self, turn: &mut Turn<'_>) -> Result<(), Step> {
        let awaited = self.held.holder.awaited(turn.awaited());
        let Self { upstream, held, intake, .. } = self;
        let filled = match held.holder.watch(turn) {
            Ok(()) => intake.fill(upstream, &mut turn.awaiting(awaited), held),
            Err(error) => intake.note(Step::Failed(error), upstream, turn),
        };
        if let Err(Step::Pending(lull)) = filled {
            return self.wait(lull, awaited, turn);
        }
        match (self.intake.failure(), H::ON_ERROR) {
            (Some(error), Remainder::CutShort) => {
                self.held.passing.push(Mark::Failing(error.clone()))
            }
            (Some(error), Remainder::WithGaps) => {
                self.held.passing.push(Mark::FailingWithGaps(error.clone()))
            }
            _ => {}
        }
        filled
    }

    /// Upstream is pending, and was told that `awaited` is. `Ok` to go on all the same.
    fn wait(&mut self, lull: Lull, awaited: i64, turn: &Turn<'_>) -> Result<(), Step> {
        if self.held.holder.awaited(turn.awaited()) < awaited {
            return Ok(());
        }
        let Some(deadline) = self.held.holder.deadline() else { return Err(Step::Pending(lull)) };
        let is_due = self.timer.poll_until(deadline, &mut turn.context()).is_ready();
        if is_due { Ok(()) } else { Err(Step::Pending(Lull::Busy)) }
    }

    fn flush(&mut self) -> Due<H::Output> {
        if self.is_closed {
            return None;
        }
        let is_void = H::ON_ERROR == Remainder::Void && self.intake.failure().is_some();
        std::iter::from_fn(|| self.held.holder.flush())
            .find(|entry| !is_void || matches!(entry, Entry::Mark(_)))
    }
}

impl<F: Flow, H: Holder<F::Item>> Flow for Hold<F, H> {
    type Item = H::Output;

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        self.held.holder.validate()
    }

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, H::Output) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.is_closed = true;
        self.held.passing = Marks::default();
        self.intake.close();
        self.upstream.poll_close(cx)
    }

    fn order(&self) -> Order {
        self.held.holder.order(self.upstream.order())
    }
}
