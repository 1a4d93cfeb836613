//! One input of an ordered join, and what has been read of it.

use std::{
    fmt,
    task::{Context, Poll},
};

use crate::{
    error::{Error, Result},
    flow::{Demand, Drain, Entry, Flow, Intake, Lull, Mark, Step, Store, Turn},
    queue::{Bell, Line},
};

const MOST_AHEAD: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// One of a merge's, with its position.
    Peer(usize),
    /// The join ends with it.
    Left,
    /// It is only looked up. So it does not end early for a drain, unless it is a subscription.
    Right,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Peer(position) => write!(f, "input {position} of an ordered merge"),
            Self::Left => f.write_str("the left side of `join_asof`"),
            Self::Right => f.write_str("the right side of `join_asof`"),
        }
    }
}

pub(super) struct Strand<F, T> {
    pub(super) flow: F,
    pub(super) intake: Intake,
    pub(super) bell: Bell,
    pub(super) queue: Queue<T>,
    /// What it was waiting for when it was last pending.
    pub(super) lull: Lull,
    /// Whether something may be missing before its next element, or in it.
    pub(super) is_suspect: bool,
    /// Whether it is among those that may have something to read ahead.
    pub(super) is_listed: bool,
}

pub(super) struct Queue<T> {
    pub(super) role: Role,
    /// What is next, with its index: an element, or else progress.
    pub(super) head: Option<(i64, Option<T>)>,
    /// What follows. It stays empty for as long as no input is waited for.
    pub(super) line: Line<(i64, T)>,
    /// The last index or progress that was read.
    time: i64,
}

impl<T> Store<T> for Queue<T> {
    #[inline(always)]
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        if index < self.time {
            return Err(Error::out_of_order(index, self.time, self.role));
        }
        self.time = index;
        match &mut self.head {
            head @ None if self.line.is_empty() => *head = Some((index, Some(element))),
            _ => self.line.push_element((index, element)),
        }
        Ok(Demand::Pause)
    }

    #[cold]
    fn mark(&mut self, mark: Mark) {
        match mark {
            Mark::Live => return,
            Mark::Progress(index) if index < self.time => return,
            Mark::Progress(index) => self.time = index,
            _ => {}
        }
        self.line.push_mark(mark);
    }
}

impl<T> Queue<T> {
    /// Moves the line's front to the head, unless that is a mark which has no index.
    pub(super) fn move_up(&mut self) -> Option<Mark> {
        self.head = Some(match self.line.pop()? {
            Entry::Element((index, element)) => (index, Some(element)),
            Entry::Mark(Mark::Progress(index)) => (index, None),
            Entry::Mark(mark) => return Some(mark),
        });
        None
    }

    /// For an input that has no more elements: the next of its marks, other than progress.
    pub(super) fn last_mark(&mut self) -> Option<Mark> {
        std::iter::from_fn(|| self.line.pop_mark()).find(|mark| !matches!(mark, Mark::Progress(_)))
    }

    /// The index of the first element that waits here.
    pub(super) fn first_element(&self) -> Option<i64> {
        match self.head {
            Some((index, Some(_))) => Some(index),
            _ => self.line.get(0).map(|&(index, _)| index),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.head.is_none() && self.line.is_empty()
    }
}

impl<F: Flow<Item = T>, T> Strand<F, T> {
    pub(super) fn new(role: Role, flow: F, bell: Bell) -> Self {
        Self {
            flow,
            intake: Intake::default(),
            bell,
            queue: Queue { role, head: None, line: Line::default(), time: i64::MIN },
            lull: Lull::Closing,
            is_suspect: false,
            is_listed: true,
        }
    }

    pub(super) fn can_read_ahead(&self) -> bool {
        let Queue { head, line, .. } = &self.queue;
        self.intake.is_open() && usize::from(head.is_some()) + line.len() < MOST_AHEAD
    }

    /// Reads an element or a mark. The error is a yield or a wait.
    #[inline(always)]
    pub(super) fn read(&mut self, turn: &mut Turn<'_>) -> Result<(), Step> {
        let most =
            if self.queue.role == Role::Right { Drain::Subscriptions } else { Drain::Everything };
        let mut turn = turn.with_drain(turn.drain().min(most));
        let turn = &mut turn.with_waker(&self.bell.waker);
        match self.intake.fill(&mut self.flow, turn, &mut self.queue) {
            Ok(()) | Err(Step::Mark(_)) => Ok(()),
            Err(Step::Pending(lull)) => {
                self.lull = lull;
                Err(Step::Pending(lull))
            }
            Err(step) => Err(step),
        }
    }

    pub(super) fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        (self.queue.head, self.queue.line) = (None, Line::default());
        self.intake.close();
        self.flow.poll_close(cx)
    }
}
