//! Opens, stretches and closes session windows.

use super::panes::{Health, Panes};

#[derive(Clone)]
pub(super) struct Sessions {
    gap: i128,
    is_for_silence: bool,
    /// The ends of the last session, open or closed, and of the one before it.
    last_end: i128,
    previous_end: i128,
    /// Downstream has been told that no session starts before this.
    earliest_start: i128,
}

impl Sessions {
    pub(super) fn new(gap: u64, is_for_silence: bool) -> Self {
        Self {
            gap: gap.into(),
            is_for_silence,
            last_end: i128::MIN,
            previous_end: i128::MIN,
            earliest_start: i128::MIN,
        }
    }

    /// Makes the last pane cover `index`. `None` if it belongs to a session that is closed.
    pub(super) fn admit<S>(&mut self, index: i64, panes: &mut Panes<S>) -> Option<i128> {
        let (start, end) = (i128::from(index), i128::from(index) + self.gap);
        match panes.queue.back_mut() {
            _ if start < self.earliest_start => return None,
            Some(open) if start < self.previous_end || end <= open.start => return None,
            Some(open) if start < open.end => {
                // The silence starts afresh. An element that is beside a break interrupts it again.
                if self.is_for_silence && end > open.end {
                    open.health = Health::Sound;
                }
                open.start = open.start.min(start);
                open.end = open.end.max(end);
            }
            _ => {
                self.previous_end = self.last_end;
                panes.open(start, end);
            }
        }
        self.last_end = self.last_end.max(end);
        panes.reached = panes.reached.max(start);
        Some(start)
    }

    /// Closes what progress has closed, and gives the earliest start that can still come (M6).
    pub(super) fn progress<S>(&mut self, index: i64, panes: &mut Panes<S>) -> i128 {
        panes.reached = panes.reached.max(index.into());
        let open = panes.queue.back().filter(|last| last.end > panes.reached);
        self.earliest_start = open.map_or(panes.reached, |open| open.start);
        self.earliest_start
    }
}
