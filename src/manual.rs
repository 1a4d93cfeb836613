//! The manual: the rules that every method follows, and how to work with them.

#[doc = include_str!("../docs/annotations.md")]
pub mod annotations {}

#[doc = include_str!("../docs/coming-from.md")]
pub mod coming_from {}

#[doc = include_str!("../docs/index.md")]
pub mod index {}

#[doc = include_str!("../docs/lifecycle.md")]
pub mod lifecycle {}

#[doc = include_str!("../docs/load.md")]
pub mod load {}

// Its code needs crates that the library does not, and `tests/recipes` runs it.
#[cfg_attr(not(doctest), doc = include_str!("../docs/recipes.md"))]
pub mod recipes {}

#[cfg_attr(
    any(all(feature = "json", feature = "websocket"), not(doctest)),
    doc = include_str!("../docs/sequences.md")
)]
pub mod sequences {}

#[cfg_attr(any(feature = "json", not(doctest)), doc = include_str!("../docs/statistics.md"))]
pub mod statistics {}

// As for the recipes.
#[cfg_attr(not(doctest), doc = include_str!("../docs/topics.md"))]
pub mod topics {}

#[cfg_attr(
    any(all(feature = "json", feature = "tls"), not(doctest)),
    doc = include_str!("../docs/websocket.md")
)]
pub mod websocket {}

#[doc = include_str!("../docs/windows.md")]
pub mod windows {}

#[cfg(all(doctest, feature = "json", feature = "websocket"))]
#[doc = include_str!("../README.md")]
mod readme {}
