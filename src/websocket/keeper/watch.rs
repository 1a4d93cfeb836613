//! Tends one connection: writes, watches the deadlines, and reads when the consumer does not.

use std::{
    mem,
    sync::atomic::Ordering::{Relaxed, SeqCst},
    task::{Context, Poll},
    time::Duration,
};

use tokio::{task::coop, time::Instant};

use super::liveness::Liveness;
use crate::{
    error::{Error, ErrorKind, Result},
    support::timer::Timer,
    websocket::{
        connection::{BURST, Connection},
        inbox::Inbox,
        link::{Link, Presence, State},
        sender::Outgoing,
        settings::Settings,
    },
};

/// How long unread bytes are left to the consumer. A stall is noticed within two of these.
const GRACE: Duration = Duration::from_millis(100);
/// A consumer that takes this many messages within the grace is busy with a flood, and not away.
const BRISK: u64 = 1_000;

pub(super) struct Watch<'a> {
    link: &'a Link,
    outgoing: &'a mut Outgoing,
    liveness: Liveness<'a>,
    /// When to see whether the consumer is there. On a quiet socket there is no need.
    review_at: Option<Instant>,
    wakes_seen: u64,
    timer: Timer,
}

impl<'a> Watch<'a> {
    pub(super) fn new(link: &'a Link, settings: &'a Settings, outgoing: &'a mut Outgoing) -> Self {
        let (liveness, timer) = (Liveness::new(settings, Instant::now()), Timer::default());
        Self { link, outgoing, liveness, review_at: None, wakes_seen: 0, timer }
    }

    /// Ready when the connection is lost, or the backlog has overflowed.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Error> {
        self.link.signal.keeper.register(cx.waker());
        match self.tend(cx) {
            Err(loss) => return Poll::Ready(loss),
            Ok(Some(next)) if self.timer.poll_until(next, cx).is_ready() => {
                cx.waker().wake_by_ref()
            }
            Ok(_) => {}
        }
        Poll::Pending
    }

    /// Does what is due, and says when more will be.
    fn tend(&mut self, cx: &mut Context<'_>) -> Result<Option<Instant>> {
        let State { connection, inbox, presence, .. } = &mut *self.link.lock();
        let gone = || Error::message(ErrorKind::Disconnected, "the WebSocket is closed");
        let (connection, now) = (connection.as_mut().ok_or_else(gone)?, Instant::now());
        connection.check()?;

        self.liveness.speak(connection, now).map_err(|error| connection.abandon(error))?;
        if self.outgoing.write_to(connection, cx) {
            // The sender needs another connection, and may be the consumer. So what is left of
            // this one is read now, even beyond the backlog's count.
            let more =
                self.read(connection, inbox, presence, |inbox| !inbox.messages.is_overweight())?;
            if !more {
                return Err(connection.abandon(connection.cut("it cannot be written to")));
            }
            return Ok(Some(now));
        }

        self.review(presence, now);
        let is_away = presence.is_away;
        let has_room = |inbox: &Inbox| match is_away {
            true => !inbox.messages.must_wait(),
            false => !inbox.messages.is_full(),
        };
        let mut more = is_away && self.read(connection, inbox, presence, has_room)?;
        self.liveness.set_reading(has_room(inbox), now);

        // A deadline counts only once a read has shown that nothing is waiting in the socket.
        if !more && self.liveness.overdue(connection, now).is_some() {
            let mut once = true;
            more = self.read(connection, inbox, presence, |_| mem::take(&mut once))?;
            if presence.drained_at.is_none() {
                connection.last_message = now;
            } else if let Some(timeout) = self.liveness.overdue(connection, now).filter(|_| !more) {
                return Err(connection.abandon(timeout));
            }
            self.liveness.set_reading(has_room(inbox), now);
        }

        self.plan_review(presence, is_away && !has_room(inbox), now);
        let next = [self.liveness.next_wake(connection), self.review_at, more.then_some(now)];
        Ok(next.into_iter().flatten().min())
    }

    /// Reads into the inbox while `wanted`. Returns whether it stopped only to let others run.
    fn read(
        &self,
        connection: &mut Connection,
        inbox: &mut Inbox,
        presence: &mut Presence,
        mut wanted: impl FnMut(&Inbox) -> bool,
    ) -> Result<bool> {
        for _ in 0..BURST {
            if !wanted(inbox) {
                return Ok(false);
            }
            let Poll::Ready(message) = self.link.read(connection, presence)? else {
                return Ok(!coop::has_budget_remaining());
            };
            presence.is_waiting = false;
            self.link.signal.consumer.wake();
            inbox.push(message).map_err(|overflow| {
                Error::caused(
                    overflow.kind(),
                    format!("the feed from {} is too fast", connection.peer),
                    overflow,
                )
                .with_transience(false)
            })?;
            self.link.monitor.0.dropped.store(inbox.messages.dropped(), Relaxed);
        }
        Ok(true)
    }

    fn review(&mut self, presence: &mut Presence, now: Instant) {
        if self.review_at.take_if(|at| now >= *at).is_some() {
            let keeps_up =
                mem::take(&mut presence.caught_up) | (mem::take(&mut presence.polls) >= BRISK);
            presence.is_away = !keeps_up && (presence.is_away || !self.link.is_drained(presence));
        }
    }

    /// While there is traffic, the keeper wakes once per grace and not for each message. `blocked`
    /// by a full backlog, it waits for the consumer to wake it.
    fn plan_review(&mut self, presence: &Presence, blocked: bool, now: Instant) {
        let signal = &self.link.signal;
        if self.review_at.is_none() || presence.is_away {
            signal.keeper_listens.store(true, SeqCst);
        }
        let is_drained = self.link.is_drained(presence);
        if presence.is_away && !is_drained && presence.drained_at.is_some() && !blocked {
            // The socket woke between our read and our listening.
            signal.keeper.wake();
        }
        if self.review_at.is_none() && !blocked {
            let wakes = signal.wakes.load(SeqCst);
            if mem::replace(&mut self.wakes_seen, wakes) != wakes || !is_drained {
                self.review_at = Some(now + GRACE);
            }
        }
    }
}
