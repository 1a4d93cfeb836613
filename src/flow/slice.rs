//! The time slice that keeps an always-ready pipeline from holding its thread (L10).
//!
//! Work is handed out in chunks, and the clock is read only between them. A slice starts with a
//! chunk of one element, and chunks grow while they prove quick.

use std::{
    pin::pin,
    task::{Context, Waker},
    time::{Duration, Instant},
};

const SLICE: Duration = Duration::from_millis(1);
const GROWTH: usize = 4;
/// A chunk that took less than this may grow: the next one still fits a slice four times.
const QUICK: Duration = Duration::from_micros(60);
/// Bounds the overrun when elements suddenly turn costly. It is the size of tokio's own budget.
const LARGEST_CHUNK: usize = 128;

/// The work that a pipeline may still do before it yields. It lasts until a poll is pending.
#[derive(Clone, Copy)]
pub struct Slice {
    /// What is left of the current chunk.
    pub(super) fuel: usize,
    clock: Clock,
}

#[derive(Clone, Copy)]
enum Clock {
    Unread,
    Growing {
        ends: Instant,
        chunk_started: Instant,
        chunk: usize,
    },
    /// Chunks are as large as they get.
    Cruising {
        ends: Instant,
    },
    Spent,
    /// There is no runtime to yield to.
    Absent,
}

impl Slice {
    pub(crate) const FRESH: Self = Self { fuel: 1, clock: Clock::Unread };
    pub(crate) const ENDLESS: Self = Self { fuel: usize::MAX, clock: Clock::Absent };
    pub(super) const SPENT: Self = Self { fuel: 0, clock: Clock::Spent };

    /// Starts the next chunk if this one is used up, and says whether there is fuel.
    #[inline(always)]
    pub(super) fn refuel(&mut self) -> bool {
        if self.fuel > 0 {
            return true;
        }
        *self = Self::next_chunk(self.clock, Instant::now);
        self.fuel > 0
    }

    // By value, so that no pointer into the pipeline escapes and its state can live in registers.
    #[cold]
    fn next_chunk(clock: Clock, now: impl Fn() -> Instant) -> Self {
        match clock {
            Clock::Absent => Self::ENDLESS,
            Clock::Unread => {
                let now = now();
                Self::chunk(1, now, now + SLICE)
            }
            Clock::Cruising { ends } if now() < ends => Self { fuel: LARGEST_CHUNK, clock },
            Clock::Growing { ends, chunk_started, chunk } => match now() {
                now if now >= ends => Self::SPENT,
                now if now - chunk_started < QUICK => Self::chunk(chunk * GROWTH, now, ends),
                now => Self::chunk(chunk, now, ends),
            },
            Clock::Cruising { .. } | Clock::Spent => Self::SPENT,
        }
    }

    fn chunk(chunk: usize, chunk_started: Instant, ends: Instant) -> Self {
        match chunk {
            LARGEST_CHUNK.. => Self { fuel: LARGEST_CHUNK, clock: Clock::Cruising { ends } },
            _ => Self { fuel: chunk, clock: Clock::Growing { ends, chunk_started, chunk } },
        }
    }
}

/// Asks for another turn. Unlike `wake_by_ref`, it lets timers and I/O run first.
#[cold]
pub(crate) fn wake_after_others(waker: &Waker) {
    let _ = pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(waker));
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sizes of a slice's chunks, if each takes so many microseconds.
    fn chunks(microseconds: u64) -> Vec<usize> {
        let (start, mut slice) = (Instant::now(), Slice::FRESH);
        let next = |number: u64| {
            let now = || start + Duration::from_micros(number * microseconds);
            slice = Slice::next_chunk(slice.clock, now);
            slice.fuel
        };
        (0..).map(next).take_while(|&fuel| fuel > 0).take(99).collect()
    }

    #[test]
    fn chunks_grow_while_they_are_quick_and_stop_after_a_millisecond() {
        assert_eq!(chunks(50), [&[1, 4, 16, 64][..], &[128; 16]].concat());
        assert_eq!(chunks(60), [1; 17]);
        assert_eq!(chunks(500), [1; 2]);
    }
}
