//! Breaks as elements, and as errors.

use super::{
    gate::Rule,
    hold::{Due, Holder},
};
use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Demand, Mark},
    queue::Line,
};

pub struct WithBreaks<T> {
    line: Line<(i64, Result<T>)>,
    /// The index for a break. It keeps ascending indices so, and is not behind progress.
    reached: i64,
}

impl<T> Default for WithBreaks<T> {
    fn default() -> Self {
        Self { line: Line::default(), reached: i64::MIN }
    }
}

impl<T> Holder<T> for WithBreaks<T> {
    type Output = Result<T>;

    #[inline]
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        self.reached = index;
        self.line.push_element((index, Ok(element)));
        Ok(Demand::Pause)
    }

    fn mark(&mut self, mark: Mark) -> Option<Mark> {
        match mark {
            Mark::Break(cause) => self.line.push_element((self.reached, Err(cause))),
            Mark::Progress(index) => {
                self.reached = self.reached.max(index);
                self.line.push_mark(mark);
            }
            warning => self.line.push_mark(warning),
        }
        None
    }

    #[inline]
    fn pop(&mut self) -> Due<Result<T>> {
        self.line.pop()
    }

    fn flush(&mut self) -> Due<Result<T>> {
        self.line.pop()
    }
}

/// Fails at the first of [`WithBreaks`]' errors.
pub struct Unbroken;

impl<T> Rule<Result<T>> for Unbroken {
    type Output = T;

    #[inline]
    fn apply(&mut self, _: i64, element: Result<T>) -> Result<Option<T>> {
        let gap = |cause| Error::caused(ErrorKind::Gap, "elements may be missing".into(), cause);
        element.map(Some).map_err(gap)
    }
}
