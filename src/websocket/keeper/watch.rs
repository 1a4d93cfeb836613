//! Tends one connection: writes, watches the deadlines, and reads when the consumer does not.

use std::{
    sync::atomic::Ordering::Relaxed,
    task::{Context, Poll},
};

use tokio::{task::coop, time::Instant};

use super::liveness::Liveness;
use crate::{
    error::{Error, ErrorKind, Result},
    support::timer::Timer,
    websocket::{
        attendance::{Attendance, Reader},
        connection::{BURST, Connection, Writing},
        inbox::Inbox,
        link::{Link, Reading, State},
        sender::Outgoing,
        settings::Settings,
    },
};

pub(super) struct Watch<'a> {
    link: &'a Link,
    outgoing: &'a mut Outgoing,
    liveness: Liveness<'a>,
    timer: Timer,
}

/// The parts of the link's state that reading needs, while it is locked.
struct Desk<'a> {
    link: &'a Link,
    connection: &'a mut Connection,
    reading: &'a mut Reading,
    inbox: &'a mut Inbox,
    attendance: &'a mut Attendance,
    is_wanted: &'a mut bool,
}

/// Why the keeper has stopped reading.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stop {
    /// It had read what it came for.
    Satisfied,
    /// There was no message.
    Dry,
    /// Other tasks have to run.
    Yield,
}

impl<'a> Watch<'a> {
    pub(super) fn new(link: &'a Link, settings: &'a Settings, outgoing: &'a mut Outgoing) -> Self {
        Self {
            link,
            outgoing,
            liveness: Liveness::new(settings, Instant::now()),
            timer: Timer::default(),
        }
    }

    /// Ready when the connection is lost, or the backlog has overflowed.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Error> {
        self.link.bell.keeper.register(cx.waker());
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
        let (link, now) = (self.link, Instant::now());
        let State { connection, reading, inbox, attendance, is_wanted, cue, .. } =
            &mut *link.lock();
        let gone = || Error::message(ErrorKind::Disconnected, "the WebSocket is closed");
        let connection = connection.as_mut().ok_or_else(gone)?;
        connection.check()?;
        let mut desk = Desk { link, connection, reading, inbox, attendance, is_wanted };

        self.liveness.speak(desk.connection, cx, now)?;
        let writing = self.outgoing.write_to(desk.connection, &link.pace, cx);
        let write_at = match cue.map_or(writing, |cue| cue.check(writing, &link.pace)) {
            Writing::Broken if self.outgoing.needs_a_connection(cx) => return desk.read_out(now),
            Writing::HeldUntil(until) => Some(until),
            Writing::Done if cue.take().is_some() => {
                link.bell.consumer.wake();
                None
            }
            _ => None,
        };
        // Writing may have been the end of it.
        desk.connection.check()?;
        let held = self.liveness.set_held(write_at.is_some(), now);
        held.map_err(|starved| desk.connection.abandon(starved))?;

        let review_at = desk.review(now);
        let mut stop = match desk.attendance.is_away() {
            true => desk.read_while(Desk::has_room)?,
            false => Stop::Satisfied,
        };
        self.liveness.set_reading(desk.has_room(), now);
        if stop != Stop::Yield && self.liveness.overdue(desk.connection, now).is_some() {
            stop = self.look_again(&mut desk, now)?;
        }

        let read_at = (stop == Stop::Yield).then_some(now);
        let next = [self.liveness.next_wake(desk.connection), write_at, review_at, read_at];
        Ok(next.into_iter().flatten().min())
    }

    /// A deadline counts only once a read has shown that nothing is waiting in the socket.
    fn look_again(&mut self, desk: &mut Desk<'_>, now: Instant) -> Result<Stop> {
        let mut reads = 0..1;
        let stop = desk.read_while(|_| reads.next().is_some())?;
        match (stop, self.liveness.overdue(desk.connection, now)) {
            (Stop::Satisfied, _) => desk.connection.last_data = now,
            (Stop::Dry, Some(timeout)) => return Err(desk.connection.abandon(timeout)),
            _ => {}
        }
        self.liveness.set_reading(desk.has_room(), now);
        Ok(stop)
    }
}

impl Desk<'_> {
    /// Settles who reads, and says when to look at that again.
    fn review(&mut self, now: Instant) -> Option<Instant> {
        let bell = &self.link.bell;
        let has_heard = self.attendance.reader == Reader::Consumer && !bell.is_listening();
        self.attendance.review(self.link.may_have_unread(self.reading), now);
        if !has_heard && !matches!(self.attendance.reader, Reader::OnNotice { .. }) {
            bell.listen();
        }
        if has_heard || self.link.may_have_unread(self.reading) {
            self.attendance.note_traffic(now);
        }
        if let Reader::OnNotice { until } = self.attendance.reader { Some(until) } else { None }
    }

    /// The overflow policy is for a consumer that is away. For any other, full is full.
    fn has_room(&self) -> bool {
        match self.attendance.is_away() {
            true => !self.inbox.messages.must_wait(),
            false => !self.inbox.messages.is_full(),
        }
    }

    /// A sender needs another connection, and may be the consumer. So what is left of this one is
    /// read now, even beyond the backlog's count. That also finds the server's Close, if it sent one.
    fn read_out(&mut self, now: Instant) -> Result<Option<Instant>> {
        match self.read_while(|desk| !desk.inbox.messages.is_overweight())? {
            Stop::Yield => Ok(Some(now)),
            _ => Err(self.connection.abandon(self.connection.cut("it cannot be written to"))),
        }
    }

    /// Reads into the inbox.
    fn read_while(&mut self, mut wanted: impl FnMut(&Self) -> bool) -> Result<Stop> {
        for _ in 0..BURST {
            if !wanted(self) {
                return Ok(Stop::Satisfied);
            }
            let Poll::Ready(message) = self.link.read(self.connection, self.reading)? else {
                let may_be_more =
                    !coop::has_budget_remaining() || self.link.may_have_unread(self.reading);
                return Ok(if may_be_more { Stop::Yield } else { Stop::Dry });
            };
            *self.is_wanted = false;
            self.link.bell.consumer.wake();
            self.inbox.push(message).map_err(|overflow| {
                let context = format!("the feed from {} is too fast", self.connection.peer);
                Error::caused(overflow.kind(), context, overflow).with_transience(false)
            })?;
            self.link.monitor.0.dropped.store(self.inbox.messages.dropped(), Relaxed);
        }
        Ok(Stop::Yield)
    }
}
