//! Rules that end the pipeline.

use super::Rule;
use crate::error::Result;

#[derive(Clone)]
pub struct Limit(pub(crate) usize);

impl<T> Rule<T> for Limit {
    type Output = T;

    #[inline]
    fn apply(&mut self, _: i64, element: T) -> Result<Option<T>> {
        self.0 -= 1;
        Ok(Some(element))
    }

    #[inline]
    fn is_satisfied(&self) -> bool {
        self.0 == 0
    }
}

/// `take_while`, and with `THROUGH` `take_through`.
#[derive(Clone)]
pub struct TakeWhile<G, const THROUGH: bool = false> {
    predicate: G,
    reached: bool,
}

impl<G, const THROUGH: bool> TakeWhile<G, THROUGH> {
    pub(crate) fn new(predicate: G) -> Self {
        Self { predicate, reached: false }
    }
}

impl<T, G: FnMut(&T) -> bool, const THROUGH: bool> Rule<T> for TakeWhile<G, THROUGH> {
    type Output = T;

    #[inline]
    fn apply(&mut self, _: i64, element: T) -> Result<Option<T>> {
        self.reached = (self.predicate)(&element) == THROUGH;
        Ok((THROUGH || !self.reached).then_some(element))
    }

    #[inline]
    fn is_satisfied(&self) -> bool {
        self.reached
    }
}

#[derive(Clone)]
pub struct Scan<S, G> {
    state: S,
    step: G,
    reached: bool,
}

impl<S, G> Scan<S, G> {
    pub(crate) fn new(state: S, step: G) -> Self {
        Self { state, step, reached: false }
    }
}

impl<T, U, S, G: FnMut(&mut S, T) -> Option<U>> Rule<T> for Scan<S, G> {
    type Output = U;

    #[inline]
    fn apply(&mut self, _: i64, element: T) -> Result<Option<U>> {
        let output = (self.step)(&mut self.state, element);
        self.reached = output.is_none();
        Ok(output)
    }

    #[inline]
    fn is_satisfied(&self) -> bool {
        self.reached
    }
}
