//! What the consumer and the keeper share.
//!
//! The consumer reads the socket itself, under a lock taken for each message, so a message crosses
//! no channel and wakes no other task. The keeper reads only while the consumer is away.

use std::{
    future::poll_fn,
    mem,
    sync::{Arc, Mutex, MutexGuard, atomic::Ordering::Relaxed},
    task::{Context, Poll, Waker, ready},
    time::Duration,
};

use tokio::time::{Instant, sleep_until, timeout_at};

use super::{
    Event, Handling, Message, Monitor,
    attendance::Attendance,
    bell::Bell,
    connection::{BURST, Connection, Writing},
    handling::Interceptor,
    inbox::Inbox,
    pace::Pace,
};
use crate::{
    error::{Error, ErrorKind, Result},
    queue::Overflow,
    support::{lock, timer::after},
};

pub(super) struct Link {
    state: Mutex<State>,
    pub(super) bell: Arc<Bell>,
    /// `bell`, as a waker.
    waker: Waker,
    pub(super) monitor: Monitor,
    pub(super) pace: Arc<Pace>,
}

pub(super) struct State {
    pub(super) connection: Option<Connection>,
    /// How many there have been.
    pub(super) connections: u64,
    pub(super) feed: Feed,
    pub(super) reading: Reading,
    pub(super) inbox: Inbox,
    /// What follows the inbox.
    ending: Option<Result<()>>,
    pub(super) attendance: Attendance,
    /// The consumer has asked for more, and there was nothing.
    pub(super) is_wanted: bool,
    /// What a consumer that writes for itself is waiting for. The keeper tells it when.
    pub(super) cue: Option<Cue>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cue {
    /// All that was queued has been written.
    Written,
    /// That, and the rate has room for more.
    Room,
}

impl Cue {
    /// `Done` once it has come, given how far the connection's `writing` has got.
    pub(super) fn check(self, writing: Writing, pace: &Pace) -> Writing {
        match (self, writing) {
            (Self::Room, Writing::Done) => pace.hold().map_or(Writing::Done, Writing::HeldUntil),
            (_, writing) => writing,
        }
    }
}

/// Whether the connection's messages belong to the feed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Feed {
    /// No connection has got past its login yet.
    Unborn,
    Live,
    /// As `Live`, but it has signed off, and no other connection is to follow.
    Draining,
    /// Between connections, or released.
    Down,
}

/// What either reader needs beside the connection.
pub(super) struct Reading {
    interceptor: Option<Interceptor>,
    /// The last read found nothing.
    was_pending: bool,
}

impl Link {
    pub(super) fn new(
        inbox: Inbox,
        interceptor: Option<Interceptor>,
        monitor: Monitor,
        pace: Arc<Pace>,
    ) -> Arc<Self> {
        let state = Mutex::new(State {
            connection: None,
            connections: 0,
            feed: Feed::Unborn,
            reading: Reading { interceptor, was_pending: false },
            inbox,
            ending: None,
            attendance: Attendance::default(),
            is_wanted: false,
            cue: None,
        });
        let bell = Arc::<Bell>::default();
        Arc::new(Self { state, waker: bell.clone().into(), bell, monitor, pace })
    }

    #[inline]
    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }
}

/// # Reading
impl Link {
    /// Ready once a connection has gone live, or none will.
    pub(super) fn poll_born(&self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        self.bell.consumer.register(cx.waker());
        match &*self.lock() {
            State { feed: Feed::Unborn, ending: None, .. } => Poll::Pending,
            State { feed: Feed::Unborn, ending: Some(ending), .. } => Poll::Ready(ending.clone()),
            _ => Poll::Ready(Ok(())),
        }
    }

    /// The consumer's read. A break that comes before its result goes to `gap`.
    #[inline]
    pub(super) fn poll_event(
        &self,
        cx: &mut Context<'_>,
        gap: &mut Option<Error>,
    ) -> Poll<Option<Result<Event>>> {
        let State { connection, feed, reading, inbox, ending, attendance, is_wanted, .. } =
            &mut *self.lock();
        attendance.note_request();
        *is_wanted = false;
        if !inbox.is_empty() {
            if inbox.messages.is_full() {
                self.bell.keeper.wake();
            }
            if let Some(event) = inbox.pop(gap) {
                return Poll::Ready(Some(Ok(event)));
            }
        }
        if let Some(ending) = ending {
            return Poll::Ready(mem::replace(ending, Ok(())).err().map(Err));
        }
        if attendance.note_return() {
            self.bell.keeper.wake();
        }
        let live = connection.as_mut().filter(|_| matches!(feed, Feed::Live | Feed::Draining));
        let read = live.map(|live| self.read(live, reading));
        if let Some(Poll::Ready(Ok(message))) = read {
            return Poll::Ready(Some(Ok(Event::Message(message))));
        }

        *is_wanted = true;
        attendance.note_running_out();
        self.bell.consumer.register(cx.waker());
        if !matches!(read, Some(Poll::Pending)) {
            // What follows a lost connection is the keeper's decision.
            self.bell.keeper.wake();
        } else if self.may_have_unread(reading) {
            // The socket rang before the waker was in place.
            cx.waker().wake_by_ref();
        }
        Poll::Pending
    }

