use super::AsynchronousSemantic;
use crate::{flow::Flow, operator::relay::buffer::Buffer, queue::Overflow};

/// # Load
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Runs upstream in a task of its own, up to `capacity` elements ahead of the consumer. A
    /// panic there resumes in the consumer. See [load](crate::manual::load).
    ///
    /// # Errors
    ///
    /// `Overflow` under [`Overflow::Fail`], and `InvalidArgument` if `capacity` is zero.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let prefetched = from(1..=100).buffer(8, Overflow::Wait);
    /// assert_eq!(prefetched.to_unordered().count().await?, 100);
    /// # Ok(()) }
    /// ```
    #[doc(alias("conflate", "flowOn"))]
    pub fn buffer(self, capacity: usize, overflow: Overflow) -> AsynchronousSemantic<Buffer<F, T>>
    where
        F: Send + 'static,
        T: Send + 'static,
    {
        self.stage(|upstream| Buffer::new(upstream, capacity, overflow))
    }
}
