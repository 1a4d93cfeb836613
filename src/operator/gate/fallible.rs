//! Mappings that can fail.

use std::{
    fmt::Debug,
    io::{self, Write},
};

use super::Rule;
use crate::error::{BoxError, Error, Result};

#[derive(Clone)]
pub struct TryMap<G>(pub(crate) G);

impl<T, U, E: Into<BoxError>, G: FnMut(T) -> Result<U, E>> Rule<T> for TryMap<G> {
    type Output = U;

    #[inline]
    fn apply(&mut self, _: i64, element: T) -> Result<Option<U>> {
        (self.0)(element).map(Some).map_err(Error::other)
    }
}

/// Takes the elements out of their `Result`s.
#[derive(Clone)]
pub struct Try;

impl<T, E: Into<BoxError>> Rule<Result<T, E>> for Try {
    type Output = T;

    #[inline]
    fn apply(&mut self, _: i64, element: Result<T, E>) -> Result<Option<T>> {
        element.map(Some).map_err(Error::other)
    }
}

/// Prints each element. Unlike `println!`, a closed pipe is an error and not a panic.
pub struct Log;

impl<T: Debug> Rule<T> for Log {
    type Output = ();

    fn apply(&mut self, _: i64, element: T) -> Result<Option<()>> {
        Ok(Some(writeln!(io::stdout(), "{element:?}")?))
    }
}
