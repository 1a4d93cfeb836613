//! JSON parsing for elements and messages.

use serde::Deserialize;

pub(crate) fn parse<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> serde_json::Result<T> {
    // Checking UTF-8 once is quicker than letting the parser check every string.
    match str::from_utf8(bytes) {
        Ok(text) => serde_json::from_str(text),
        Err(_) => serde_json::from_slice(bytes),
    }
}

/// What is wrong, without the string that was there instead: that is payload, and may be a secret.
pub(crate) fn problem(cause: &serde_json::Error) -> String {
    let problem = cause.to_string();
    let parts = problem.split_once(": string \"").zip(problem.rsplit_once("\", expected "));
    parts.map_or(problem.clone(), |((what, _), (_, wanted))| {
        format!("{what}: string, expected {wanted}")
    })
}
