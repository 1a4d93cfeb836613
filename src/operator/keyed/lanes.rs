//! All the keys' lanes: which is whose, which are awake, and which time makes due next.

use std::{
    collections::{BTreeSet, HashMap, VecDeque},
    hash::Hash,
    mem,
    ops::{Index, IndexMut},
    sync::Arc,
    task::{Poll, Waker},
};

use super::{
    lane::{Lane, Phase},
    letterbox::Counter,
};
use crate::{
    flow::{Flow, Lull, Mail, NEVER},
    queue::ReadyQueue,
    support::QuickHash,
};

const MANY_KEYS: usize = 1 << 20;

pub(super) struct Lanes<K, T, I> {
    slots: Vec<Option<Lane<K, T, I>>>,
    vacant: Vec<usize>,
    /// Each key's latest lane.
    by_key: HashMap<K, usize, QuickHash>,
    births: u64,
    has_warned: bool,
    pub(super) counter: Arc<Counter<T>>,
    /// The front is visited next.
    awake: VecDeque<usize>,
    woken: ReadyQueue,
    /// The slots by when they are due, and then by their births (K4).
    agenda: BTreeSet<(i64, u64, usize)>,
    pub(super) first_due: i64,
    /// Readers that have not heard that upstream is quiet, with what they heard instead (M7).
    unsure: BTreeSet<(Lull, usize)>,
    pub(super) load: usize,
    /// How many have not ended.
    pub(super) running: usize,
}

impl<K, T, I> Index<usize> for Lanes<K, T, I> {
    type Output = Lane<K, T, I>;

    #[inline(always)]
    fn index(&self, slot: usize) -> &Self::Output {
        self.slots[slot].as_ref().expect("only a bell outlives its lane")
    }
}

impl<K, T, I> IndexMut<usize> for Lanes<K, T, I> {
    #[inline(always)]
    fn index_mut(&mut self, slot: usize) -> &mut Self::Output {
        self.slots[slot].as_mut().expect("only a bell outlives its lane")
    }
}

/// # A lane's life
impl<K: Hash + Eq + Clone, T, I: Flow> Lanes<K, T, I> {
    pub(super) fn new() -> Self {
        Self {
            slots: Vec::new(),
            vacant: Vec::new(),
            by_key: HashMap::default(),
            births: 0,
            has_warned: false,
            counter: Counter::new(),
            awake: VecDeque::new(),
            woken: ReadyQueue::default(),
            agenda: BTreeSet::new(),
            first_due: NEVER,
            unsure: BTreeSet::new(),
            load: 0,
            running: 0,
        }
    }

    /// The lane that takes this key's elements.
    #[inline(always)]
    pub(super) fn find(&self, key: &K) -> Option<usize> {
        self.by_key.get(key).copied().filter(|&slot| self[slot].expiry.is_some())
    }

    #[cold]
    pub(super) fn open(&mut self, key: K) -> usize {
        let slot = self.vacant.pop().unwrap_or(self.slots.len());
        let predecessor = self.by_key.insert(key.clone(), slot);
        predecessor.into_iter().for_each(|earlier| self[earlier].successor = Some(slot));
        let phase = if predecessor.is_some() { Phase::Queued } else { Phase::Unbuilt };
        self.slots.resize_with(self.slots.len().max(slot + 1), || None);
        self.slots[slot] = Some(Lane::new(key, self.births, phase, self.woken.bell(slot)));
        self.births += 1;
        self.running += 1;
        if self.by_key.len() > MANY_KEYS && !mem::replace(&mut self.has_warned, true) {
            tracing::warn!("over {MANY_KEYS} keys are kept: `per_key_expiring` forgets idle ones");
        }
        slot
    }

    #[inline(always)]
    pub(super) fn give(&mut self, slot: usize, expiry: i64, index: i64, element: T) {
        let Some(lane) = &mut self.slots[slot] else { return };
        lane.expiry = Some(expiry);
        lane.give(&self.counter, index, element);
    }

    /// Takes stock of a lane that has nothing to give for now.
    #[inline(always)]
    pub(super) fn rest(&mut self, slot: usize, lull: Lull) {
        let Some(lane) = &mut self.slots[slot] else { return };
        let look = lane.look(&self.counter);
        lane.is_busy = lull == Lull::Busy;
        lane.has_waited |= lull != Lull::Closing;
        self.load = self.load + look.load - mem::replace(&mut lane.load, look.load);
        let due = lane.next_due();
        if due < lane.due {
            self.schedule(slot, due);
        }
        if let Some(heard @ (Lull::Closing | Lull::Busy)) = look.heard {
            self.unsure.insert((heard, slot));
        }
    }

