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

#[cfg(feature = "json")]
pub struct Json<U>(pub(crate) std::marker::PhantomData<fn() -> U>);

#[cfg(feature = "json")]
impl<T: AsRef<[u8]>, U: serde::de::DeserializeOwned> Rule<T> for Json<U> {
    type Output = U;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Result<Option<U>> {
        let bytes = element.as_ref();
        if bytes.trim_ascii_start().is_empty() {
            return Ok(None);
        }
        crate::support::json::parse(bytes).map(Some).map_err(|cause| {
            let context = format!("the element at index {index} is not the JSON that was expected");
            Error::caused(crate::error::ErrorKind::Decode, context, cause)
        })
    }
}
