//! One connection's conversation: what is read is routed, and what is due is said (T3, T5).

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    task::Context,
};

use tokio::time::Instant;

use super::{
    calls::{Calls, Unwritten},
    ledger::Ledger,
    protocol::{Dispatch, Protocol},
    record::Receipt,
    wire::Wire,
};
use crate::{
    error::{Error, Result, nonzero},
    support::timer::after,
    websocket::{Message, connection::BURST, link::Cue},
};

/// What outlives a connection.
pub(super) struct Books<P: Protocol> {
    pub(super) ledger: Ledger<P::Topic, P::Item>,
    pub(super) calls: Calls,
}

/// Numbers the subscribes, unsubscribes and requests, from 1.
#[derive(Default)]
pub(super) struct Ids(AtomicU64);

impl Ids {
    pub(super) fn next(&self) -> u64 {
        self.0.fetch_add(1, Relaxed) + 1
    }
}

pub(super) struct Conversation<P> {
    protocol: P,
    /// What the socket has been given, and has not written yet.
    said: Option<Said>,
    /// Requests and subscribes take turns, so that neither starves the other of the rate.
    is_requests_turn: bool,
    /// From when all that was wanted had been asked for, since the rate is no fault of the server's.
    silent_since: Option<Instant>,
    has_delivered: bool,
}

enum Said {
    Subscribe(u64),
    Unsubscribe { _leavers: Vec<Receipt> },
    Request { _caller: Unwritten },
}

impl<P: Protocol> Conversation<P> {
    pub(super) fn new(protocol: P, books: &mut Books<P>) -> Result<Self> {
        books.ledger.batch = protocol.topics_per_message();
        books.ledger.ack_timeout = protocol.ack_timeout();
        nonzero("`topics_per_message`", books.ledger.batch)?;
        books.ledger.ack_timeout.map_or(Ok(()), |limit| nonzero("`ack_timeout`", limit))?;
        Ok(Self {
            protocol,
            said: None,
            is_requests_turn: true,
            silent_since: None,
            has_delivered: false,
        })
    }

    #[inline]
    pub(super) fn hear(
        &mut self,
        message: Message,
        books: &mut Books<P>,
        wire: &Wire,
        now: Instant,
    ) -> Result<()> {
        let Books { ledger, calls } = books;
        let mut to = Dispatch { ledger, calls, answers: Vec::new(), has_data: false, now };
        let routed = self.protocol.route(message, &mut to);
        if to.has_data {
            self.silent_since = self.silent_since.and(Some(now));
            self.has_delivered = true;
        }
        for answer in to.answers {
            wire.reply(answer);
        }
        routed.map_err(Error::other)
    }

    /// Whether all that release has to wait for has been written.
    pub(super) fn has_signed_off(&self, books: &Books<P>) -> bool {
        self.said.is_none() && !books.ledger.must_unsubscribe()
    }

    /// Makes each message only when it can be written. So a batch is as full as it can be, and what
    /// has been given up meanwhile is never sent.
    pub(super) fn speak(
        &mut self,
        books: &mut Books<P>,
        wire: &Wire,
        ids: &Ids,
        cx: &mut Context<'_>,
    ) {
        for _ in 0..BURST {
            if self.said.is_some() && !wire.has(Cue::Written, cx) {
                return;
            }
            if let Some(Said::Subscribe(id)) = self.said.take() {
                books.ledger.note_written(id, Instant::now());
            }
            let Books { ledger, calls } = books;
            let has_more =
                ledger.must_unsubscribe() || ledger.must_subscribe() || calls.must_send();
            if !(has_more && wire.has(Cue::Room, cx)) {
                return;
            }
            if let Some((message, said)) = self.next_message(books, ids) {
                wire.say(message);
                self.said = Some(said);
            }
        }
        cx.waker().wake_by_ref();
    }

    fn next_message(&mut self, books: &mut Books<P>, ids: &Ids) -> Option<(Message, Said)> {
        let Books { ledger, calls } = books;
        if ledger.must_unsubscribe() {
            let word = |topics: &[_]| self.protocol.unsubscribe(topics, ids.next());
            let (message, _leavers) = ledger.unsubscribe(Instant::now(), word)?;
            return Some((message, Said::Unsubscribe { _leavers }));
        }
        if calls.must_send() && (self.is_requests_turn || !ledger.must_subscribe()) {
            self.is_requests_turn = false;
            let (message, _caller) = calls.send()?;
            return Some((message, Said::Request { _caller }));
        }
        self.is_requests_turn = true;
        let id = ids.next();
        Some((self.protocol.subscribe(&ledger.subscribe(id), id), Said::Subscribe(id)))
    }

    /// Gives the connection up once its `idle_timeout` has passed, or else says when that will be.
    pub(super) fn watch_silence(&mut self, books: &Books<P>, wire: &Wire) -> Option<Instant> {
        let Some(limit) = wire.idle_timeout.filter(|_| books.ledger.expects_data()) else {
            self.silent_since = None;
            return None;
        };
        let now = Instant::now();
        self.silent_since = self.silent_since.or((!books.ledger.must_subscribe()).then_some(now));
        let due = after(self.silent_since?, limit);
        if now >= due {
            wire.time_out(limit, self.has_delivered);
            return None;
        }
        Some(due)
    }
}
