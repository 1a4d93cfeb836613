use std::iter;

use super::SynchronousSemantic;
use crate::{
    operator::checked::Checked,
    semantic::sources::{self, Successors},
    source::{
        iter::Iter,
        range::{Stepped, Steps},
        text::Chars,
    },
};

/// The elements of a collection or an iterator.
///
/// ```
/// # use semantic_stream::sync;
/// assert_eq!(sync::from([3, 1, 2]).sorted().to_vec(), [1, 2, 3]);
/// ```
#[inline]
pub fn from<I: IntoIterator>(elements: I) -> SynchronousSemantic<Iter<I::IntoIter>> {
    SynchronousSemantic(sources::from(elements))
}

/// No elements.
///
/// ```
/// # use semantic_stream::sync;
/// assert_eq!(sync::empty::<u8>().next(), None);
/// ```
pub fn empty<T>() -> SynchronousSemantic<Iter<iter::Empty<T>>> {
    SynchronousSemantic(sources::empty())
}

/// `value`, `count` times.
///
/// ```
/// # use semantic_stream::sync;
/// assert_eq!(sync::fill(2, 3).sum::<u8>(), 6);
/// ```
pub fn fill<T: Clone>(value: T, count: usize) -> SynchronousSemantic<Iter<iter::RepeatN<T>>> {
    SynchronousSemantic(sources::fill(value, count))
}

/// Numbers from `start` up to `end`, which is excluded. As [`range`](crate::range).
///
/// # Panics
///
/// If `step` is zero, `start` or `step` is not finite, or `end` is NaN.
///
/// ```
/// # use semantic_stream::sync;
/// assert_eq!(sync::range(9, 0, -4).to_unordered().to_vec(), [9, 5, 1]);
/// ```
#[track_caller]
pub fn range<N: Stepped>(
    start: N,
    end: N,
    step: N,
) -> SynchronousSemantic<Checked<Iter<Steps<N>>>> {
    SynchronousSemantic::validated(sources::range(start, end, step))
}

/// `first` and its successors. As [`generate`](crate::generate).
///
/// ```
/// # use semantic_stream::sync;
/// assert_eq!(sync::generate(1_u8, |n| n.checked_mul(10)).to_unordered().to_vec(), [1, 10, 100]);
/// ```
pub fn generate<T, G>(first: T, successor: G) -> SynchronousSemantic<Successors<T, G>>
where
    G: FnMut(&T) -> Option<T>,
{
    SynchronousSemantic(sources::generate(first, successor))
}

/// The characters of a string.
///
/// ```
/// # use semantic_stream::sync;
/// assert_eq!(sync::text("stressed").reverse().to_ordered().join(""), "desserts");
/// ```
pub fn text(text: impl Into<String>) -> SynchronousSemantic<Iter<Chars>> {
    SynchronousSemantic(sources::text(text))
}
