//! The windows that no element has opened. They are made one by one, as they are taken.

use super::panes::{Health, Loss, Pane, Panes};
use crate::error::{Error, ErrorKind, Result};

const MOST_IN_A_ROW: i128 = 1_000_000;

#[derive(Clone)]
pub(super) struct Empties {
    width: i128,
    step: i128,
    /// The start of the window that is to be delivered next, once time has begun.
    pub(super) next: Option<i128>,
    in_a_row: i128,
    /// Of those that the last element or progress has closed.
    health: Health,
}

impl Empties {
    pub(super) fn new(width: i128, step: i128) -> Self {
        Self { width, step, next: None, in_a_row: 0, health: Health::Sound }
    }

    /// An element or progress has come, whose first window starts at `first`.
    pub(super) fn note_time(&mut self, first: i128, loss: Loss) {
        self.next.get_or_insert(first);
        self.health = if loss == Loss::Nothing { Health::Sound } else { Health::Interrupted };
    }

    /// How many are closed, from the next window on.
    fn closed<S>(&self, panes: &Panes<S>) -> i128 {
        let Some(next) = self.next else { return 0 };
        let last_start = panes.reached - self.width;
        let last_start =
            panes.queue.front().map_or(last_start, |pane| last_start.min(pane.start - 1));
        if last_start < next { 0 } else { (last_start - next) / self.step + 1 }
    }

    pub(super) fn are_due<S>(&self, panes: &Panes<S>) -> bool {
        self.closed(panes) > 0
    }

    /// Puts the next window in front, if that is an empty one, and not one of too many.
    pub(super) fn make_next<S>(&mut self, panes: &mut Panes<S>) {
        if let Some(start) = self.next.filter(|_| self.are_due(panes) && self.check(panes).is_ok())
        {
            panes.queue.push_front(Pane::new(start, start + self.width, self.health));
        }
    }

    pub(super) fn note_delivery<S>(&mut self, pane: &Pane<S>) {
        self.next = Some(pane.start + self.step);
        self.in_a_row = if pane.state.is_none() { self.in_a_row + 1 } else { 0 };
    }

    pub(super) fn check<S>(&self, panes: &Panes<S>) -> Result<()> {
        let count = self.in_a_row + self.closed(panes);
        if count < MOST_IN_A_ROW {
            return Ok(());
        }
        let message = format!(
            "{count} windows in a row are empty before index {}: is that a wrong timestamp?",
            panes.reached
        );
        Err(Error::message(ErrorKind::Gap, message))
    }
}
