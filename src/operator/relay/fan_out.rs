//! The outlet of a shared pipeline: it feeds every member, and decides whom to wait for.

use std::{
    sync::{Arc, Mutex},
    task::{Context, Poll, ready},
    time::Duration,
};

use futures::channel::oneshot;
use tokio::time::Instant;

use super::{
    airing::{Airing, Member},
    pump::{Outlet, Panicked, stopped},
};
use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Demand, Drain, Lull, Mark, Order, Store},
    queue::{Overflow, Room},
    support::{lock, timer::Timer},
};

/// How long a full member may hold up one that has run dry, before it is failed.
const GRACE: Duration = Duration::from_millis(100);
/// What each element makes good. So a member that takes 2,500 a second is only busy with a burst,
/// and one that sleeps a millisecond for each uses up its grace within 0.2 s.
const MADE_GOOD: Duration = Duration::from_micros(400);

pub(super) struct FanOut<T> {
    airing: Arc<Airing<T>>,
    /// Since when the others have been waiting for these members.
    held_up: Option<(Instant, Vec<Arc<Member<T>>>)>,
    timer: Timer,
    _until_released: oneshot::Sender<()>,
}

impl<T> FanOut<T> {
    pub(super) fn new(airing: Arc<Airing<T>>, _until_released: oneshot::Sender<()>) -> Self {
        Self { airing, held_up: None, timer: Timer::default(), _until_released }
    }

    pub(super) fn is_abandoned(&self) -> bool {
        self.airing.members().is_empty()
    }

    /// Ready once none of these full members has any grace left.
    fn poll_grace(&mut self, laggards: Vec<Arc<Member<T>>>, cx: &mut Context<'_>) -> Poll<()> {
        let least_arrears = laggards.iter().map(|member| *lock(&member.arrears)).min();
        let (now, left) = (Instant::now(), GRACE.saturating_sub(least_arrears.unwrap_or(GRACE)));
        self.held_up = Some((now, laggards));
        self.timer.poll_until(now + left, cx)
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
            if member.mailbox.put(copy()) {
                let arrears = &mut *lock(&member.arrears);
                *arrears = arrears.saturating_sub(MADE_GOOD);
            } else {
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
    fn poll_wanted(&mut self, cx: &mut Context<'_>) -> Poll<Option<Drain>> {
        self.airing.pump_waker.register(cx.waker());
        if let Some((since, laggards)) = self.held_up.take() {
            laggards.iter().for_each(|member| *lock(&member.arrears) += since.elapsed());
        }
        let members = self.airing.members();
        if members.is_empty() {
            return Poll::Ready(None);
        }
        let (mut has_room, mut laggards) = (false, Vec::new());
        for member in members.iter() {
            match member.mailbox.room() {
                Room::Full(Overflow::Wait) => return Poll::Pending,
                Room::Full(Overflow::Fail) => laggards.push(member.clone()),
                Room::Free => has_room = true,
                Room::Full(_) | Room::Closed => {}
            }
        }
        if !has_room {
            return Poll::Pending;
        }
        if !laggards.is_empty() {
            // Nobody is failed just to read ahead: only for a member that has nothing left.
            if !members.iter().any(|member| member.mailbox.has_run_dry()) {
                return Poll::Pending;
            }
            ready!(self.poll_grace(laggards, cx));
        }
        Poll::Ready(Some(Drain::Nothing))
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
