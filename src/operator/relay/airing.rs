//! One run of a shared pipeline, from its first subscriber to its last: who is in it, and what a
//! newcomer has to be told. No user's code runs under its lock.

use std::sync::{Arc, Mutex};

use futures::{channel::oneshot, task::AtomicWaker};

use super::{
    history::{History, Kept, Replay},
    tap::Tap,
};
use crate::{
    flow::{Lull, Mark, Order},
    queue::{Backlog, Grace, Mailbox},
    support::{Released, lock, released},
};

/// A snapshot, which is cheap to take and is used outside the lock.
pub(super) type Members<T> = Arc<Vec<Arc<Member<T>>>>;

pub(super) struct Member<T> {
    pub(super) mailbox: Arc<Mailbox<(i64, T)>>,
    /// Only the pump uses it.
    pub(super) grace: Mutex<Grace>,
}

pub(super) struct Airing<T> {
    pub(super) keeps_history: bool,
    pub(super) pump_waker: Arc<AtomicWaker>,
    released: Released,
    state: Mutex<State<T>>,
}

struct State<T> {
    phase: Phase,
    members: Members<T>,
    history: History<T>,
    order: Order,
    lull: Lull,
}

enum Phase {
    /// With the sender of `released`, for the pump.
    Unstarted(oneshot::Sender<()>),
    Running,
    /// Upstream is over or abandoned, so newcomers start another airing.
    Over,
}

impl<T> Airing<T> {
    pub(super) fn new(replay: usize) -> Arc<Self> {
        let (until_released, released) = released();
        let state = Mutex::new(State {
            phase: Phase::Unstarted(until_released),
            members: Members::default(),
            history: History::new(replay),
            order: Order::UNKNOWN,
            // The last airing may have to be released first.
            lull: Lull::Closing,
        });
        Arc::new(Self { keeps_history: replay > 0, pump_waker: Arc::default(), released, state })
    }

    /// `None` if it is over.
    pub(super) fn join(
        &self,
        backlog: impl FnOnce() -> Backlog<(i64, T)>,
    ) -> Option<(Tap<T>, Replay<T>)> {
        let mut state = lock(&self.state);
        if let Phase::Over = state.phase {
            return None;
        }
        let mailbox = Mailbox::new(backlog(), self.pump_waker.clone(), state.lull);
        let member = Member { mailbox: mailbox.clone(), grace: Mutex::default() };
        Arc::make_mut(&mut state.members).push(Arc::new(member));
        let joined = (Tap { mailbox, order: state.order, released: None }, state.history.replay());
        drop(state);
        self.pump_waker.wake();
        Some(joined)
    }

    /// Gives upstream's release to wait for, if that is under way or this was the last member.
    pub(super) fn leave(&self, mailbox: &Arc<Mailbox<(i64, T)>>) -> Option<Released> {
        let mut state = lock(&self.state);
        Arc::make_mut(&mut state.members).retain(|member| !Arc::ptr_eq(&member.mailbox, mailbox));
        if state.members.is_empty() {
            state.phase = Phase::Over;
        }
        let is_over = matches!(state.phase, Phase::Over);
        drop(state);
        self.pump_waker.wake();
        is_over.then(|| self.released.clone())
    }

    /// The first caller gets what the pump holds until upstream is released, and has to start it.
    pub(super) fn start(&self) -> Option<oneshot::Sender<()>> {
        let phase = &mut lock(&self.state).phase;
        match std::mem::replace(phase, Phase::Running) {
            Phase::Unstarted(until_released) => Some(until_released),
            started => {
                *phase = started;
                None
            }
        }
    }
}

/// # For the pump
///
/// Each notes something for newcomers, and gives the members who are to be told.
impl<T> Airing<T> {
    pub(super) fn members(&self) -> Members<T> {
        self.note(|_| ())
    }

    pub(super) fn note_element(&self, element: Option<Kept<T>>) -> Members<T> {
        self.note(|state| state.history.push(element))
    }

    pub(super) fn note_mark(&self, mark: Mark) -> Members<T> {
        self.note(|state| state.history.mark(mark))
    }

    pub(super) fn note_order(&self, order: Order) -> Members<T> {
        self.note(|state| state.order = order)
    }

    pub(super) fn note_lull(&self, lull: Lull) -> Members<T> {
        self.note(|state| state.lull = lull)
    }

    pub(super) fn note_end(&self) -> Members<T> {
        self.note(|state| state.phase = Phase::Over)
    }

    /// What `change` gives is dropped outside the lock.
    fn note<R>(&self, change: impl FnOnce(&mut State<T>) -> R) -> Members<T> {
        let mut state = lock(&self.state);
        let _displaced = change(&mut state);
        let members = state.members.clone();
        drop(state);
        members
    }
}
