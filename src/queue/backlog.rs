//! The bounded queue behind everything that reads ahead (L12).

use std::mem;

use super::Line;
use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Entry, Mark},
    support::tally::{Notice, Tally},
};

/// What a full queue does with one more element.
///
/// Whatever is dropped is counted, and logged at `warn` at most every five seconds. A run of
/// drops is also a [break](crate::manual::lifecycle#breaks).
///
/// ```
/// # use {semantic_stream::*, std::time::Duration};
/// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
/// let latest = from(1..=100).buffer(2, Overflow::DropOldest);
/// assert!(latest.to_unordered().to_vec().await?.ends_with(&[99, 100]));
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Overflow {
    /// Stops reading until there is room.
    Wait,
    /// Drops the element that has waited longest.
    DropOldest,
    /// Drops the new element.
    DropNewest,
    /// Delivers what is queued, and then fails with [`ErrorKind::Overflow`].
    Fail,
}

pub(crate) struct Backlog<T> {
    /// What the queue belongs to, for errors and the log.
    name: &'static str,
    line: Line<T>,
    capacity: usize,
    pub(crate) overflow: Overflow,
    weigh: fn(&T) -> usize,
    weight: usize,
    max_weight: usize,
    dropped: Tally,
    /// The run of drops that is under way has its break (M1).
    is_dropping: bool,
}

/// What a push leaves over. Dropping it logs, and runs an element's destructor. Either may come
/// back to the queue, so it is dropped outside any lock that they could need.
#[must_use]
pub(crate) struct Spill<T> {
    /// An error under [`Overflow::Fail`].
    pub(crate) outcome: Result<()>,
    _element: Option<T>,
    _notice: Option<Notice>,
}

impl<T> Backlog<T> {
    pub(crate) fn new(name: &'static str, capacity: usize, overflow: Overflow) -> Self {
        Self {
            name,
            line: Line::default(),
            capacity,
            overflow,
            weigh: |_| 0,
            weight: 0,
            max_weight: usize::MAX,
            dropped: Tally::new(name),
            is_dropping: false,
        }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.line.len() >= self.capacity || self.weight >= self.max_weight
    }

    #[inline]
    pub(crate) fn line(&self) -> &Line<T> {
        &self.line
    }

    /// Applies the policy. Under `Wait` it is for the producer to stop when it is full.
    pub(crate) fn push(&mut self, element: T) -> Spill<T> {
        let mut spill = Spill { outcome: Ok(()), _element: None, _notice: None };
        match self.overflow {
            Overflow::DropOldest => self.make_room(&mut spill),
            Overflow::DropNewest if self.is_full() => {
                if !self.is_dropping {
                    self.line.push_mark(self.gap());
                }
                self.count_drop(element, &mut spill);
                return spill;
            }
            Overflow::DropNewest => self.is_dropping = false,
            Overflow::Fail if self.is_full() => {
                return Spill { outcome: Err(self.overflowed()), _element: Some(element), ..spill };
            }
            Overflow::Fail | Overflow::Wait => {}
        }
        self.weight += (self.weigh)(&element);
        self.line.push_element(element);
        spill
    }

    /// No policy drops a mark (M2).
    pub(crate) fn mark(&mut self, mark: Mark) {
        self.line.push_mark(mark);
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Entry<T>> {
        let entry = self.line.pop()?;
        if let Entry::Element(element) = &entry {
            self.weight -= (self.weigh)(element);
            if self.overflow == Overflow::DropOldest {
                self.is_dropping = false;
            }
        }
        Some(entry)
    }

    pub(crate) fn take_all(&mut self) -> Line<T> {
        self.weight = 0;
        mem::take(&mut self.line)
    }

    fn make_room(&mut self, spill: &mut Spill<T>) {
        while self.is_full() {
            // Before the marks behind the element, since one may be progress.
            if !self.is_dropping {
                let gap = self.gap();
                self.line.edit_leading(|marks| marks.push(gap));
            }
            let Some(oldest) = self.line.remove_first() else { return };
            self.weight -= (self.weigh)(&oldest);
            self.count_drop(oldest, spill);
        }
    }

    fn count_drop(&mut self, element: T, spill: &mut Spill<T>) {
        self.is_dropping = true;
        spill._element = Some(element);
        spill._notice = spill._notice.take().or(self.dropped.count_one());
    }

    fn gap(&self) -> Mark {
        let message = format!("{} was full, and dropped elements", self.name);
        Mark::Break(Error::message(ErrorKind::Overflow, message))
    }

    fn overflowed(&self) -> Error {
        let (name, queued) = (self.name, self.line.len());
        let message = format!(
            "{name} overflowed with {queued} elements waiting: consume faster, raise its \
             capacity, or choose another overflow policy"
        );
        Error::message(ErrorKind::Overflow, message)
    }
}

#[cfg(feature = "websocket")]
impl<T> Backlog<T> {
    /// Makes the queue full, too, once its elements weigh `max_weight` together.
    pub(crate) fn weighed(self, weigh: fn(&T) -> usize, max_weight: usize) -> Self {
        Self { weigh, max_weight, ..self }
    }

    #[inline]
    pub(crate) fn pop_mark(&mut self) -> Option<Mark> {
        self.line.pop_mark()
    }

    /// Takes out whatever is beyond the capacity, with the error that says so.
    pub(crate) fn shed(&mut self) -> Option<(Error, impl Sized + use<T>)> {
        let surplus =
            (self.line.len() > self.capacity).then(|| self.line.split_off(self.capacity))?;
        Some((self.overflowed(), surplus))
    }

    pub(crate) fn is_overweight(&self) -> bool {
        self.weight >= self.max_weight
    }

    /// Whether the producer has to stop reading.
    pub(crate) fn must_wait(&self) -> bool {
        self.overflow == Overflow::Wait && self.is_full()
    }

    pub(crate) fn dropped(&self) -> u64 {
        self.dropped.total()
    }
}
