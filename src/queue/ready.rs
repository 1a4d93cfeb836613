//! A ready queue: which of many inputs have been woken, found without looking at the others.

use std::{
    mem,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    task::{Wake, Waker},
};

use futures::task::AtomicWaker;

use crate::support::lock;

#[derive(Default)]
pub(crate) struct ReadyQueue(Arc<Woken>);

#[derive(Default)]
struct Woken {
    slots: Mutex<Vec<usize>>,
    /// Spares the reader the lock while there are none.
    has_any: AtomicBool,
    reader: AtomicWaker,
}

/// One input's waker. However often it rings, it is in the queue once.
pub(crate) struct Bell {
    ringer: Arc<Ringer>,
    pub(crate) waker: Waker,
}

struct Ringer {
    slot: usize,
    has_rung: AtomicBool,
    woken: Arc<Woken>,
}

impl Wake for Ringer {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if !self.has_rung.swap(true, SeqCst) {
            lock(&self.woken.slots).push(self.slot);
            self.woken.has_any.store(true, SeqCst);
            self.woken.reader.wake();
        }
    }
}

impl Bell {
    /// Lets it ring again, once its slot has been taken from the queue.
    pub(crate) fn rearm(&self) {
        self.ringer.has_rung.store(false, SeqCst);
    }
}

impl ReadyQueue {
    pub(crate) fn bell(&self, slot: usize) -> Bell {
        let ringer =
            Arc::new(Ringer { slot, has_rung: AtomicBool::new(false), woken: self.0.clone() });
        Bell { waker: ringer.clone().into(), ringer }
    }

    /// The slots whose bells have rung since the last call, in that order.
    #[inline]
    pub(crate) fn take(&self) -> Vec<usize> {
        if !self.0.has_any.load(SeqCst) {
            return Vec::new();
        }
        self.0.has_any.store(false, SeqCst);
        mem::take(&mut lock(&self.0.slots))
    }

    /// Asks that the next bell wake `waker`. On `false` one has rung already.
    pub(crate) fn sleep(&self, waker: &Waker) -> bool {
        self.0.reader.register(waker);
        !self.0.has_any.load(SeqCst)
    }
}
