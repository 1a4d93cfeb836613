//! Mapping and filtering. All of these keep the index (I2).

use super::Transform;

#[derive(Clone)]
pub struct Map<G>(pub(crate) G);

impl<T, U, G: FnMut(T) -> U> Transform<T> for Map<G> {
    type Output = U;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, U)> {
        Some((index, (self.0)(element)))
    }
}

#[derive(Clone)]
pub struct MapIndexed<G>(pub(crate) G);

impl<T, U, G: FnMut(T, i64) -> U> Transform<T> for MapIndexed<G> {
    type Output = U;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, U)> {
        Some((index, (self.0)(element, index)))
    }
}

#[derive(Clone)]
pub struct Filter<G>(pub(crate) G);

impl<T, G: FnMut(&T) -> bool> Transform<T> for Filter<G> {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        (self.0)(&element).then_some((index, element))
    }
}

#[derive(Clone)]
pub struct FilterIndexed<G>(pub(crate) G);

impl<T, G: FnMut(&T, i64) -> bool> Transform<T> for FilterIndexed<G> {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        (self.0)(&element, index).then_some((index, element))
    }
}

#[derive(Clone)]
pub struct FilterMap<G>(pub(crate) G);

impl<T, U, G: FnMut(T) -> Option<U>> Transform<T> for FilterMap<G> {
    type Output = U;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, U)> {
        Some((index, (self.0)(element)?))
    }
}

#[derive(Clone)]
pub struct Peek<G>(pub(crate) G);

impl<T, G: FnMut(&T)> Transform<T> for Peek<G> {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        (self.0)(&element);
        Some((index, element))
    }
}

#[derive(Clone)]
pub struct Pairwise<T>(pub(crate) Option<T>);

impl<T: Clone> Transform<T> for Pairwise<T> {
    type Output = (T, T);

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, (T, T))> {
        let previous = self.0.replace(element.clone())?;
        Some((index, (previous, element)))
    }
}

#[derive(Clone)]
pub struct Indexed;

impl<T> Transform<T> for Indexed {
    type Output = (i64, T);

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, (i64, T))> {
        Some((index, (index, element)))
    }
}
