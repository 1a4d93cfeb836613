//! A relay to any number of consumers, who come and go.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, Weak},
    task::{Poll, Waker},
};

use futures::task::AtomicWaker;
use tokio::task::JoinHandle;

use super::{
    inbox::{Inbox, Letter},
    pump::{Outlet, Panicked, pump, stopped},
};
use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Boxed, Flow, Order},
    support::{
        backlog::{Backlog, Overflow},
        lock,
        mailbox::{Mailbox, Room},
        runtime,
    },
};

type Build<T> = Box<dyn FnMut() -> Boxed<T> + Send>;

pub(crate) struct Hub<T> {
    /// A run holds this lock until its upstream is released, so two are never live at once.
    build: tokio::sync::Mutex<Build<T>>,
    current: Mutex<Weak<Run<T>>>,
}

/// One upstream, from its first subscriber to its last.
pub(super) struct Run<T> {
    hub: Arc<Hub<T>>,
    replay: usize,
    pump_waker: Arc<AtomicWaker>,
    members: Mutex<Members<T>>,
}

struct Members<T> {
    mailboxes: Vec<Arc<Mailbox<Letter<T>>>>,
    history: VecDeque<Letter<T>>,
    /// Upstream is over or abandoned, so newcomers start another run.
    sealed: bool,
    pump: Option<JoinHandle<()>>,
}

impl<T: Clone> Hub<T> {
    pub(crate) fn new(build: Build<T>) -> Arc<Self> {
        Arc::new(Self { build: build.into(), current: Mutex::default() })
    }

    pub(super) fn join(
        self: &Arc<Self>,
        backlog: Backlog<Letter<T>>,
        replay: usize,
    ) -> (Arc<Run<T>>, Inbox<T>) {
        let mut current = lock(&self.current);
        let mut run = current.upgrade().unwrap_or_else(|| self.new_run(replay));
        loop {
            let mut members = lock(&run.members);
            if members.sealed {
                drop(members);
                run = self.new_run(replay);
                continue;
            }
            let mailbox = Mailbox::new(backlog, run.pump_waker.clone());
            let mut inbox = Inbox::new(mailbox.clone(), Order::ARRIVAL);
            inbox.first.clone_from(&members.history);
            members.mailboxes.push(mailbox);
            drop(members);
            run.pump_waker.wake();
            *current = Arc::downgrade(&run);
            return (run, inbox);
        }
    }

    fn new_run(self: &Arc<Self>, replay: usize) -> Arc<Run<T>> {
        let members =
            Members { mailboxes: Vec::new(), history: VecDeque::new(), sealed: false, pump: None };
        let (hub, pump_waker) = (self.clone(), Arc::default());
        Arc::new(Run { hub, replay, pump_waker, members: Mutex::new(members) })
    }
}

impl<T> Run<T> {
    /// The last to leave gets the pump, to wait for upstream's release.
    pub(super) fn leave(&self, mailbox: &Arc<Mailbox<Letter<T>>>) -> Option<JoinHandle<()>> {
        let mut members = lock(&self.members);
        members.mailboxes.retain(|member| !Arc::ptr_eq(member, mailbox));
        if !members.mailboxes.is_empty() {
            return None;
        }
        members.sealed = true;
        members.pump.take()
    }

    fn finish(&self, outcome: &Result<()>) {
        let mut members = lock(&self.members);
        members.sealed = true;
        members.mailboxes.iter().for_each(|mailbox| mailbox.finish(outcome.clone()));
    }
}

impl<T: Clone + Send + 'static> Run<T> {
    /// Starts the pump, unless another subscriber has.
    pub(super) fn start(self: &Arc<Self>) -> Result<()> {
        let runtime = runtime("a shared pipeline")?;
        // A runtime that is shutting down drops the task at once, so the guard that takes this
        // lock is made inside it.
        let mut members = lock(&self.members);
        if members.pump.is_none() && !members.sealed {
            members.pump = Some(runtime.spawn(self.clone().serve()));
        }
        Ok(())
    }

    async fn serve(self: Arc<Self>) {
        let _guard = Unfinished(&self);
        let mut build = self.hub.build.lock().await;
        if lock(&self.members).sealed {
            return;
        }
        let upstream = build();
        let outcome = match upstream.validate() {
            Ok(()) => pump(upstream, &*self).await,
            invalid => invalid,
        };
        // A panic belongs to no one subscriber, so all of them get a plain error.
        self.finish(&outcome.map_err(|error| match error.downcast_ref::<Panicked>() {
            Some(panicked) => Error::message(ErrorKind::Other, panicked.to_string()),
            None => error,
        }));
    }
}

/// Keeps subscribers from waiting for a pump that is gone.
struct Unfinished<'a, T>(&'a Run<T>);

impl<T> Drop for Unfinished<'_, T> {
    fn drop(&mut self) {
        self.0.finish(&Err(stopped()));
    }
}

impl<T: Clone> Outlet<T> for Run<T> {
    fn poll_wanted(&self, waker: &Waker) -> Poll<bool> {
        self.pump_waker.register(waker);
        let members = lock(&self.members);
        if members.mailboxes.is_empty() {
            return Poll::Ready(false);
        }
        let (mut has_room, mut would_fail) = (false, false);
        for mailbox in &members.mailboxes {
            match mailbox.room() {
                Room::Full(Overflow::Wait) => return Poll::Pending,
                Room::Full(overflow) => would_fail |= overflow == Overflow::Fail,
                Room::Free => has_room = true,
                Room::Closed => {}
            }
        }
        // Nobody is failed just to read ahead: only for a subscriber that has nothing left.
        let wanted =
            has_room && (!would_fail || members.mailboxes.iter().any(|one| one.is_empty()));
        if wanted { Poll::Ready(true) } else { Poll::Pending }
    }

    fn put(&self, letter: Letter<T>) {
        let mut members = lock(&self.members);
        // A subscriber that has overflowed no longer keeps upstream alive.
        members.mailboxes.retain(|mailbox| mailbox.put(letter.clone()));
        members.sealed |= members.mailboxes.is_empty();
        members.history.push_back(letter);
        if members.history.len() > self.replay {
            members.history.pop_front();
        }
    }

    fn seal(&self) {
        lock(&self.members).sealed = true;
    }
}
