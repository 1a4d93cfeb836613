//! Each element as JSON, with errors that say where, and what was there instead.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::Rule;
use crate::{
    error::{Error, ErrorKind, Result},
    flow::Order,
    support::{
        json::{parse, problem},
        packed,
    },
};

const ONE_A_LINE: &str = "but each line must be one whole value";

pub struct Json<U> {
    counts_lines: bool,
    /// Only the first line can show that a file as a whole has another layout.
    is_first: bool,
    output: PhantomData<fn() -> U>,
}

impl<U: DeserializeOwned> Json<U> {
    pub(crate) fn new(upstream: Order) -> Self {
        Self { counts_lines: upstream.counts_lines, is_first: true, output: PhantomData }
    }

    #[cold]
    fn error(&self, index: i64, bytes: &[u8], cause: serde_json::Error) -> Error {
        let place = match self.counts_lines {
            true => format!("line {}", index + 1),
            false => format!("the element at index {index}"),
        };
        let message = match self.other_format(bytes, &cause) {
            Some(format) => format!("{place} {format}"),
            None => format!("{place} is not the JSON that was expected: {}", self.problem(&cause)),
        };
        Error::reworded(ErrorKind::Decode, message, cause).with_payload(bytes)
    }

    /// The parser counts lines within the element, which beside a line of the file would mislead.
    fn problem(&self, cause: &serde_json::Error) -> String {
        let problem = problem(cause);
        match problem.rsplit_once(" at line 1 column ") {
            Some((what, column)) if self.counts_lines => format!("{what} at column {column}"),
            _ => problem,
        }
    }

    /// What the bytes are, if they are something that is often taken for JSON lines.
    fn other_format(&self, bytes: &[u8], cause: &serde_json::Error) -> Option<String> {
        if let Some(packed) = packed::complaint(bytes) {
            return Some(format!("is {packed}"));
        }
        if !(self.counts_lines && self.is_first) {
            return None;
        }
        match bytes.trim_ascii() {
            [b'{'] => Some(format!(
                "starts a JSON object that spans lines, {ONE_A_LINE}: convert the file with `jq -c .`"
            )),
            [b'[', ..] if cause.is_eof() || Self::is_array_of_outputs(bytes) => Some(format!(
                "starts a JSON array, {ONE_A_LINE} of the type asked for: convert the file with `jq -c '.[]'`"
            )),
            _ => None,
        }
    }

    /// Whether the array's first member would have done. The array may go on in later lines.
    fn is_array_of_outputs(bytes: &[u8]) -> bool {
        let members = &bytes.trim_ascii_start()[1..];
        let first = serde_json::Deserializer::from_slice(members).into_iter::<Value>().next();
        matches!(first, Some(Ok(member)) if U::deserialize(&member).is_ok())
    }
}

impl<T: AsRef<[u8]>, U: DeserializeOwned> Rule<T> for Json<U> {
    type Output = U;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Result<Option<U>> {
        let bytes = element.as_ref();
        if bytes.trim_ascii_start().is_empty() {
            return Ok(None);
        }
        let parsed = parse(bytes).map_err(|cause| self.error(index, bytes, cause));
        self.is_first = false;
        parsed.map(Some)
    }
}

/// `json_or`: an element that does not decode goes to `on_error`.
pub struct JsonOr<U, G> {
    pub(crate) json: Json<U>,
    pub(crate) on_error: G,
}

impl<T: AsRef<[u8]>, U: DeserializeOwned, G: FnMut(Error)> Rule<T> for JsonOr<U, G> {
    type Output = U;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Result<Option<U>> {
        Ok(self.json.apply(index, element).map_err(&mut self.on_error).unwrap_or_default())
    }
}
