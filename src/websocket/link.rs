//! What the consumer and the keeper share.
//!
//! The consumer reads the socket itself, under a lock taken for each message, so a message crosses
//! no channel and wakes no other task. The keeper reads only while the consumer is away.

use std::{
    future::poll_fn,
    mem,
    sync::{
        Arc, Mutex, MutexGuard,
        atomic::{
            AtomicBool, AtomicU64,
            Ordering::{Relaxed, SeqCst},
        },
    },
    task::{Context, Poll, Wake, Waker},
    time::Duration,
};

use futures::task::AtomicWaker;
use tokio::time::timeout_at;

use super::{Event, Message, Monitor, connection::Connection, inbox::Inbox, settings::Settings};
use crate::{
    error::{Error, ErrorKind, Result},
    support::{lock, timer::from_now},
};

pub(super) struct Link {
    state: Mutex<State>,
    pub(super) signal: Arc<Signal>,
    /// `signal`, as a waker.
    waker: Waker,
    pub(super) monitor: Monitor,
}

pub(super) struct State {
    pub(super) connection: Option<Connection>,
    /// How many there have been.
    pub(super) connections: u64,
    /// The connection is past its login, and its messages belong to the feed.
    pub(super) is_live: bool,
    pub(super) inbox: Inbox,
    /// No other connection is to follow this one.
    pub(super) is_draining: bool,
    /// What follows the inbox.
    ending: Option<Result<()>>,
    pub(super) presence: Presence,
}

/// What the consumer has been doing.
#[derive(Default)]
pub(super) struct Presence {
    /// The keeper reads in its place.
    pub(super) is_away: bool,
    /// It has asked for more, and there was nothing.
    pub(super) is_waiting: bool,
    /// Since the keeper last looked: whether it ran out of messages, and how often it asked.
    pub(super) caught_up: bool,
    pub(super) polls: u64,
    /// The socket's count of wake-ups when it last had nothing to read.
    pub(super) drained_at: Option<u64>,
}

/// A socket has one read waker, and two tasks may want to hear from it.
#[derive(Default)]
pub(super) struct Signal {
    pub(super) consumer: AtomicWaker,
    pub(super) keeper: AtomicWaker,
    /// Otherwise the keeper has a timer running, and need not be woken for each message.
    pub(super) keeper_listens: AtomicBool,
    pub(super) wakes: AtomicU64,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.wakes.fetch_add(1, SeqCst);
        if self.keeper_listens.swap(false, SeqCst) {
            self.keeper.wake();
        }
        // Last, since tokio runs the task that was woken last first.
        self.consumer.wake();
    }
}

impl Link {
    pub(super) fn new(settings: &Settings, with_news: bool, monitor: Monitor) -> Arc<Self> {
        let state = Mutex::new(State {
            connection: None,
            connections: 0,
            is_live: false,
            inbox: Inbox::new(settings, with_news),
            is_draining: false,
            ending: None,
            presence: Presence::default(),
        });
        let signal = Arc::<Signal>::default();
        Arc::new(Self { state, waker: signal.clone().into(), signal, monitor })
    }

    #[inline]
    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// The consumer's read. A break that comes before its result goes to `gap`.
    #[inline]
    pub(super) fn poll_event(
        &self,
        cx: &mut Context<'_>,
        gap: &mut Option<Error>,
    ) -> Poll<Option<Result<Event>>> {
        let State { connection, is_live, inbox, ending, presence, .. } = &mut *self.lock();
        presence.polls += 1;
        presence.is_waiting = false;
        if !inbox.is_empty() {
            if inbox.messages.is_full() {
                self.signal.keeper.wake();
            }
            if let Some(event) = inbox.pop(gap) {
                return Poll::Ready(Some(Ok(event)));
            }
        }
        if let Some(ending) = ending {
            return Poll::Ready(mem::replace(ending, Ok(())).err().map(Err));
        }
        presence.is_away = false;
        let read = connection.as_mut().filter(|_| *is_live).map(|live| self.read(live, presence));
        if let Some(Poll::Ready(Ok(message))) = read {
            return Poll::Ready(Some(Ok(Event::Message(message))));
        }

        (presence.is_waiting, presence.caught_up) = (true, true);
        self.signal.consumer.register(cx.waker());
        if !matches!(read, Some(Poll::Pending)) {
            // What follows a lost connection is the keeper's decision.
            self.signal.keeper.wake();
        } else if !self.is_drained(presence) {
            // The socket woke before the waker was in place.
            cx.waker().wake_by_ref();
        }
        Poll::Pending
    }

