//! Pings, heartbeats, and the deadlines by which a silent peer counts as gone.

use std::{task::Context, time::Duration};

use tokio::time::Instant;

use crate::{
    error::{Error, Result},
    support::timer::after,
    websocket::{connection::Connection, settings::Settings},
};

/// How long messages wait for a rate that may never have room, beyond two of its spans.
const STARVATION: Duration = Duration::from_secs(60);

pub(super) struct Liveness<'a> {
    settings: &'a Settings,
    pinged: Instant,
    heartbeat_sent: Instant,
    /// The earliest ping since which nothing has come, and how many bytes had come before it.
    unanswered: Option<(Instant, u64)>,
    /// Since when we have been reading. Our own pause says nothing about the peer.
    reading_since: Option<Instant>,
    /// Since when there has always been a message waiting for the rate.
    held_since: Option<Instant>,
}

impl<'a> Liveness<'a> {
    pub(super) fn new(settings: &'a Settings, now: Instant) -> Self {
        Self {
            settings,
            pinged: now,
            heartbeat_sent: now,
            unanswered: None,
            reading_since: Some(now),
            held_since: None,
        }
    }

    /// Queues the ping and the heartbeat, if they are due.
    pub(super) fn speak(
        &mut self,
        connection: &mut Connection,
        cx: &mut Context<'_>,
        now: Instant,
    ) -> Result<()> {
        self.listen(connection);
        if self.next_heartbeat().is_some_and(|due| now >= due) {
            self.heartbeat_sent = now;
            if let Some((_, message)) = &self.settings.heartbeat {
                connection.beat(message)?;
                connection.write_queued(cx);
            }
        }
        if self.next_ping().is_some_and(|due| now >= due) {
            self.pinged = now;
            // A deadline needs a ping behind it. Further ones would only pile up in a stuck socket.
            if self.unanswered.is_none() || connection.is_flushed() {
                connection.ping(now);
            }
            self.unanswered.get_or_insert((now, connection.received()));
        }
        Ok(())
    }

    /// No timeout counts a wait for the rate, so one that would never end is an error of its own.
    pub(super) fn set_held(&mut self, is_held: bool, now: Instant) -> Result<()> {
        self.held_since = is_held.then_some(self.held_since.unwrap_or(now));
        match self.held_since.and_then(|since| Some((since, self.settings.spent_rate()?))) {
            Some((since, rate))
                if now - since > rate.per.saturating_mul(2).saturating_add(STARVATION) =>
            {
                Err(Error::invalid("`send_rate`", "leaves no room beside the pings and heartbeats"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn set_reading(&mut self, is_reading: bool, now: Instant) {
        self.reading_since = is_reading.then_some(self.reading_since.unwrap_or(now));
    }

    /// The error, if a deadline has passed. It stands only if the socket has nothing to read.
    pub(super) fn overdue(&mut self, connection: &Connection, now: Instant) -> Option<Error> {
        self.listen(connection);
        if self.pong_deadline().is_some_and(|due| now >= due) {
            return Some(
                connection.timed_out("did not answer a ping", self.settings.ping?.timeout),
            );
        }
        let limit = self.settings.idle_timeout?;
        (now >= self.idle_deadline(connection)?)
            .then(|| connection.timed_out("sent no message", limit))
    }

    pub(super) fn next_wake(&self, connection: &Connection) -> Option<Instant> {
        [
            self.next_ping(),
            self.next_heartbeat(),
            self.pong_deadline(),
            self.idle_deadline(connection),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    fn listen(&mut self, connection: &Connection) {
        self.unanswered.take_if(|(_, before)| connection.received() > *before);
    }

    fn next_ping(&self) -> Option<Instant> {
        Some(after(self.pinged, self.settings.ping?.period))
    }

    fn next_heartbeat(&self) -> Option<Instant> {
        Some(after(self.heartbeat_sent, self.settings.heartbeat.as_ref()?.0))
    }

    fn pong_deadline(&self) -> Option<Instant> {
        Some(after(self.unanswered?.0.max(self.reading_since?), self.settings.ping?.timeout))
    }

    fn idle_deadline(&self, connection: &Connection) -> Option<Instant> {
        let since = connection.last_data.max(self.reading_since?);
        // Subscribe messages that wait for the rate are no fault of the server's.
        Some(after(since, self.settings.idle_timeout?)).filter(|_| !connection.has_more_to_say())
    }
}
