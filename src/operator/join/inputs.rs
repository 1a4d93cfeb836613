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
                pulled => {
                    // It may have more, or was only interrupted by the time slice.
                    if pulled.is_ok() || turn.is_spent() {
                        self.bell.rung.store(true, Ordering::Relaxed);
                    }
                    return pulled;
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
        let mut position = 0;
        while let Some(input) = self.queue.get_mut(position) {
            let (label, pulled) = (input.label, input.pull(turn));
            if pulled.is_ok() {
                self.owed = self.owed.take().or_else(|| input.flow.owed());
            }
            if matches!(pulled, Err(Step::Ended)) {
                self.queue.remove(position);
                continue;
            }
            position += 1;
            if self.second_chance.is_turn_over(turn, pulled.is_ok()) {
                self.queue.rotate_left(position);
            }
            if !matches!(pulled, Err(Step::Pending)) || turn.is_spent() {
                return pulled.map(|pulled| (label, pulled));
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
