//! The outlet of a shared pipeline: it feeds every member, and decides whom to wait for.

use std::{
    sync::{Arc, Mutex},
    task::{Context, Poll, ready},
};

use futures::channel::oneshot;
use tokio::time::Instant;

use super::{
    airing::{Airing, Member},
    pump::{Outlet, Panicked, Wanted, stopped},
};
use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Demand, Drain, Lull, Mark, NEVER, Order, Store},
    queue::{Look, Overflow, Room},
    support::{lock, timer::Timer},
};

pub(super) struct FanOut<T> {
    airing: Arc<Airing<T>>,
    /// What the last look showed of each member, and when that was.
    looks: Vec<Look>,
    looked_at: Instant,
    /// Upstream has been read since then, so the members were not all behind together.
    has_read: bool,
    timer: Timer,
    _until_released: oneshot::Sender<()>,
}

impl<T> FanOut<T> {
    pub(super) fn new(airing: Arc<Airing<T>>, _until_released: oneshot::Sender<()>) -> Self {
        Self {
            airing,
            looks: Vec::new(),
            looked_at: Instant::now(),
            has_read: false,
            timer: Timer::default(),
            _until_released,
        }
    }

    pub(super) fn is_abandoned(&self) -> bool {
        self.airing.members().is_empty()
    }

    fn look_at(&mut self, members: &[Arc<Member<T>>]) {
        let now = Instant::now();
        let elapsed = now - std::mem::replace(&mut self.looked_at, now);
        self.looks.clear();
        self.looks.extend(members.iter().map(|member| member.mailbox.look()));
        let is_any_dry =
            std::mem::take(&mut self.has_read) && self.looks.iter().any(|look| look.is_dry);
        for (member, &look) in members.iter().zip(&self.looks) {
            lock(&member.grace).update(look, is_any_dry, elapsed);
        }
    }

    /// Ready once none of the members that another element would fail has any grace left.
    fn poll_grace(&mut self, members: &[Arc<Member<T>>], cx: &mut Context<'_>) -> Poll<()> {
        let laggards = members
            .iter()
            .zip(&self.looks)
            .filter(|(_, look)| look.room == Room::Full(Overflow::Fail));
        let waits = laggards.map(|(member, _)| {
            let grace = &mut *lock(&member.grace);
            grace.is_waited_for = true;
            grace.left()
        });
        self.timer.poll_until(self.looked_at + waits.max().unwrap_or_default(), cx)
    }

    fn end(&self, outcome: &Result<()>) {
        self.airing.note_end().iter().for_each(|member| member.mailbox.finish(outcome));
    }
}

impl<T: Clone> Store<T> for FanOut<T> {
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        let copy = || (index, element.clone());
        let kept = self.airing.keeps_history.then(|| Arc::new(Mutex::new(copy())));
        for member in self.airing.note_element(kept).iter() {
            if member.mailbox.put(copy()).is_none() {
                // One that has overflowed no longer keeps upstream alive.
                self.airing.leave(&member.mailbox);
            }
        }
        Ok(Demand::Pause)
    }

    fn mark(&mut self, mark: Mark) {
        for member in self.airing.note_mark(mark.clone()).iter() {
            member.mailbox.mark(mark.clone());
        }
    }
}

impl<T: Clone> Outlet<T> for FanOut<T> {
    fn poll_wanted(&mut self, cx: &mut Context<'_>) -> Poll<Option<Wanted>> {
        self.airing.pump_waker.register(cx.waker());
        let members = self.airing.members();
        if members.is_empty() {
            return Poll::Ready(None);
        }
        self.look_at(&members);
        let has = |room| self.looks.iter().any(|look| look.room == room);
        if has(Room::Full(Overflow::Wait)) || !has(Room::Free) {
            return Poll::Pending;
        }
        if has(Room::Full(Overflow::Fail)) {
            // Nobody is failed just to read ahead: only for a member that has nothing left.
            if !members.iter().any(|member| member.mailbox.has_run_dry()) {
                return Poll::Pending;
            }
            ready!(self.poll_grace(&members, cx));
        }
        self.has_read = true;
        let awaited = self.looks.iter().map(|look| look.awaited).min().unwrap_or(NEVER);
        Poll::Ready(Some(Wanted { drain: Drain::Nothing, awaited }))
    }

    fn set_order(&self, order: Order) {
        self.airing.note_order(order).iter().for_each(|member| member.mailbox.set_order(order));
    }

    fn set_lull(&self, lull: Lull) {
        self.airing.note_lull(lull).iter().for_each(|member| member.mailbox.set_lull(lull));
    }

    // A panic belongs to no one member, so all of them get a plain error.
    fn finish(&self, outcome: Result<()>) {
        self.end(&outcome.map_err(|error| match error.downcast_ref::<Panicked>() {
            Some(panicked) => Error::message(ErrorKind::Other, panicked.to_string()),
            None => error,
        }));
    }
}

// Members must not wait for a pump that is gone, even if it was never polled.
impl<T> Drop for FanOut<T> {
    fn drop(&mut self) {
        self.end(&Err(stopped()));
    }
}
