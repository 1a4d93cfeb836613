//! JSON parsing for elements and messages.

use serde::Deserialize;

pub(crate) fn parse<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> serde_json::Result<T> {
    // Checking UTF-8 once is quicker than letting the parser check every string.
    match str::from_utf8(bytes) {
        Ok(text) => serde_json::from_str(text),
        Err(_) => serde_json::from_slice(bytes),
    }
}

/// What is wrong, without the value that was there instead: that is payload, and may be a secret.
pub(crate) fn problem(cause: &serde_json::Error) -> String {
    let problem = cause.to_string();
    let Some((found, wanted)) = problem.rsplit_once(", expected ") else {
        return abridged(&problem);
    };
    // Such as: invalid type: integer `7`. The name of an unknown variant or field is kept.
    let found = match found.starts_with("invalid ") {
        true => found.split(['`', '"']).next().unwrap_or(found).trim_end(),
        false => found,
    };
    format!("{}, expected {}", abridged(found), abridged(wanted))
}

/// Keeps both ends, since the position comes last.
fn abridged(text: &str) -> String {
    const KEPT: usize = 100;
    match text.char_indices().nth(KEPT).zip(text.char_indices().nth_back(KEPT)) {
        Some(((head, _), (tail, _))) if head < tail => {
            format!("{}…{}", &text[..head], &text[tail..])
        }
        _ => text.to_owned(),
    }
}