    #[inline]
    pub(super) fn read(
        &self,
        connection: &mut Connection,
        presence: &mut Presence,
    ) -> Poll<Result<Message>> {
        let wakes = self.signal.wakes.load(SeqCst);
        let read = connection.poll_message(&mut Context::from_waker(&self.waker));
        presence.drained_at = read.is_pending().then_some(wakes);
        read
    }

    /// Whether the socket is known to have nothing to read.
    pub(super) fn is_drained(&self, presence: &Presence) -> bool {
        presence.drained_at == Some(self.signal.wakes.load(SeqCst))
    }

    /// Takes a new connection, and gives its number. It is here from the start, so that release
    /// can close it properly even in the middle of a login.
    pub(super) fn install(&self, connection: Connection) -> u64 {
        let mut state = self.lock();
        (state.connection, state.presence.drained_at) = (Some(connection), None);
        state.connections += 1;
        state.connections
    }

    /// Sends the subscribe messages, and opens the connection to the consumer.
    pub(super) fn go_live(&self, on_subscribe: &[Message]) {
        let mut state = self.lock();
        state.say(on_subscribe);
        state.inbox.note_connection();
        self.set_live(&mut state, true);
    }

    /// Sends the unsubscribe messages, if the subscribe messages went out on this connection.
    pub(super) fn sign_off(&self, on_unsubscribe: &[Message]) {
        let mut state = self.lock();
        if state.is_live {
            state.say(on_unsubscribe);
        }
        self.set_live(&mut state, false);
    }

    /// Signs off and says Close, but goes on reading until the answer. Between connections, the
    /// feed ends with the inbox, and this returns `false`.
    pub(super) fn begin_draining(&self, on_unsubscribe: &[Message]) -> bool {
        let mut state = self.lock();
        state.is_draining = true;
        if !state.is_live {
            state.ending.get_or_insert(Ok(()));
            return false;
        }
        state.say(on_unsubscribe);
        if let Some(connection) = &mut state.connection {
            connection.begin_parting();
        }
        // It has to flush.
        self.signal.keeper.wake();
        true
    }

    /// The connection is lost, and another will follow, unless this returns `false`.
    pub(super) fn interrupt(&self, loss: Error) -> bool {
        let mut state = self.lock();
        if state.is_draining {
            return false;
        }
        state.inbox.note_loss(loss);
        self.set_live(&mut state, false);
        true
    }

    /// Says what follows the inbox, unless that is settled already.
    pub(super) fn end(&self, ending: Result<()>) {
        self.lock().ending.get_or_insert(ending);
        self.monitor.0.connected.store(false, Relaxed);
        self.signal.consumer.wake();
    }

    /// Closes the connection, if there is one, as well as can be done within `limit`.
    pub(super) async fn hang_up(&self, limit: Duration) -> Result<()> {
        let parting = poll_fn(|cx| match &mut self.lock().connection {
            Some(connection) => connection.poll_part(cx),
            None => Poll::Ready(()),
        });
        let parted = timeout_at(from_now(limit), parting).await;
        let Some(connection) = self.lock().connection.take() else { return Ok(()) };
        parted.map_err(|_| {
            let message = format!("{} did not finish closing within {limit:?}", connection.peer);
            Error::message(ErrorKind::Timeout, message)
        })
    }

    /// The consumer has something new to look at, so it is no longer known to be waiting.
    fn set_live(&self, state: &mut State, is_live: bool) {
        (state.is_live, state.presence.is_waiting) = (is_live, false);
        self.monitor.0.connected.store(is_live, Relaxed);
        self.signal.consumer.wake();
    }
}

impl State {
    /// Writes without waiting. The keeper or the close handshake flushes what is left.
    fn say(&mut self, messages: &[Message]) {
        let Some(connection) = self.connection.as_mut().filter(|connection| connection.is_open())
        else {
            return;
        };
        if let Err(error) =
            messages.iter().try_for_each(|message| connection.write(message.clone()))
        {
            connection.abandon(error);
        }
        let _ = connection.poll_flush(&mut Context::from_waker(Waker::noop()));
    }
}
