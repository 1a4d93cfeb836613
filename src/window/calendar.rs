//! Opens the windows whose bounds the user gives.

use std::ops::Range;

use super::panes::Panes;
use crate::error::{Error, Result};

#[derive(Clone)]
pub(super) struct Pages {
    /// The latest bounds that were given, for an element or for progress.
    known: Range<i64>,
    /// The end of the last window that was opened.
    last_end: i64,
}

impl Pages {
    pub(super) fn new() -> Self {
        Self { known: i64::MIN..i64::MIN, last_end: i64::MIN }
    }

    /// Makes the last pane cover `index`. `None` if it belongs to a window that is closed.
    pub(super) fn admit<S>(
        &mut self,
        index: i64,
        bounds: impl FnOnce(i64) -> Range<i64>,
        panes: &mut Panes<S>,
    ) -> Result<Option<i128>> {
        let position = i128::from(index);
        if !self.known.contains(&index) {
            if position < panes.reached {
                return Ok(None);
            }
            let around = bounds(index);
            self.check(index, &around)?;
            self.known = around;
        }
        if index >= self.last_end {
            self.last_end = self.known.end;
            panes.open(self.known.start.into(), self.known.end.into());
        }
        panes.reached = panes.reached.max(position);
        Ok(Some(position))
    }

    /// Closes what progress has closed, and gives the earliest start that can still come (M6).
    pub(super) fn progress<S>(
        &mut self,
        index: i64,
        bounds: impl FnOnce(i64) -> Range<i64>,
        panes: &mut Panes<S>,
    ) -> i128 {
        if i128::from(index) > panes.reached {
            panes.reached = index.into();
            if !self.known.contains(&index) {
                // Between two windows there may be none, and that is no error without an element.
                let around = bounds(index);
                let is_sound = self.check(index, &around).is_ok();
                self.known = if is_sound { around } else { index..index };
            }
        }
        self.known.start.into()
    }

    fn check(&self, index: i64, bounds: &Range<i64>) -> Result<()> {
        let problem = match self.last_end {
            _ if !bounds.contains(&index) => "do not contain it".to_owned(),
            end if bounds.start < end => format!("overlap a window that ends at {end}"),
            _ => return Ok(()),
        };
        let problem = format!("for index {index} are {bounds:?}, which {problem}");
        Err(Error::invalid("Calendar's `bounds`", problem))
    }

    /// The progress after which no window can start before `index`.
    pub(super) fn passing(&self, index: i64) -> i128 {
        if self.known.start < index { index.max(self.known.end).into() } else { index.into() }
    }
}
