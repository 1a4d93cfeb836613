//! One key's pipeline, from its first element until it is forgotten.

use std::{
    mem,
    task::{Context, Poll},
};

use super::letterbox::{Counter, Letterbox, Look};
use crate::{
    error::Result,
    flow::{Demand, Flow, Mail, Mark, NEVER, Step, Turn, Visit},
    queue::Bell,
};

pub(super) struct Lane<K, T, I> {
    pub(super) key: K,
    /// Counts the lanes, in the order of their first elements.
    pub(super) birth: u64,
    /// `None` before it is built, and after it is released.
    pub(super) flow: Option<I>,
    pub(super) phase: Phase,
    pub(super) letterbox: Letterbox<T>,
    pub(super) bell: Bell,
    pub(super) mail: Mail,
    /// Its share of all the keys' load (K5).
    pub(super) load: usize,
    /// It was last waiting for something of its own, and so may be behind the time.
    pub(super) is_busy: bool,
    /// It has been so once, and so its outputs have no fixed order among the others' (K4).
    pub(super) has_waited: bool,
    pub(super) is_awake: bool,
    /// Its next output is an interrupted window.
    pub(super) gives_interrupted: bool,
    /// The progress that it has asked for, if it has not had that.
    pub(super) awaited: i64,
    told: i64,
    /// When its input is to end. `None` once it has.
    pub(super) expiry: Option<i64>,
    /// Its place in the agenda, which may be too early.
    pub(super) due: i64,
    /// The key's next lane, which waits for this one's release (K6).
    pub(super) successor: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// Behind the key's last lane.
    Queued,
    Unbuilt,
    Running,
    Ended,
}

impl<K, T, I> Lane<K, T, I> {
    pub(super) fn new(key: K, birth: u64, phase: Phase, bell: Bell) -> Self {
        Self {
            key,
            birth,
            flow: None,
            phase,
            letterbox: Letterbox::new(bell.waker.clone()),
            bell,
            mail: Mail::InBox,
            load: 0,
            is_busy: false,
            has_waited: false,
            is_awake: false,
            gives_interrupted: false,
            awaited: NEVER,
            told: i64::MIN,
            expiry: Some(NEVER),
            due: NEVER,
            successor: None,
        }
    }

    #[inline]
    pub(super) fn give(&mut self, counter: &Counter<T>, index: i64, element: T) {
        if self.mail == Mail::Dry {
            self.mail = Mail::InHand;
            counter.hand_over(index, element);
        } else {
            self.letterbox.post(index, element);
        }
    }

    /// Gives it the progress that it has asked for.
    pub(super) fn give_awaited(&mut self) {
        if self.mail == Mail::Dry {
            self.mail = Mail::Due;
            self.told = self.awaited;
        } else {
            self.mark(Mark::Progress(self.awaited));
        }
    }

    pub(super) fn mark(&mut self, mark: Mark) {
        if let Mark::Progress(index) = mark {
            (self.told, self.awaited) = (index, NEVER);
        }
        self.mail = Mail::InBox;
        self.letterbox.mark(mark);
    }

    pub(super) fn finish(&mut self, outcome: Result<()>) {
        (self.mail, self.expiry) = (Mail::InBox, None);
        self.letterbox.finish(outcome);
    }

    /// Gives a key that is behind the progress which it would have asked for by now. So what a
    /// break or an end does to its windows does not depend on how quick it is.
    pub(super) fn catch_up(&mut self, time: i64) {
        let is_idle = self.mail == Mail::Dry && !self.is_busy;
        if !is_idle && time > self.told {
            self.mark(Mark::Progress(time));
        }
    }

    /// Drives a pipeline that is running.
    #[inline(always)]
    pub(super) fn visit(
        &mut self,
        turn: &mut Turn<'_>,
        accept: impl FnMut(i64, I::Item) -> Demand,
    ) -> Option<Step>
    where
        I: Flow,
    {
        let flow = self.flow.as_mut().filter(|_| self.phase == Phase::Running)?;
        let address = self.letterbox.address();
        let visit = Visit { address, mail: self.mail.into(), awaited: self.awaited.into() };
        let step = flow.drive(&mut turn.visiting(&self.bell.waker, &visit), accept);
        (self.mail, self.awaited) = (visit.mail.get(), visit.awaited.get());
        Some(step)
    }

    /// After a visit. An element that it has left in hand is queued.
    #[inline(always)]
    pub(super) fn look(&mut self, counter: &Counter<T>) -> Look {
        let look = match self.mail {
            Mail::Dry => Look { load: 0, awaited: self.awaited, heard: None },
            _ => self.look_in(counter),
        };
        self.awaited = if look.awaited > self.told { look.awaited } else { NEVER };
        look
    }

    fn look_in(&mut self, counter: &Counter<T>) -> Look {
        match mem::replace(&mut self.mail, Mail::InBox) {
            Mail::InHand => counter.take().into_iter().for_each(|(index, element)| {
                self.letterbox.post(index, element);
            }),
            Mail::Due => self.letterbox.mark(Mark::Progress(self.told)),
            Mail::Taken => self.letterbox.note_taken(),
            _ => {}
        }
        self.letterbox.look()
    }

    pub(super) fn may_hold_anything(&self) -> bool {
        self.is_busy || self.mail != Mail::Dry || self.awaited != NEVER
    }

    /// When time next has something for it.
    #[inline]
    pub(super) fn next_due(&self) -> i64 {
        self.expiry.map_or(NEVER, |expiry| expiry.min(self.awaited))
    }
}

impl<K, T, I: Flow> Lane<K, T, I> {
    /// Its bell rings when there is more to do.
    pub(super) fn poll_release(&mut self) -> Poll<()> {
        let cx = &mut Context::from_waker(&self.bell.waker);
        self.flow.take_if(|flow| flow.poll_close(cx).is_ready());
        if self.flow.is_none() { Poll::Ready(()) } else { Poll::Pending }
    }
}
