//! Figures that are read off sorted values.

/// Each distinct value, and how often it occurs.
pub(super) fn frequency<T: Clone>(sorted: &[T], same: impl Fn(&T, &T) -> bool) -> Vec<(T, u64)> {
    sorted.chunk_by(same).map(|run| (run[0].clone(), run.len() as u64)).collect()
}

/// The least of the commonest values.
pub(super) fn mode<T: PartialEq>(sorted: &[T]) -> Option<&T> {
    sorted.chunk_by(T::eq).rev().max_by_key(|run| run.len())?.first()
}