    /// The next message that is for the feed.
    #[inline]
    pub(super) fn read(
        &self,
        connection: &mut Connection,
        reading: &mut Reading,
    ) -> Poll<Result<Message>> {
        self.bell.reset();
        let cx = &mut Context::from_waker(&self.waker);
        let read = match &mut reading.interceptor {
            None => connection.poll_message(cx),
            Some(interceptor) => self.poll_intercepted(connection, interceptor, cx),
        };
        if let Poll::Ready(Ok(_)) = read {
            connection.note_data();
        }
        reading.was_pending = read.is_pending();
        read
    }

    pub(super) fn may_have_unread(&self, reading: &Reading) -> bool {
        !reading.was_pending || self.bell.has_rung()
    }

    fn poll_intercepted(
        &self,
        connection: &mut Connection,
        interceptor: &mut Interceptor,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Message>> {
        for _ in 0..BURST {
            let message = ready!(connection.poll_message(cx))?;
            match interceptor(&message) {
                Handling::Deliver => return Poll::Ready(Ok(message)),
                Handling::Ignore => {}
                Handling::Reply(reply) => {
                    connection.reply(reply)?;
                    self.write_now(connection);
                }
            }
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    }

    /// Writes without waiting, and leaves the rest to the keeper or the close handshake.
    pub(super) fn write_now(&self, connection: &mut Connection) -> Writing {
        let writing = connection.write_queued(&mut Context::from_waker(Waker::noop()));
        if !matches!(writing, Writing::Done) {
            self.bell.keeper.wake();
        }
        writing
    }
}

/// # A connection's life
impl Link {
    /// Takes a new connection, and gives its number. It is here from the start, so that release
    /// can close it properly even in the middle of a login.
    pub(super) fn install(&self, connection: Connection) -> u64 {
        let mut state = self.lock();
        state.connection = Some(connection);
        state.reading.was_pending = false;
        state.connections += 1;
        // A login may be long, and a consumer that is waiting for it gets a turn before it starts.
        self.bell.consumer.wake();
        state.connections
    }

    /// Sends the subscribe messages, and opens the connection to the consumer.
    pub(super) fn go_live(&self, on_subscribe: &[Message]) {
        let mut state = self.lock();
        if state.feed == Feed::Down {
            self.monitor.0.reconnects.fetch_add(1, Relaxed);
        }
        if let Some(connection) = &mut state.connection {
            connection.say(on_subscribe);
            self.write_now(connection);
        }
        state.inbox.note_connection();
        self.set_feed(&mut state, Feed::Live);
    }

    /// The connection is lost, and another will follow, unless this returns `false`.
    pub(super) fn interrupt(&self, loss: Error) -> bool {
        let mut state = self.lock();
        if state.feed == Feed::Draining {
            return false;
        }
        state.inbox.note_loss(loss);
        self.set_feed(&mut state, Feed::Down);
        true
    }

    /// Signs off and says Close, but goes on reading until the answer. Between connections, the
    /// feed ends with the inbox, and this returns `false`.
    pub(super) fn begin_draining(&self, on_unsubscribe: &[Message]) -> bool {
        let State { feed, connection, ending, inbox, .. } = &mut *self.lock();
        let Some(connection) = connection.as_mut().filter(|_| *feed == Feed::Live) else {
            ending.get_or_insert(Ok(()));
            return false;
        };
        *feed = Feed::Draining;
        // What is left is bounded, so no policy has to lose any of it.
        inbox.messages.overflow = Overflow::Wait;
        connection.sign_off(on_unsubscribe);
        connection.close_when_all_is_said();
        self.write_now(connection);
        true
    }

    /// Sends the unsubscribe messages, if this connection has subscribed and has not signed off.
    /// The keeper must have stopped.
    pub(super) async fn sign_off(&self, on_unsubscribe: &[Message]) {
        {
            let state = &mut *self.lock();
            if let (Feed::Live, Some(connection)) = (state.feed, &mut state.connection) {
                connection.sign_off(on_unsubscribe);
            }
            self.set_feed(state, Feed::Down);
        }
        let write = || {
            self.lock()
                .connection
                .as_mut()
                .filter(|open| open.has_more_to_say())
                .map(|open| self.write_now(open))
        };
        while let Some(Writing::HeldUntil(until)) = write() {
            sleep_until(until).await;
        }
    }

    /// Says what follows the inbox, unless that is settled already.
    pub(super) fn end(&self, ending: Result<()>) {
        self.lock().ending.get_or_insert(ending);
        self.monitor.0.connected.store(false, Relaxed);
        self.bell.consumer.wake();
    }

    /// Closes the connection, if there is one, as well as can be done within `limit` of our Close.
    pub(super) async fn hang_up(&self, limit: Duration) -> Result<()> {
        let parting = poll_fn(|cx| match &mut self.lock().connection {
            Some(connection) => connection.poll_part(cx),
            None => Poll::Ready(()),
        });
        let since = self.lock().connection.as_ref().and_then(|connection| connection.said_close_at);
        let parted = timeout_at(after(since.unwrap_or_else(Instant::now), limit), parting).await;
        let Some(connection) = self.lock().connection.take() else { return Ok(()) };
        parted.map_err(|_| {
            let message = format!("{} did not finish closing within {limit:?}", connection.peer);
            Error::message(ErrorKind::Timeout, message)
        })
    }

    /// The consumer has something new to look at, so it is no longer known to be waiting.
    fn set_feed(&self, state: &mut State, feed: Feed) {
        state.feed = feed;
        state.is_wanted = false;
        state.cue = None;
        self.monitor.0.connected.store(feed == Feed::Live, Relaxed);
        self.bell.consumer.wake();
    }
}
