//! A [`Backlog`] between two threads.

use std::{
    mem,
    sync::{Arc, Mutex},
    task::{Context, Poll},
};

use futures::task::AtomicWaker;

use super::{
    backlog::{Backlog, Overflow},
    lock,
};
use crate::error::Result;

pub(crate) struct Mailbox<T> {
    contents: Mutex<Contents<T>>,
    reader: AtomicWaker,
    /// Woken when there is room again, or the reader has left. One writer may fill many mailboxes.
    pub(crate) writer: Arc<AtomicWaker>,
}

struct Contents<T> {
    backlog: Backlog<T>,
    /// What follows the backlog. Once it is set, nothing more is taken in.
    outcome: Option<Result<()>>,
    /// The writer has asked to be woken when the backlog is empty.
    awaited_empty: bool,
}

/// What a mailbox would do with one more element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Room {
    Free,
    Full(Overflow),
    Closed,
}

impl<T> Mailbox<T> {
    pub(crate) fn new(backlog: Backlog<T>, writer: Arc<AtomicWaker>) -> Arc<Self> {
        let contents = Mutex::new(Contents { backlog, outcome: None, awaited_empty: false });
        Arc::new(Self { contents, reader: AtomicWaker::new(), writer })
    }

    pub(crate) fn room(&self) -> Room {
        match &*lock(&self.contents) {
            Contents { outcome: Some(_), .. } => Room::Closed,
            Contents { backlog, .. } if backlog.is_full() => Room::Full(backlog.overflow),
            _ => Room::Free,
        }
    }

    /// If it is not, the writer is woken once it is.
    pub(crate) fn is_empty(&self) -> bool {
        let mut contents = lock(&self.contents);
        contents.awaited_empty = contents.backlog.front().is_some();
        !contents.awaited_empty
    }

    /// Returns whether the mailbox is still open.
    pub(crate) fn put(&self, element: T) -> bool {
        let mut contents = lock(&self.contents);
        if contents.outcome.is_some() {
            return false;
        }
        contents.outcome = contents.backlog.push(element).err().map(Err);
        let open = contents.outcome.is_none();
        drop(contents);
        self.reader.wake();
        open
    }

    /// Says what follows the queued elements, unless that is settled already.
    pub(crate) fn finish(&self, outcome: Result<()>) {
        lock(&self.contents).outcome.get_or_insert(outcome);
        self.reader.wake();
    }

    pub(crate) fn poll_take(&self, cx: &mut Context<'_>) -> Poll<Option<Result<T>>> {
        let mut contents = lock(&self.contents);
        let was_full = contents.backlog.is_full();
        if let Some(element) = contents.backlog.pop() {
            let emptied =
                contents.backlog.front().is_none() && mem::take(&mut contents.awaited_empty);
            drop(contents);
            if was_full || emptied {
                self.writer.wake();
            }
            return Poll::Ready(Some(Ok(element)));
        }
        if let Some(outcome) = &mut contents.outcome {
            return Poll::Ready(mem::replace(outcome, Ok(())).err().map(Err));
        }
        self.reader.register(cx.waker());
        Poll::Pending
    }

    /// The reader leaves.
    pub(crate) fn close(&self) {
        let mut contents = lock(&self.contents);
        contents.outcome = Some(Ok(()));
        let unread = contents.backlog.take_all();
        // An element's destructor may use this mailbox.
        drop(contents);
        drop(unread);
        self.writer.wake();
    }
}
