//! A socket has one read waker, and two tasks may want to hear from it.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    task::Wake,
};

use futures::task::AtomicWaker;

#[derive(Default)]
pub(super) struct Bell {
    pub(super) consumer: AtomicWaker,
    pub(super) keeper: AtomicWaker,
    /// Since the last read began.
    has_rung: AtomicBool,
    /// For one ring. Otherwise the keeper has a timer running, and is spared each message.
    keeper_listens: AtomicBool,
}

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.has_rung.store(true, SeqCst);
        if self.keeper_listens.swap(false, SeqCst) {
            self.keeper.wake();
        }
        // Last, since tokio runs the task that was woken last first.
        self.consumer.wake();
    }
}

impl Bell {
    /// Comes before each read.
    #[inline]
    pub(super) fn reset(&self) {
        if self.has_rung() {
            self.has_rung.store(false, SeqCst);
        }
    }

    #[inline]
    pub(super) fn has_rung(&self) -> bool {
        self.has_rung.load(SeqCst)
    }

    /// Has the next ring wake the keeper. It asks for this before it looks, so that it misses none.
    pub(super) fn listen(&self) {
        self.keeper_listens.store(true, SeqCst);
    }

    /// Whether the ring that the keeper asked for is still to come.
    pub(super) fn is_listening(&self) -> bool {
        self.keeper_listens.load(SeqCst)
    }
}