    /// Ends a lane's pipeline, or goes on with its release. It is forgotten once it has expired too.
    #[cold]
    pub(super) fn retire(&mut self, slot: usize) {
        if mem::replace(&mut self[slot].phase, Phase::Ended) != Phase::Ended {
            self.running -= 1;
            self[slot].letterbox.close();
        }
        let is_released = self[slot].poll_release().is_ready();
        self.rest(slot, Lull::Closing);
        self[slot].mail = Mail::InBox;
        if !is_released || self[slot].expiry.is_some() {
            return;
        }
        self.schedule(slot, NEVER);
        let Some(lane) = self.slots[slot].take() else { return };
        self.vacant.push(slot);
        match lane.successor {
            Some(next) => {
                self[next].phase = Phase::Unbuilt;
                self.wake(next);
            }
            None => drop(self.by_key.remove(&lane.key)),
        }
    }

    /// Ends them all, and has each released at its next visit.
    pub(super) fn close(&mut self) {
        self.counter.take();
        for lane in self.slots.iter_mut().flatten() {
            (lane.phase, lane.expiry, lane.successor) = (Phase::Ended, None, None);
            lane.letterbox.close();
        }
        self.running = 0;
        self.tell_all(|_| {});
    }

    /// Follows [`close`](Self::close).
    pub(super) fn poll_released(&mut self, waker: &Waker) -> Poll<()> {
        while !self.sleep(waker) {
            self.answer_bells();
            while let Some(slot) = self.next_awake() {
                self.retire(slot);
            }
        }
        if self.slots.len() == self.vacant.len() { Poll::Ready(()) } else { Poll::Pending }
    }
}

/// # Who is visited
impl<K, T, I> Lanes<K, T, I> {
    /// Has every lane visited, in the order of their births.
    pub(super) fn tell_all(&mut self, mut news: impl FnMut(&mut Lane<K, T, I>)) {
        let lanes = self.slots.iter().enumerate();
        let mut all: Vec<_> =
            lanes.filter_map(|(slot, lane)| Some((lane.as_ref()?.birth, slot))).collect();
        all.sort_unstable();
        for (_, slot) in all {
            news(&mut self[slot]);
            self.wake(slot);
        }
    }

    fn wake(&mut self, slot: usize) {
        if !mem::replace(&mut self[slot].is_awake, true) {
            self.awake.push_back(slot);
        }
    }

    /// A bell may be that of an earlier lane in its slot, which costs one needless visit.
    #[inline]
    pub(super) fn answer_bells(&mut self) {
        for slot in self.woken.take() {
            if let Some(lane) = &self.slots[slot] {
                lane.bell.rearm();
                self.wake(slot);
            }
        }
    }

    #[inline]
    pub(super) fn has_awake(&self) -> bool {
        !self.awake.is_empty()
    }

    #[inline]
    pub(super) fn next_awake(&mut self) -> Option<usize> {
        while let Some(slot) = self.awake.pop_front() {
            if let Some(lane) = &mut self.slots[slot] {
                lane.is_awake = false;
                return Some(slot);
            }
        }
        None
    }

    /// Whether none is awake. If so, the next bell wakes `waker`.
    pub(super) fn sleep(&self, waker: &Waker) -> bool {
        !self.has_awake() && self.woken.sleep(waker)
    }

    /// Upstream is pending. Readers whose deadlines may count that are told.
    pub(super) fn note_lull(&mut self, lull: Lull) {
        self.counter.set_lull(lull);
        let is_news = |heard| lull == Lull::Quiet || heard < lull;
        while let Some(&(_, slot)) = self.unsure.first().filter(|&&(heard, _)| is_news(heard)) {
            self.unsure.pop_first();
            self.slots[slot].iter().for_each(|lane| lane.letterbox.nudge());
        }
    }
}

/// # Time
impl<K, T, I> Lanes<K, T, I> {
    #[inline(always)]
    pub(super) fn has_due(&self, time: i64) -> bool {
        self.first_due <= time && self.first_due != NEVER
    }

    #[inline(never)]
    fn schedule(&mut self, slot: usize, due: i64) {
        let (birth, before) = (self[slot].birth, mem::replace(&mut self[slot].due, due));
        self.agenda.remove(&(before, birth, slot));
        if due != NEVER {
            self.agenda.insert((due, birth, slot));
        }
        self.first_due = self.agenda.first().map_or(NEVER, |&(due, ..)| due);
    }

    /// Gives the first lane that is due by `time` its progress, or else its end (K6).
    ///
    /// It gets just the progress that it asked for, so its next window takes its turn again (K4).
    pub(super) fn next_due(&mut self, time: i64) -> Option<usize> {
        loop {
            let &(due, _, slot) = self.agenda.first().filter(|&&(due, ..)| due <= time)?;
            let lane = &mut self[slot];
            let has_asked = lane.expiry.is_some() && lane.awaited <= time && lane.awaited != NEVER;
            match if has_asked { lane.awaited } else { lane.next_due() } {
                later if later > due => {
                    self.schedule(slot, later);
                    continue;
                }
                _ if has_asked => lane.give_awaited(),
                _ => {
                    lane.catch_up(time);
                    lane.finish(Ok(()));
                }
            }
            self.schedule(slot, NEVER);
            return Some(slot);
        }
    }
}
