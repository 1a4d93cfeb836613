//! The two ends of one key's input.
//!
//! An element for a key that is waiting for one is handed over, and its letterbox is not touched.
//! That is for all else: marks, a key that is busy, and a reader that has a waker or a task of its own.

use std::{
    mem,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    task::{Context, Poll, Waker},
};

use try_lock::TryLock;

use crate::{
    error::Result,
    flow::{
        Demand, Drain, Entry, Flow, Lull, Mail, Mark, NEVER, Order, Pulled, Step, Turn, Visit,
        plain,
    },
    queue::Line,
    support::lock,
};

/// What all the keys of a `per_key` share.
pub(super) struct Counter<T> {
    /// Only a visit uses it, so nobody ever has to wait for it. This lock costs half of a `Mutex`.
    hand: TryLock<Option<(i64, T)>>,
    /// What upstream is waiting for, as an index into [`Lull::ALL`].
    lull: AtomicUsize,
}

impl<T> Counter<T> {
    pub(super) fn new() -> Arc<Self> {
        Arc::new(Self { hand: TryLock::new(None), lull: AtomicUsize::new(Lull::Closing as usize) })
    }

    #[inline]
    pub(super) fn hand_over(&self, index: i64, element: T) {
        *self.hand.try_lock().expect("no visit is under way") = Some((index, element));
    }

    #[inline]
    pub(super) fn take(&self) -> Option<(i64, T)> {
        let (index, element) = self.hand.try_lock()?.take()?;
        Some((index, element))
    }

    #[inline]
    pub(super) fn set_lull(&self, lull: Lull) {
        self.lull.store(lull as usize, Relaxed);
    }
}

struct Contents<T> {
    line: Line<(i64, T)>,
    /// What follows the line. Once it is set, nothing more is taken in.
    outcome: Option<Result<()>>,
    reader: Reader,
    /// The reader's, if a visit would not reach it.
    waker: Option<Waker>,
    /// Brings `per_key` to look, when such a reader has news.
    bell: Waker,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reader {
    Elsewhere,
    /// It has taken an element, and has not come back for more.
    Busy,
    Waiting {
        awaited: i64,
        heard: Lull,
    },
}

/// What `per_key` sees of a letterbox.
pub(super) struct Look {
    /// The elements that are queued, or have been taken by a reader that is still busy (K5).
    pub(super) load: usize,
    pub(super) awaited: i64,
    /// What a reader that is waiting has been told of upstream.
    pub(super) heard: Option<Lull>,
}

/// `per_key`'s end.
pub(super) struct Letterbox<T>(Arc<Mutex<Contents<T>>>);

impl<T> Letterbox<T> {
    pub(super) fn new(bell: Waker) -> Self {
        let (line, reader) = (Line::default(), Reader::Elsewhere);
        Self(Arc::new(Mutex::new(Contents { line, outcome: None, reader, waker: None, bell })))
    }

    pub(super) fn input(&self, counter: &Arc<Counter<T>>, order: Order) -> Keyed<T> {
        Keyed { letterbox: Self(self.0.clone()), counter: counter.clone(), order, is_closed: false }
    }

    #[inline]
    pub(super) fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    pub(super) fn post(&self, index: i64, element: T) {
        self.tell(|contents| contents.line.push_element((index, element)));
    }

    pub(super) fn mark(&self, mark: Mark) {
        self.tell(|contents| contents.line.push_mark(mark));
    }

    pub(super) fn finish(&self, outcome: Result<()>) {
        self.tell(|contents| contents.outcome = Some(outcome));
    }

    /// For an element that was handed over.
    pub(super) fn note_taken(&self) {
        self.tell(|contents| contents.reader = Reader::Busy);
    }

    /// Has a reader that is waiting ask again.
    pub(super) fn nudge(&self) {
        self.tell(|_| {});
    }

    fn tell(&self, news: impl FnOnce(&mut Contents<T>)) {
        let mut contents = lock(&self.0);
        if contents.outcome.is_some() {
            return drop(contents);
        }
        news(&mut contents);
        let waker = contents.waker.take();
        drop(contents);
        waker.into_iter().for_each(Waker::wake);
    }

