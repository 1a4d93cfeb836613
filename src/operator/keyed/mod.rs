//! `per_key`: a pipeline for each key, which is driven only when there is something for it (K3).
//!
//! One key is visited at a time, until it has nothing more to give. First come those that are awake,
//! then those that time makes due, and then the key of upstream's next element (K4).

mod arrivals;
mod breaks;
mod lane;
mod lanes;
mod letterbox;

use std::{
    convert::Infallible,
    hash::Hash,
    mem,
    task::{Context, Poll, ready},
};

pub(crate) use self::letterbox::Keyed;
use self::{arrivals::Arrivals, breaks::Breaks, lane::Phase, lanes::Lanes};
use crate::{
    error::{Result, nonzero},
    flow::{Demand, Drain, Flow, Intake, Lull, Mark, NEVER, Order, Step, Turn},
    support::timer::{LONG_WAIT, Patience},
};

/// How many elements may wait for busy keys, before upstream does (K5).
const MOST_LOAD: usize = 1024;

/// Makes a key's pipeline from its input.
pub trait Build<K, T> {
    type Flow: Flow;

    fn build(&mut self, key: K, input: Keyed<T>) -> Result<Self::Flow>;
}

pub struct PerKey<F, G, B, K, T, I, U> {
    upstream: F,
    key_of: G,
    builder: B,
    /// After which a key is forgotten.
    gap: Option<u64>,
    intake: Intake,
    arrivals: Arrivals<T>,
    lanes: Lanes<K, T, I>,
    /// The lane whose visit is under way.
    current: Option<usize>,
    /// An interrupted window of that lane's. It follows its mark with no other key's between.
    held: Option<(i64, U)>,
    /// The order of each key's input. If that ascends, they share the time (K2).
    order: Order,
    time: i64,
    breaks: Breaks,
    /// The next element is an interrupted window.
    is_next_suspect: bool,
    /// Upstream has said that an error follows.
    warning: Option<Mark>,
    /// What the keys have been asked so far.
    drain: Drain,
    has_told_the_end: bool,
    is_closed: bool,
    reads: u64,
    patience: Patience,
}

