//! Leaving out the start.

use super::Transform;

#[derive(Clone)]
pub struct Skip(pub(crate) usize);

impl<T> Transform<T> for Skip {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        if self.0 == 0 {
            return Some((index, element));
        }
        self.0 -= 1;
        None
    }
}

/// The predicate is gone once it has been false.
#[derive(Clone)]
pub struct DropWhile<G>(pub(crate) Option<G>);

impl<T, G: FnMut(&T) -> bool> Transform<T> for DropWhile<G> {
    type Output = T;

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Option<(i64, T)> {
        self.0.take_if(|predicate| !predicate(&element));
        self.0.is_none().then_some((index, element))
    }
}
