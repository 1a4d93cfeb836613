use std::hash::Hash;

use super::AsynchronousSemantic;
use crate::{
    error::Result,
    flow::{Flow, Input, IntoFlow},
    operator::keyed::{Build, Keyed, PerKey},
};

type ByKey<F, G, B, K, T, I> =
    AsynchronousSemantic<PerKey<F, G, Builder<B>, K, T, Input<I>, <I as Flow>::Item>>;

pub struct Builder<B>(B);

impl<K, T, I: Flow, B> Build<K, T> for Builder<B>
where
    B: FnMut(K, AsynchronousSemantic<Keyed<T>>) -> AsynchronousSemantic<I>,
{
    type Flow = Input<I>;

    fn build(&mut self, key: K, input: Keyed<T>) -> Result<Input<I>> {
        (self.0)(key, AsynchronousSemantic::new(input)).validated()
    }
}

/// # Keys
///
/// The [manual](crate::manual::windows#for-each-key) has the rules.
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Gives each key a pipeline of its own, and merges what those give. `build` is called at a
    /// key's first element, and may use any operator. Outputs keep their indices.
    ///
    /// Where upstream is known to ascend, as after [`reorder`](Self::reorder), the keys share its
    /// time: any key's element closes the others' windows. Keys are kept for ever, with a warning
    /// past 2^20. If they come and go, use [`per_key_expiring`](Self::per_key_expiring).
    ///
    /// # Errors
    ///
    /// An error in one key ends the whole. Upstream's comes after what every key holds.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let clicks = from([('a', 0), ('b', 4), ('a', 8)]).redirect(|&(_, time), _| time).reorder(0);
    /// let visits = clicks.per_key(|&(user, _)| user, |user, clicks| {
    ///     clicks.window(Session::index(5), count()).map(move |visit| (user, visit.start))
    /// });
    /// assert_eq!(visits.to_unordered().to_vec().await?, [('a', 0), ('a', 8), ('b', 4)]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("groupBy", "key_by", "keyBy"))]
    pub fn per_key<K, I, G, B>(self, key: G, build: B) -> ByKey<F, G, B, K, T, I>
    where
        K: Hash + Eq + Clone,
        I: Flow,
        G: FnMut(&T) -> K,
        B: FnMut(K, AsynchronousSemantic<Keyed<T>>) -> AsynchronousSemantic<I>,
    {
        self.stage(|upstream| PerKey::new(upstream, key, None, Builder(build)))
    }

    /// As [`per_key`](Self::per_key), but once time is `gap` past a key's last element, its input
    /// ends and it is forgotten. Its next element starts a new pipeline. `gap` may not be zero.
    ///
    /// Expiry cuts short a window that is still open, so make `gap` at least as wide as those.
    ///
    /// # Errors
    ///
    /// `OutOfOrder` for an index that goes back: put [`reorder`](Self::reorder) first.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let beats = from([('a', 0), ('b', 1), ('b', 9), ('b', 12)]).redirect(|&(_, time), _| time);
    /// let alarms = beats.per_key_expiring(|&(device, _)| device, 10, |device, beats| {
    ///     let spells = beats.window(Session::index(10), count());
    ///     spells.filter(|spell| spell.complete).map(move |_| device)
    /// });
    /// assert_eq!(alarms.to_unordered().to_vec().await?, ['a']);
    /// # Ok(()) }
    /// ```
    pub fn per_key_expiring<K, I, G, B>(self, key: G, gap: u64, build: B) -> ByKey<F, G, B, K, T, I>
    where
        K: Hash + Eq + Clone,
        I: Flow,
        G: FnMut(&T) -> K,
        B: FnMut(K, AsynchronousSemantic<Keyed<T>>) -> AsynchronousSemantic<I>,
    {
        self.stage(|upstream| PerKey::new(upstream, key, Some(gap), Builder(build)))
    }
}
