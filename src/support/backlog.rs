//! The bounded queue behind everything that reads ahead (L12).

use std::{collections::VecDeque, mem};

use super::tally::Tally;
use crate::error::{Error, ErrorKind, Result};

/// What a full queue does with one more element.
///
/// Whatever is dropped is counted, and logged at `warn` at most every five seconds.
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
    queue: VecDeque<T>,
    capacity: usize,
    pub(crate) overflow: Overflow,
    weigh: fn(&T) -> usize,
    weight: usize,
    max_weight: usize,
    dropped: Tally,
}

impl<T> Backlog<T> {
    pub(crate) fn new(name: &'static str, capacity: usize, overflow: Overflow) -> Self {
        Self {
            name,
            queue: VecDeque::new(),
            capacity,
            overflow,
            weigh: |_| 0,
            weight: 0,
            max_weight: usize::MAX,
            dropped: Tally::new(name),
        }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.queue.len() >= self.capacity || self.weight >= self.max_weight
    }

    pub(crate) fn front(&self) -> Option<&T> {
        self.queue.front()
    }

    /// Applies the policy. Under `Wait` it is for the producer to stop when it is full.
    pub(crate) fn push(&mut self, element: T) -> Result<()> {
        match self.overflow {
            Overflow::DropOldest => {
                while self.is_full() && self.pop().is_some() {
                    self.dropped.count_one();
                }
            }
            Overflow::DropNewest if self.is_full() => {
                self.dropped.count_one();
                return Ok(());
            }
            Overflow::Fail if self.is_full() => {
                let (name, queued) = (self.name, self.queue.len());
                let message = format!(
                    "{name} overflowed with {queued} elements waiting: consume faster, raise \
                     its capacity, or choose another overflow policy"
                );
                return Err(Error::message(ErrorKind::Overflow, message));
            }
            _ => {}
        }
        self.weight += (self.weigh)(&element);
        self.queue.push_back(element);
        Ok(())
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<T> {
        self.queue.pop_front().inspect(|element| self.weight -= (self.weigh)(element))
    }

    pub(crate) fn take_all(&mut self) -> VecDeque<T> {
        self.weight = 0;
        mem::take(&mut self.queue)
    }
}

#[cfg(feature = "websocket")]
impl<T> Backlog<T> {
    /// Makes the queue full, too, once its elements weigh `max_weight` together.
    pub(crate) fn weighed(self, weigh: fn(&T) -> usize, max_weight: usize) -> Self {
        Self { weigh, max_weight, ..self }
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
