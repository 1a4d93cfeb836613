//! The writing end of one consumer's mailbox, and how long it is waited for when that is full.

use std::{mem, sync::Arc, task::Waker, time::Duration};

use tokio::time::Instant;

use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Lull, Mark},
    queue::{Backlog, Grace, Mailbox, Overflow, Room},
};

pub(super) struct Consumer<I> {
    pub(super) seat: u64,
    mailbox: Arc<Mailbox<I>>,
    capacity: usize,
    when_full: WhenFull,
}

enum WhenFull {
    /// It gets one turn to make room, and then its policy drops.
    Drops { was_full: bool },
    /// Its mailbox takes the rest of the message, and it fails unless it catches up in time.
    Fails { grace: Grace, behind_since: Instant },
}

/// What has become of a consumer that was full.
pub(super) enum Lag {
    Over,
    Until(Instant),
    Failed,
}

impl<I> Consumer<I> {
    /// With the reading end.
    pub(super) fn new(seat: u64, capacity: usize, overflow: Overflow) -> (Self, Arc<Mailbox<I>>) {
        let (overflow, when_full) = match overflow {
            Overflow::Fail => (
                Overflow::Wait,
                WhenFull::Fails { grace: Grace::default(), behind_since: Instant::now() },
            ),
            drops => (drops, WhenFull::Drops { was_full: false }),
        };
        let backlog = Backlog::new("a topic's consumer", capacity, overflow);
        let mailbox = Mailbox::new(backlog, Arc::default(), Lull::Busy);
        (Self { seat, mailbox: mailbox.clone(), capacity, when_full }, mailbox)
    }

    /// Says whether it needs a turn before the next message is read.
    #[inline]
    pub(super) fn put(&mut self, item: I, now: Instant) -> bool {
        let Some(waiting) = self.mailbox.put(item) else { return false };
        match &mut self.when_full {
            WhenFull::Drops { was_full } => {
                let is_full = waiting >= self.capacity;
                !mem::replace(was_full, is_full) && is_full
            }
            WhenFull::Fails { behind_since, .. } => {
                if waiting == 1 {
                    *behind_since = now;
                }
                waiting > self.capacity
            }
        }
    }

    /// `waker` is woken when it has made room.
    pub(super) fn lag(&mut self, now: Instant, handicap: Duration, waker: &Waker) -> Lag {
        let WhenFull::Fails { grace, behind_since } = &mut self.when_full else { return Lag::Over };
        self.mailbox.writer.register(waker);
        let look = self.mailbox.look();
        grace.update(look, true, now - mem::replace(behind_since, now));
        if !matches!(look.room, Room::Full(_)) {
            return Lag::Over;
        }
        let left = grace.left().saturating_sub(handicap);
        if left.is_zero() {
            return if self.mailbox.fail_if_overfull() { Lag::Failed } else { Lag::Over };
        }
        grace.is_waited_for = true;
        Lag::Until(now + left)
    }

    /// The topic has been asked for, of a server that does not acknowledge.
    pub(super) fn tell_asked(&self) {
        self.mailbox.set_lull(Lull::Quiet);
    }

    pub(super) fn tell_live(&self) {
        self.mailbox.set_lull(Lull::Quiet);
        self.mailbox.mark(Mark::Live);
    }

    pub(super) fn tell_lost(&self, cause: &Error) {
        self.mailbox.set_lull(Lull::Busy);
        self.tell_break(cause);
    }

    pub(super) fn tell_break(&self, cause: &Error) {
        self.mailbox.mark(Mark::Break(cause.clone()));
    }

    pub(super) fn finish(self, outcome: &Result<()>) {
        self.mailbox.finish(outcome);
    }
}

// A reader must not wait for a task that is gone.
impl<I> Drop for Consumer<I> {
    fn drop(&mut self) {
        if self.mailbox.look().room != Room::Closed {
            self.mailbox.finish(&Err(stopped()));
        }
    }
}

pub(super) fn stopped() -> Error {
    Error::message(
        ErrorKind::Other,
        "the task of the topics stopped: it panicked, or its runtime is gone",
    )
}
