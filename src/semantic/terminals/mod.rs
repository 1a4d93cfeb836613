//! The methods of [`Collectable`](super::collectable::Collectable) that run a pipeline.

mod effects;
pub(super) mod future;
mod gathering;
mod searching;

use self::future::{Collect, Terminal};
use super::{AsynchronousSemantic, collectable::Collectable};
use crate::{collectors::Collector, flow::Flow};

impl<F: Flow> AsynchronousSemantic<F> {
    #[inline]
    fn terminal<C: Collector<F::Item>>(self, collector: C) -> Terminal<F, C> {
        Collect::new(self.run, collector)
    }
}

impl<T, F: Flow<Item = T>, O> Collectable<F, O> {
    /// Awaits the output of any [`Collector`].
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=4).to_unordered().collect((sum(), max())).await?, (10, Some(4)));
    /// # Ok(()) }
    /// ```
    #[inline]
    pub fn collect<C: Collector<T>>(self, collector: C) -> Terminal<F, C> {
        self.pipeline.terminal(collector)
    }
}
