//! Relabelling (I3, I5). No element is held back: only an ordered collection moves them.

use fastrand::Rng;

use super::Transform;
use crate::flow::Order;

#[derive(Clone)]
pub struct Redirect<G>(pub(crate) G);

impl<T, G: FnMut(&T, i64) -> i64> Transform<T> for Redirect<G> {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        Some(((self.0)(&element, index), element))
    }

    #[inline]
    fn relabels(&self, _: Order) -> Option<Order> {
        Some(Order::ASSIGNED)
    }
}

#[derive(Clone)]
pub struct Reverse;

impl<T> Transform<T> for Reverse {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        Some((index.saturating_neg(), element))
    }

    #[inline]
    fn relabels(&self, upstream: Order) -> Option<Order> {
        Some(upstream.rotated(upstream.rotation.saturating_neg()))
    }
}

#[derive(Clone)]
pub struct Translate(pub(crate) i64);

impl<T> Transform<T> for Translate {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        Some((index.saturating_add(self.0), element))
    }

    #[inline]
    fn relabels(&self, upstream: Order) -> Option<Order> {
        Some(upstream.rotated(upstream.rotation.saturating_add(self.0)))
    }
}

/// Sorting by independent 63-bit draws gives every permutation the same chance. Without a seed,
/// one is drawn at the first element, so that each clone of a pipeline shuffles differently.
#[derive(Clone)]
pub struct Shuffle(pub(crate) Option<Rng>);

impl<T> Transform<T> for Shuffle {
    type Output = T;

    #[inline]
    fn apply(&mut self, _: i64, element: T) -> Option<(i64, T)> {
        Some((self.0.get_or_insert_with(Rng::new).i64(0..), element))
    }

    #[inline]
    fn relabels(&self, _: Order) -> Option<Order> {
        Some(Order::ASSIGNED)
    }
}

#[derive(Clone, Default)]
pub struct Renumber {
    next: i64,
}

impl<T> Transform<T> for Renumber {
    type Output = T;

    #[inline]
    fn apply(&mut self, _: i64, element: T) -> Option<(i64, T)> {
        self.next += 1;
        Some((self.next - 1, element))
    }

    #[inline]
    fn relabels(&self, _: Order) -> Option<Order> {
        Some(Order::ARRIVAL)
    }
}
