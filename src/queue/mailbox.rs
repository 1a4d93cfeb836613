//! A [`Backlog`] between two threads. Nothing is logged or dropped under its lock.

use std::{
    mem,
    sync::{Arc, Mutex},
    task::Waker,
};

use futures::task::AtomicWaker;

use super::{Backlog, Overflow};
use crate::{
    error::Result,
    flow::{Lull, Mark, NEVER, Order, Step},
    support::lock,
};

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
    /// What the writer is waiting for, and so what the reader of an empty mailbox is.
    lull: Lull,
    /// The writer's order, if the reader has not been told.
    new_order: Option<Order>,
    /// The writer has asked to be woken when the backlog is empty.
    awaited_empty: bool,
    /// The progress that the reader was waiting for when it last found nothing.
    awaited: i64,
}

/// What a writer sees of a mailbox.
#[derive(Clone, Copy)]
pub(crate) struct Look {
    pub(crate) room: Room,
    pub(crate) is_dry: bool,
    /// How many elements have left it.
    pub(crate) taken: u64,
    pub(crate) awaited: i64,
}

/// What a mailbox would do with one more element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Room {
    Free,
    Full(Overflow),
    Closed,
}

/// # The writer's side
impl<T> Mailbox<T> {
    pub(crate) fn new(backlog: Backlog<T>, writer: Arc<AtomicWaker>, lull: Lull) -> Arc<Self> {
        let contents = Contents {
            backlog,
            outcome: None,
            lull,
            new_order: None,
            awaited_empty: false,
            awaited: NEVER,
        };
        Arc::new(Self { contents: Mutex::new(contents), reader: AtomicWaker::new(), writer })
    }

    pub(crate) fn look(&self) -> Look {
        let Contents { outcome, backlog, awaited, .. } = &*lock(&self.contents);
        let room = match outcome {
            Some(_) => Room::Closed,
            None if backlog.is_full() => Room::Full(backlog.overflow),
            None => Room::Free,
        };
        Look {
            room,
            is_dry: !backlog.line().has_elements(),
            taken: backlog.line().gone(),
            awaited: *awaited,
        }
    }

    /// Whether the reader has taken every element. If not, the writer is woken once it has.
    pub(crate) fn has_run_dry(&self) -> bool {
        let mut contents = lock(&self.contents);
        contents.awaited_empty = contents.backlog.line().has_elements();
        !contents.awaited_empty
    }

    /// Gives how many elements are waiting, if the mailbox is still open.
    #[inline]
    pub(crate) fn put(&self, element: T) -> Option<usize> {
        let mut contents = lock(&self.contents);
        if contents.outcome.is_some() {
            drop(contents);
            return None;
        }
        let was_empty = contents.backlog.line().is_empty();
        let spill = contents.backlog.push(element);
        contents.outcome = spill.outcome.clone().err().map(Err);
        let waiting = contents.backlog.line().len();
        drop(contents);
        // A reader sleeps only on an empty mailbox, so any other has woken it already.
        if was_empty {
            self.reader.wake();
        }
        spill.outcome.is_ok().then_some(waiting)
    }

    /// Does what [`Overflow::Fail`] would have done, if more than the capacity has been put in
    /// under `Wait`. Says whether it had to.
    #[cfg(feature = "websocket")]
    pub(crate) fn fail_if_overfull(&self) -> bool {
        let mut contents = lock(&self.contents);
        let shed = contents.outcome.is_none().then(|| contents.backlog.shed()).flatten();
        if let Some((overflow, _)) = &shed {
            contents.outcome = Some(Err(overflow.clone()));
        }
        drop(contents);
        shed.is_some()
    }

    pub(crate) fn mark(&self, mark: Mark) {
        self.tell(|contents| contents.backlog.mark(mark));
    }

    pub(crate) fn set_order(&self, order: Order) {
        self.tell(|contents| contents.new_order = Some(order));
    }

    pub(crate) fn set_lull(&self, lull: Lull) {
        self.tell(|contents| contents.lull = lull);
    }

    /// Says what follows the queued elements, unless that is settled already.
    pub(crate) fn finish(&self, outcome: &Result<()>) {
        self.tell(|contents| contents.outcome = Some(outcome.clone()));
    }

    fn tell(&self, news: impl FnOnce(&mut Contents<T>)) {
        let mut contents = lock(&self.contents);
        if contents.outcome.is_none() {
            news(&mut contents);
        }
        drop(contents);
        self.reader.wake();
    }
}

/// # The reader's side
impl<T> Mailbox<T> {
    /// The next element, or the step that comes instead. With [`Mark::Order`], `order` is updated.
    pub(crate) fn take(&self, waker: &Waker, awaited: i64, order: &mut Order) -> Result<T, Step> {
        let mut contents = lock(&self.contents);
        if let Some(new) = contents.new_order.take() {
            *order = new;
            return Err(Step::Mark(Mark::Order));
        }
        let was_full = contents.backlog.is_full();
        if let Some(entry) = contents.backlog.pop() {
            let ran_dry =
                !contents.backlog.line().has_elements() && mem::take(&mut contents.awaited_empty);
            drop(contents);
            if was_full || ran_dry {
                self.writer.wake();
            }
            return entry.into_result();
        }
        if let Some(outcome) = &mut contents.outcome {
            return Err(mem::replace(outcome, Ok(())).map_or_else(Step::Failed, |()| Step::Ended));
        }
        self.reader.register(waker);
        let (lull, before) = (contents.lull, mem::replace(&mut contents.awaited, awaited));
        drop(contents);
        if awaited != before {
            self.writer.wake();
        }
        Err(Step::Pending(lull))
    }

    /// The reader leaves, and forgets what is queued.
    pub(crate) fn close(&self) {
        let mut contents = lock(&self.contents);
        contents.new_order = None;
        let unread = (contents.outcome.replace(Ok(())), contents.backlog.take_all());
        drop(contents);
        drop(unread);
        self.writer.wake();
    }
}
