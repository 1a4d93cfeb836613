//! Orderings for sorting and for extremes, which agree on what to do with NaN.

use std::cmp::Ordering;

pub trait Comparator<T> {
    /// A total order, in which NaN is last.
    fn compare(&mut self, a: &T, b: &T) -> Ordering;

    fn is_nan(&mut self, element: &T) -> bool;
}

/// Whether a value cannot be compared even with itself.
fn is_nan<T: PartialOrd>(value: &T) -> bool {
    value.partial_cmp(value).is_none()
}

#[derive(Clone)]
pub struct Natural;

impl<T: PartialOrd> Comparator<T> for Natural {
    #[inline]
    fn compare(&mut self, a: &T, b: &T) -> Ordering {
        // NaN first: `(1, NaN) < (2, 0.0)` holds, and would make the order intransitive.
        match (is_nan(a), is_nan(b)) {
            (false, false) => a.partial_cmp(b).unwrap_or(Ordering::Equal),
            (a, b) => a.cmp(&b),
        }
    }

    #[inline]
    fn is_nan(&mut self, element: &T) -> bool {
        is_nan(element)
    }
}

#[derive(Clone)]
pub struct By<G>(pub(crate) G);

impl<T, G: FnMut(&T, &T) -> Ordering> Comparator<T> for By<G> {
    #[inline]
    fn compare(&mut self, a: &T, b: &T) -> Ordering {
        (self.0)(a, b)
    }

    #[inline]
    fn is_nan(&mut self, _: &T) -> bool {
        false
    }
}

#[derive(Clone)]
pub struct ByKey<G>(pub(crate) G);

impl<T, K: PartialOrd, G: FnMut(&T) -> K> Comparator<T> for ByKey<G> {
    #[inline]
    fn compare(&mut self, a: &T, b: &T) -> Ordering {
        Natural.compare(&(self.0)(a), &(self.0)(b))
    }

    #[inline]
    fn is_nan(&mut self, element: &T) -> bool {
        is_nan(&(self.0)(element))
    }
}
