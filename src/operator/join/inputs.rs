//! Any number of pipelines, read in fair turns. An element costs the same however many there are.

use std::{
    collections::VecDeque,
    task::{Context, Poll},
};

use super::turns::{Attempt, unless_out_of_budget};
use crate::{
    flow::{Drain, Flow, Lull, Step, Turn},
    queue::{Bell, ReadyQueue},
};

pub(crate) struct Inputs<F> {
    slots: Vec<Option<Slot<F>>>,
    vacant: Vec<usize>,
    /// The slots of the inputs that are awake. The front has the next turn.
    awake: VecDeque<usize>,
    attempt: Attempt,
    woken: ReadyQueue,
    /// How many sleep in each [`Lull`].
    asleep: [usize; 3],
    /// How many have not ended. The others stay until they are released.
    running: usize,
    /// What all have been asked so far.
    drain: Drain,
    /// The slot that was read last.
    last: usize,
}

struct Slot<F> {
    flow: F,
    label: i64,
    bell: Bell,
    has_ended: bool,
    /// `None` while it is awake.
    lull: Option<Lull>,
}

impl<F: Flow> Inputs<F> {
    pub(crate) fn new() -> Self {
        Self {
            slots: Vec::new(),
            vacant: Vec::new(),
            awake: VecDeque::new(),
            attempt: Attempt::First,
            woken: ReadyQueue::default(),
            asleep: [0; 3],
            running: 0,
            drain: Drain::Nothing,
            last: 0,
        }
    }

    /// `label` comes back with each of the flow's elements.
    pub(crate) fn add(&mut self, label: i64, flow: F) {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        let bell = self.woken.bell(slot);
        self.slots[slot] = Some(Slot { flow, label, bell, has_ended: false, lull: None });
        self.awake.push_back(slot);
        self.running += 1;
    }

    /// How many have not been released.
    pub(crate) fn len(&self) -> usize {
        self.slots.len() - self.vacant.len()
    }

    pub(crate) fn have_all_ended(&self) -> bool {
        self.running == 0
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &F> {
        self.slots.iter().flatten().map(|input| &input.flow)
    }

    /// The input from which the last mark came.
    pub(super) fn last_read(&self) -> Option<(i64, &F)> {
        self.slots.get(self.last)?.as_ref().map(|input| (input.label, &input.flow))
    }

    /// The next element, as `(label, (index, element))`. Progress is passed over (M5).
    ///
    /// The end comes when all have ended. The turn's waker is still woken as they are released.
    pub(crate) fn pull(&mut self, turn: &mut Turn<'_>) -> Result<(i64, (i64, F::Item)), Step> {
        if turn.drain() != self.drain {
            self.drain = turn.drain();
            self.wake_all();
        }
        loop {
            turn.proceed()?;
            let Some(slot) = self.next_awake(&turn.context()) else { return Err(self.lull()) };
            match self.read(slot, turn) {
                Err(Step::Pending(_) | Step::Ended) => {}
                read => return read,
            }
        }
    }

    pub(crate) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.running > 0 {
            self.running = 0;
            self.slots.iter_mut().flatten().for_each(|input| input.has_ended = true);
            self.wake_all();
        }
        while let Some(slot) = self.next_awake(cx) {
            self.release(slot);
        }
        if self.len() == 0 { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Gives an input its turn, and then its place: awake, asleep or gone.
    fn read(&mut self, slot: usize, turn: &mut Turn<'_>) -> Result<(i64, (i64, F::Item)), Step> {
        let Some(input) = self.slots[slot].as_mut().filter(|input| !input.has_ended) else {
            self.release(slot);
            return Err(Step::Ended);
        };
        let label = input.label;
        let pulled = input.flow.pull_past_progress(&mut turn.with_waker(&input.bell.waker));
        let pulled = unless_out_of_budget(pulled, turn);
        let keeps_turn = self.attempt.keeps_turn(&pulled);
        match pulled {
            Err(Step::Pending(lull)) => self.put_to_sleep(slot, lull),
            Err(Step::Ended) => {
                input.has_ended = true;
                self.running -= 1;
                self.release(slot);
            }
            _ if keeps_turn => self.awake.push_front(slot),
            _ => self.awake.push_back(slot),
        }
        self.last = slot;
        pulled.map(|pulled| (label, pulled))
    }

    fn release(&mut self, slot: usize) {
        let is_released = |input: &mut Slot<F>| {
            input.flow.poll_close(&mut Context::from_waker(&input.bell.waker)).is_ready()
        };
        match self.slots[slot].take_if(is_released) {
            Some(_) => self.vacant.push(slot),
            None => self.put_to_sleep(slot, Lull::Closing),
        }
    }

    /// With `None`, the next bell wakes `cx`.
    fn next_awake(&mut self, cx: &Context<'_>) -> Option<usize> {
        loop {
            self.woken.take().into_iter().for_each(|slot| self.wake(slot));
            if !self.awake.is_empty() || self.woken.sleep(cx.waker()) {
                return self.awake.pop_front();
            }
        }
    }

    fn put_to_sleep(&mut self, slot: usize, lull: Lull) {
        if let Some(input) = &mut self.slots[slot] {
            input.lull = Some(lull);
            self.asleep[lull as usize] += 1;
        }
    }

    /// The bell may be that of an earlier input in this slot, which costs one needless read.
    fn wake(&mut self, slot: usize) {
        let Some(input) = &mut self.slots[slot] else { return };
        input.bell.rearm();
        if let Some(lull) = input.lull.take() {
            self.asleep[lull as usize] -= 1;
            self.awake.push_back(slot);
        }
    }

    fn wake_all(&mut self) {
        (0..self.slots.len()).for_each(|slot| self.wake(slot));
    }

    /// The step when none is awake.
    fn lull(&self) -> Step {
        if self.have_all_ended() {
            return Step::Ended;
        }
        let greatest =
            [Lull::Busy, Lull::Quiet].into_iter().find(|&lull| self.asleep[lull as usize] > 0);
        Step::Pending(greatest.unwrap_or(Lull::Closing))
    }
}
