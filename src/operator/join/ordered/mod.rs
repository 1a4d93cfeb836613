//! Ascending inputs as one that ascends.
//!
//! A heap has, for each input, an index below which it will give nothing. Only the input at the top
//! matters: its head goes next, and if it has none it has to be read, or waited for.

pub(crate) mod as_of;
pub(crate) mod one_of;
mod strand;
mod waiting;

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    mem,
    task::{Context, Poll},
};

pub(crate) use self::strand::Role;
use self::{strand::Strand, waiting::Waiting};
use crate::{
    error::Result,
    flow::{Demand, Flow, Mark, Order, Pulled, Step, Turn},
};

pub struct Ordered<F, T> {
    strands: Vec<Strand<F, T>>,
    places: BinaryHeap<Place>,
    waiting: Waiting,
    /// How many elements and marks of progress have been delivered.
    delivered: u64,
    /// How many inputs may have lost something before their next element. Meanwhile, what they
    /// lost could have belonged beside any element (M3).
    suspects: usize,
    has_warned: bool,
}

/// An index and then an input's position, as one number, which compares without a branch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place(Reverse<i128>);

impl Place {
    #[inline(always)]
    fn new(index: i64, position: usize) -> Self {
        Self(Reverse(i128::from(index) << 64 | position as i128))
    }

    #[inline(always)]
    fn parts(self) -> (i64, usize) {
        ((self.0.0 >> 64) as i64, self.0.0 as usize)
    }
}

impl<F: Flow<Item = T>, T> Ordered<F, T> {
    /// Ties go to the earlier of `inputs`.
    pub(crate) fn new(inputs: impl IntoIterator<Item = (Role, F)>) -> Self {
        let (mut waiting, mut strands) = (Waiting::default(), Vec::new());
        for (position, (role, flow)) in inputs.into_iter().enumerate() {
            strands.push(Strand::new(role, flow, waiting.enrol(position)));
        }
        let places = (0..strands.len()).map(|position| Place::new(i64::MIN, position)).collect();
        Self { strands, places, waiting, delivered: 0, suspects: 0, has_warned: false }
    }

    #[inline(always)]
    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<T> {
        loop {
            let mut first = self.places.peek_mut().ok_or(Step::Ended)?;
            let (least, position) = first.parts();
            let strand = &mut self.strands[position];
            if strand.queue.is_empty() && strand.intake.is_open() {
                let awaited = turn.awaited().min(self.waiting.awaited);
                if let Err(step) = strand.read(&mut turn.awaiting(awaited)) {
                    let Step::Pending(_) = step else { return Err(step) };
                    drop(first);
                    self.waiting.wait_for(position, &mut self.strands, self.delivered, turn)?;
                    continue;
                }
                // Heads that are not at the top have their own index as their bound, as a rule.
                if let Some((index, _)) = strand.queue.head {
                    *first = Place::new(index, position);
                    drop(first);
                    let (least, position) = self.places.peek().ok_or(Step::Ended)?.parts();
                    if matches!(self.strands[position].queue.head, Some((index, _)) if index == least)
                    {
                        return self.deliver(position);
                    }
                    continue;
                }
            }
            match strand.queue.head {
                Some((index, _)) if index > least => *first = Place::new(index, position),
                Some(_) => {
                    drop(first);
                    return self.deliver(position);
                }
                None => {
                    drop(first);
                    self.move_up(position, turn)?;
                }
            }
        }
    }

    #[inline(always)]
    fn deliver(&mut self, position: usize) -> Pulled<T> {
        if self.suspects > 0 && self.must_warn(position) {
            return Err(Step::Mark(Mark::Interrupted));
        }
        self.delivered += 1;
        match self.strands[position].queue.head.take().ok_or(Step::Ended)? {
            (index, Some(element)) => Ok((index, element)),
            (index, None) => Err(Step::Mark(Mark::Progress(index))),
        }
    }

    /// True the first time that it is asked of a head. The second time, an element ends its input's loss.
    #[cold]
    fn must_warn(&mut self, position: usize) -> bool {
        self.has_warned = !self.has_warned;
        if !self.has_warned && matches!(self.strands[position].queue.head, Some((_, Some(_)))) {
            self.set_suspect(position, false);
        }
        self.has_warned
    }

    fn set_suspect(&mut self, position: usize, is_suspect: bool) {
        let was_suspect = mem::replace(&mut self.strands[position].is_suspect, is_suspect);
        self.suspects = self.suspects + usize::from(is_suspect) - usize::from(was_suspect);
    }

    /// Takes the next of what was read ahead, or else the input's end.
    #[cold]
    fn move_up(&mut self, position: usize, turn: &mut Turn<'_>) -> Result<(), Step> {
        turn.proceed()?;
        let strand = &mut self.strands[position];
        if strand.queue.line.is_empty() && !strand.intake.is_open() {
            return match (strand.intake.last_step(), strand.queue.role) {
                (Step::Ended, Role::Peer(_) | Role::Right) => {
                    self.set_suspect(position, false);
                    self.places.pop();
                    Ok(())
                }
                (step, _) => Err(step),
            };
        }
        self.waiting.list(position, strand);
        match strand.queue.move_up() {
            None => Ok(()),
            Some(Mark::Interrupted) => {
                self.set_suspect(position, true);
                Ok(())
            }
            Some(mark) => {
                if let Mark::Break(_) = mark {
                    self.set_suspect(position, true);
                }
                Err(Step::Mark(mark))
            }
        }
    }
}

impl<F: Flow<Item = T>, T> Flow for Ordered<F, T> {
    type Item = T;

    fn validate(&self) -> Result<()> {
        self.strands.iter().try_for_each(|strand| strand.flow.validate())
    }

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.places.clear();
        self.strands.retain_mut(|strand| strand.poll_close(cx).is_pending());
        if self.strands.is_empty() { Poll::Ready(()) } else { Poll::Pending }
    }

    fn order(&self) -> Order {
        Order::ASSIGNED.sorted()
    }
}
