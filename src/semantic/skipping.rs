use super::AsynchronousSemantic;
use crate::{
    flow::Flow,
    operator::{
        each::{
            Each,
            skipping::{DropWhile, Skip},
        },
        hold::Hold,
        order::tail::{DropLast, TakeLast},
    },
};

/// # Skipping
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Leaves out the first `count` arrivals.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=4).skip(2).to_unordered().to_vec().await?, [3, 4]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "drop")]
    pub fn skip(self, count: usize) -> AsynchronousSemantic<Each<F, Skip>> {
        self.each(Skip(count))
    }

    /// Leaves out elements until one does not match.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([1, 5, 1]).drop_while(|&n| n < 3).to_unordered().to_vec().await?, [5, 1]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "skip_while")]
    pub fn drop_while<G>(self, predicate: G) -> AsynchronousSemantic<Each<F, DropWhile<G>>>
    where
        G: FnMut(&T) -> bool,
    {
        self.each(DropWhile(Some(predicate)))
    }

    /// The last `count` arrivals, once upstream has ended. An error discards them.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=5).take_last(2).to_unordered().to_vec().await?, [4, 5]);
    /// # Ok(()) }
    /// ```
    pub fn take_last(self, count: usize) -> AsynchronousSemantic<Hold<F, TakeLast<T>>> {
        self.stage(|upstream| Hold::new(upstream, TakeLast::new(count)))
    }

    /// Leaves out the last `count` arrivals, by running that many behind.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=5).drop_last(2).to_unordered().to_vec().await?, [1, 2, 3]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "skipLast")]
    pub fn drop_last(self, count: usize) -> AsynchronousSemantic<Hold<F, DropLast<T>>> {
        self.stage(|upstream| Hold::new(upstream, DropLast::new(count)))
    }
}