    pub(super) fn look(&self) -> Look {
        let Contents { line, reader, .. } = &*lock(&self.0);
        let load = line.len() + usize::from(*reader == Reader::Busy);
        match *reader {
            Reader::Waiting { awaited, heard } => Look { load, awaited, heard: Some(heard) },
            _ => Look { load, awaited: NEVER, heard: None },
        }
    }

    /// Either end leaves. What is queued is forgotten, and the other end is told.
    pub(super) fn close(&self) {
        let mut contents = lock(&self.0);
        let unread = (contents.outcome.replace(Ok(())), mem::take(&mut contents.line));
        let had_load = mem::replace(&mut contents.reader, Reader::Elsewhere) == Reader::Busy
            || unread.1.has_elements();
        let wakers = [contents.waker.take(), had_load.then(|| contents.bell.clone())];
        drop(contents);
        wakers.into_iter().flatten().for_each(Waker::wake);
    }
}

impl<T> Drop for Letterbox<T> {
    fn drop(&mut self) {
        self.close();
    }
}

/// The pipeline's end: one key's elements.
pub struct Keyed<T> {
    letterbox: Letterbox<T>,
    counter: Arc<Counter<T>>,
    order: Order,
    is_closed: bool,
}

impl<T> Keyed<T> {
    #[inline(always)]
    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<T> {
        let visit = turn.visit_to(self.letterbox.address()).filter(|_| !self.is_closed);
        if let Some(visit) = visit {
            if visit.mail.get() == Mail::InHand {
                visit.mail.set(Mail::Taken);
                return self.counter.take().ok_or(Step::Ended);
            }
            if visit.mail.get() == Mail::Due {
                visit.mail.set(Mail::Told);
                return Err(Step::Mark(Mark::Progress(visit.awaited.replace(NEVER))));
            }
            if visit.mail.get() != Mail::InBox && turn.drain() != Drain::Everything {
                return Err(run_dry(visit, turn));
            }
        }
        let (index, element) = self.read_letterbox(visit, turn)?;
        Ok((index, element))
    }

    #[inline(never)]
    fn read_letterbox(&mut self, visit: Option<&Visit>, turn: &mut Turn<'_>) -> Pulled<T> {
        turn.proceed()?;
        let mut contents = lock(&self.letterbox.0);
        let entry = contents.line.pop();
        let (reader, step) = match (entry, &mut contents.outcome, visit) {
            (Some(Entry::Element(element)), ..) => (Reader::Busy, Ok(element)),
            (Some(Entry::Mark(mark)), ..) => (Reader::Elsewhere, Err(Step::Mark(mark))),
            (None, Some(outcome), _) => {
                let last =
                    mem::replace(outcome, Ok(())).map_or_else(Step::Failed, |()| Step::Ended);
                (Reader::Elsewhere, Err(last))
            }
            // A `drain_on` inside the key, to which this is the source.
            _ if turn.drain() == Drain::Everything => (Reader::Elsewhere, Err(Step::Ended)),
            (None, None, Some(visit)) => {
                // A key that is idle keeps no room for a queue.
                contents.line = Line::default();
                (Reader::Elsewhere, Err(run_dry(visit, turn)))
            }
            (None, None, None) => {
                contents.waker = Some(turn.waker().clone());
                let heard = Lull::ALL[self.counter.lull.load(Relaxed)];
                (Reader::Waiting { awaited: turn.awaited(), heard }, Err(Step::Pending(heard)))
            }
        };
        let has_news = mem::replace(&mut contents.reader, reader) != reader || step.is_ok();
        let bell = (has_news && visit.is_none()).then(|| contents.bell.clone());
        drop(contents);
        bell.into_iter().for_each(Waker::wake);
        step
    }
}

/// No waker is needed, since the next letter comes with a visit.
#[inline(always)]
fn run_dry(visit: &Visit, turn: &Turn<'_>) -> Step {
    visit.mail.set(Mail::Dry);
    visit.awaited.set(turn.awaited());
    Step::Pending(Lull::Closing)
}

impl<T> Flow for Keyed<T> {
    type Item = T;

    plain!(validate);

    #[inline(always)]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, T) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, _: &mut Context<'_>) -> Poll<()> {
        self.is_closed = true;
        self.letterbox.close();
        Poll::Ready(())
    }

    fn order(&self) -> Order {
        self.order
    }
}