impl<F, G, B, K, T, I, U> PerKey<F, G, B, K, T, I, U>
where
    F: Flow<Item = T>,
    G: FnMut(&T) -> K,
    B: Build<K, T, Flow = I>,
    K: Hash + Eq + Clone,
    I: Flow<Item = U>,
{
    pub(crate) fn new(upstream: F, key_of: G, gap: Option<u64>, builder: B) -> Self {
        Self {
            order: inputs_order(&upstream, gap),
            upstream,
            key_of,
            builder,
            gap,
            intake: Intake::default(),
            arrivals: Arrivals::new(gap.is_some()),
            lanes: Lanes::new(),
            current: None,
            held: None,
            time: i64::MIN,
            breaks: Breaks::default(),
            is_next_suspect: false,
            warning: None,
            drain: Drain::Nothing,
            has_told_the_end: false,
            is_closed: false,
            reads: 0,
            patience: Patience::default(),
        }
    }

    #[inline(always)]
    fn run(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, U) -> Demand,
    ) -> Result<Infallible, Step> {
        if self.held.take().is_some_and(|(index, output)| accept(index, output).is_pause()) {
            return Err(Step::Paused);
        }
        loop {
            let slot = match self.current.take() {
                Some(slot) => slot,
                None => self.choose(turn)?,
            };
            let (lane, held) = (&mut self.lanes[slot], &mut self.held);
            let is_suspect = lane.gives_interrupted;
            let visited = lane.visit(turn, |index, output| {
                if !is_suspect {
                    return accept(index, output);
                }
                *held = Some((index, output));
                Demand::Pause
            });
            match visited {
                Some(Step::Pending(lull)) => self.end_visit(slot, lull),
                Some(step) => self.after_visit(slot, step)?,
                None => self.attend_to(slot)?,
            }
        }
    }

    #[inline(always)]
    fn end_visit(&mut self, slot: usize, lull: Lull) {
        self.lanes.rest(slot, lull);
        self.breaks.note_visit(|| self.lanes[slot].may_hold_anything());
    }

    /// A visit to a lane that is not running.
    #[cold]
    fn attend_to(&mut self, slot: usize) -> Result<(), Step> {
        match self.lanes[slot].phase {
            Phase::Queued | Phase::Running => self.lanes.rest(slot, Lull::Closing),
            Phase::Ended => self.lanes.retire(slot),
            Phase::Unbuilt => {
                self.current = Some(slot);
                self.breaks.pay()?;
                let input = self.lanes[slot].letterbox.input(&self.lanes.counter, self.order);
                let lane = &mut self.lanes[slot];
                lane.flow = Some(self.builder.build(lane.key.clone(), input)?);
                lane.phase = Phase::Running;
            }
        }
        Ok(())
    }

    #[inline]
    fn after_visit(&mut self, slot: usize, step: Step) -> Result<(), Step> {
        // Upstream's error comes out of each key, and has to wait for what the others hold (K7).
        let is_doomed = self.warning.is_some() || self.intake.failure().is_some();
        if matches!(step, Step::Ended) || (matches!(step, Step::Failed(_)) && is_doomed) {
            self.lanes.retire(slot);
            return Ok(());
        }
        self.current = Some(slot);
        match step {
            Step::Mark(Mark::Progress(_) | Mark::Order) => Ok(()),
            Step::Mark(Mark::Interrupted) => {
                self.lanes[slot].gives_interrupted = true;
                Ok(())
            }
            Step::Paused if self.held.is_some() => {
                self.lanes[slot].gives_interrupted = false;
                Err(Step::Mark(Mark::Interrupted))
            }
            // What a timer or a task feeds may never run dry, so it goes behind the others.
            Step::Paused | Step::Yielded if self.lanes[slot].has_waited => {
                self.current = None;
                self.end_visit(slot, Lull::Busy);
                self.lanes[slot].bell.waker.wake_by_ref();
                Err(step)
            }
            Step::Mark(Mark::Break(_)) if !self.breaks.note_copy() => Ok(()),
            step => Err(step),
        }
    }

    /// The lane to visit next.
    #[inline(always)]
    fn choose(&mut self, turn: &mut Turn<'_>) -> Result<usize, Step> {
        loop {
            turn.proceed()?;
            if let Some(slot) = self.lanes.next_awake() {
                return Ok(slot);
            }
            self.breaks.end_round()?;
            if self.lanes.has_due(self.time)
                && let Some(slot) = self.lanes.next_due(self.time)
            {
                return Ok(slot);
            }
            if let Some(mark) = self.arrivals.marks.pop() {
                self.take_mark(mark)?;
                continue;
            }
            if self.arrivals.element.is_none() {
                self.read(turn)?;
            }
            if let Some(slot) = self.route() {
                return Ok(slot);
            }
        }
    }

    /// Gives the element that has arrived to its key, unless something has to come first.
    #[inline(always)]
    fn route(&mut self) -> Option<usize> {
        let &(index, _) = self.arrivals.element.as_ref()?;
        if !self.arrivals.marks.is_empty() || self.lanes.has_awake() {
            return None;
        }
        self.advance(index);
        let (_, element) = self.arrivals.element.take_if(|_| !self.lanes.has_due(self.time))?;

        let expiry = self.gap.map_or(NEVER, |gap| index.saturating_add_unsigned(gap));
        self.breaks.note_element(expiry);
        let key = (self.key_of)(&element);
        let slot = self.lanes.find(&key).unwrap_or_else(|| self.open(key, index));
        if self.is_next_suspect {
            self.is_next_suspect = false;
            self.lanes[slot].mark(Mark::Interrupted);
        }
        self.lanes.give(slot, expiry, index, element);
        Some(slot)
    }

    #[cold]
    fn open(&mut self, key: K, index: i64) -> usize {
        let slot = self.lanes.open(key);
        self.warning.iter().for_each(|warning| self.lanes[slot].mark(warning.clone()));
        self.is_next_suspect |= self.breaks.may_have_hit(index);
        slot
    }

    #[inline(always)]
    fn advance(&mut self, index: i64) {
        if self.order.ascending {
            self.time = self.time.max(index);
        }
    }

    #[cold]
    fn take_mark(&mut self, mark: Mark) -> Result<(), Step> {
        let time = self.time;
        match &mark {
            Mark::Progress(index) => self.advance(*index),
            Mark::Interrupted => {
                self.is_next_suspect = true;
                self.breaks.note_loss();
            }
            Mark::Break(cause) => {
                self.breaks.begin_round(cause.clone());
                self.lanes.tell_all(|lane| {
                    lane.catch_up(time);
                    lane.mark(mark.clone());
                });
            }
            Mark::Live | Mark::Order => return Err(Step::Mark(mark)),
            Mark::Failing(_) | Mark::FailingWithGaps(_) => {
                self.lanes.tell_all(|lane| lane.mark(mark.clone()));
                self.warning = Some(mark.clone());
                return Err(Step::Mark(mark));
            }
        }
        Ok(())
    }

    /// Reads upstream once. Keys that have been woken are visited after that, so neither starves
    /// the other, and no key's deadline passes while its element is waiting to be read.
    #[inline(always)]
    fn read(&mut self, turn: &mut Turn<'_>) -> Result<(), Step> {
        self.lanes.answer_bells();
        if turn.drain() != self.drain {
            self.drain = turn.drain();
            self.lanes.tell_all(|_| {});
        }
        self.lanes.counter.set_lull(Lull::Closing);
        if !self.intake.is_open() || self.lanes.load >= MOST_LOAD {
            return self.wait_for_keys(turn);
        }
        self.reads += 1;
        // As a reader with a waker of its own, which inside another `per_key` is told the real lull.
        let mut turn = turn.with_waker(turn.waker());
        let turn = &mut turn.awaiting(self.lanes.first_due);
        match self.intake.fill(&mut self.upstream, turn, &mut self.arrivals) {
            Ok(()) => Ok(()),
            Err(Step::Pending(lull)) => {
                self.lanes.note_lull(lull);
                self.sleep(if self.lanes.load > 0 { Lull::Busy } else { lull }, turn)
            }
            Err(Step::Mark(Mark::Order)) => {
                self.order = inputs_order(&self.upstream, self.gap);
                Ok(())
            }
            Err(step) => Err(step),
        }
    }

    #[cold]
    fn wait_for_keys(&mut self, turn: &Turn<'_>) -> Result<(), Step> {
        if self.intake.is_open() {
            if self.patience.runs_out(self.reads, LONG_WAIT, &mut turn.context()) {
                tracing::warn!(
                    "busy keys hold {MOST_LOAD} elements, and all have waited {LONG_WAIT:?}"
                );
            }
        } else if !mem::replace(&mut self.has_told_the_end, true) {
            let (time, outcome) = (self.time, self.intake.failure().cloned().map_or(Ok(()), Err));
            self.lanes.tell_all(|lane| {
                lane.catch_up(time);
                lane.finish(outcome.clone());
            });
            return Ok(());
        } else if self.lanes.running == 0 {
            self.breaks.pay()?;
            return Err(self.intake.last_step());
        }
        self.sleep(Lull::Busy, turn)
    }

    fn sleep(&self, lull: Lull, turn: &Turn<'_>) -> Result<(), Step> {
        if self.lanes.sleep(turn.waker()) { Err(Step::Pending(lull)) } else { Ok(()) }
    }
}

/// Indices that are checked ascend too.
fn inputs_order(upstream: &impl Flow, gap: Option<u64>) -> Order {
    let order = Order { is_settled: true, ..upstream.order() };
    if gap.is_some() { order.sorted() } else { order }
}

impl<F, G, B, K, T, I, U> Flow for PerKey<F, G, B, K, T, I, U>
where
    F: Flow<Item = T>,
    G: FnMut(&T) -> K,
    B: Build<K, T, Flow = I>,
    K: Hash + Eq + Clone,
    I: Flow<Item = U>,
{
    type Item = U;

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        self.gap.map_or(Ok(()), |gap| nonzero("per_key_expiring `gap`", gap))
    }

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, U) -> Demand) -> Step {
        if self.is_closed {
            return Step::Ended;
        }
        let Err(step) = self.run(turn, accept);
        step
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if !mem::replace(&mut self.is_closed, true) {
            (self.arrivals, self.held) = (Arrivals::new(false), None);
            self.lanes.close();
        }
        let keys = self.lanes.poll_released(cx.waker());
        ready!(self.upstream.poll_close(cx));
        keys
    }

    fn order(&self) -> Order {
        Order::ASSIGNED
    }
}
