//! A boundary that a future sets.

use std::{
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use tokio::time::Instant;

use crate::{
    flow::{Demand, Flow, Pulled, Step, Turn, forward},
    support::{
        signal::Signal,
        timer::{Timer, from_now},
    },
};

pub struct TakeUntil<F, Fut> {
    upstream: F,
    signal: Signal<Fut>,
}

impl<F: Flow, Fut: Future> TakeUntil<F, Fut> {
    pub(crate) fn new(upstream: F, signal: Fut) -> Self {
        Self { upstream, signal: Signal::new(signal) }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<F::Item> {
        if self.signal.has_come(&mut turn.context()) {
            self.upstream.release(turn);
            return Err(Step::Ended);
        }
        self.upstream.pull(turn)
    }
}

impl<F: Flow, Fut: Future> Flow for TakeUntil<F, Fut> {
    type Item = F::Item;

    forward!(validate, order);

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.signal.cancel();
        self.upstream.poll_close(cx)
    }
}

/// A sleep whose clock starts at its first poll (L1).
pub struct Countdown {
    duration: Duration,
    deadline: Option<Instant>,
    timer: Timer,
}

impl Countdown {
    pub(crate) fn new(duration: Duration) -> Self {
        Self { duration, deadline: None, timer: Timer::default() }
    }
}

impl Future for Countdown {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Self { duration, deadline, timer } = self.get_mut();
        timer.poll_until(*deadline.get_or_insert_with(|| from_now(*duration)), cx)
    }
}
