//! Any number of pipelines, read in fair turns. Only those that were woken are polled.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    task::{Context, Poll, Wake, Waker},
};

use futures::task::AtomicWaker;

use crate::{
    error::Error,
    flow::{Flow, SecondChance, Step, Turn},
};

pub(crate) struct Inputs<F> {
    /// The front has the next turn. Boxed, so that taking turns moves only pointers.
    queue: VecDeque<Box<Input<F>>>,
    second_chance: SecondChance,
    consumer: Arc<AtomicWaker>,
    pub(crate) owed: Option<Error>,
}

struct Input<F> {
    flow: F,
    label: i64,
    ended: bool,
    bell: Arc<Bell>,
    waker: Waker,
}

struct Bell {
    rung: AtomicBool,
    consumer: Arc<AtomicWaker>,
}

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.rung.store(true, Ordering::Release);
        self.consumer.wake();
    }
}

impl<F: Flow> Input<F> {
    /// An input ends only when its release is done.
    fn pull(&mut self, turn: &mut Turn<'_>) -> Result<(i64, F::Item), Step> {
        if !self.bell.rung.load(Ordering::Acquire) {
            return Err(Step::Pending);
        }
        self.bell.rung.swap(false, Ordering::AcqRel);
        let mut turn = turn.with_waker(&self.waker);
        if !self.ended {
            match self.flow.pull(&mut turn) {
                Err(Step::Ended) => self.ended = true,
                Err(step) => return Err(step),
                Ok(pulled) => {
                    self.bell.rung.store(true, Ordering::Relaxed);
                    return Ok(pulled);
                }
            }
        }
        let released = self.flow.poll_close(&mut turn.context());
        Err(if released.is_ready() { Step::Ended } else { Step::Pending })
    }
}

impl<F: Flow> Inputs<F> {
    pub(crate) fn new() -> Self {
        Self {
            queue: VecDeque::new(),
            second_chance: SecondChance::default(),
            consumer: Arc::default(),
            owed: None,
        }
    }

    /// `label` comes back with each of the flow's elements.
    pub(crate) fn add(&mut self, label: i64, flow: F) {
        let bell = Arc::new(Bell { rung: AtomicBool::new(true), consumer: self.consumer.clone() });
        let waker = Waker::from(bell.clone());
        self.queue.push_back(Box::new(Input { flow, label, ended: false, bell, waker }));
    }

    pub(crate) fn len(&self) -> usize {
        self.queue.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (i64, &F)> {
        self.queue.iter().map(|input| (input.label, &input.flow))
    }

    /// The next element, as `(label, (index, element))`. The end comes when no input is left.
    pub(crate) fn pull(&mut self, turn: &mut Turn<'_>) -> Result<(i64, (i64, F::Item)), Step> {
        if !turn.proceed() {
            return Err(Step::Pending);
        }
        self.consumer.register(turn.context().waker());
        for _ in 0..self.queue.len() {
            let input = &mut self.queue[0];
            let pulled = input.pull(turn);
            let is_pending = matches!(pulled, Err(Step::Pending));
            if self.second_chance.is_due(turn, !is_pending) {
                input.bell.rung.store(true, Ordering::Relaxed);
                return Err(Step::Pending);
            }
            match pulled {
                Ok(pulled) => {
                    self.owed = self.owed.take().or_else(|| input.flow.owed());
                    let label = input.label;
                    self.queue.rotate_left(1);
                    return Ok((label, pulled));
                }
                Err(Step::Pending) => {
                    self.queue.rotate_left(1);
                    if turn.is_spent() {
                        return Err(Step::Pending);
                    }
                }
                Err(Step::Ended) => drop(self.queue.pop_front()),
                Err(failed) => return Err(failed),
            }
        }
        Err(if self.queue.is_empty() { Step::Ended } else { Step::Pending })
    }

    pub(crate) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.queue.retain_mut(|input| input.flow.poll_close(cx).is_pending());
        for input in &self.queue {
            // Its release wakes `cx` now, and not its bell.
            input.bell.rung.store(true, Ordering::Relaxed);
        }
        if self.queue.is_empty() { Poll::Ready(()) } else { Poll::Pending }
    }
}
