//! Opens, stretches and closes session windows.

use super::stage::{Pane, Panes};

#[derive(Clone)]
pub(super) struct Sessions {
    gap: i128,
    /// The end of the last session that was closed.
    closed_until: i128,
}

impl Sessions {
    pub(super) fn new(gap: u64) -> Self {
        Self { gap: gap.into(), closed_until: i128::MIN }
    }

    /// Makes the last pane cover `index`. `None` if it belongs to an earlier session.
    pub(super) fn admit<S>(&mut self, index: i64, panes: &mut Panes<S>) -> Option<i128> {
        let (start, end) = (i128::from(index), i128::from(index) + self.gap);
        match panes.queue.back_mut() {
            Some(open) if start < self.closed_until || end <= open.start => return None,
            Some(open) if start < open.end => {
                (open.start, open.end) = (open.start.min(start), open.end.max(end));
            }
            previous => {
                self.closed_until = previous.map_or(i128::MIN, |closed| closed.end);
                panes.queue.push_back(Pane { start, end, state: None });
            }
        }
        panes.reached = panes.reached.max(start);
        Some(start)
    }
}
