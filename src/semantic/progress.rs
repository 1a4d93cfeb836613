use std::time::Duration;

use super::AsynchronousSemantic;
use crate::{
    flow::Flow,
    operator::progress::{
        quiet::AdvanceWhenQuiet, starting_at::StartingAt, timestamped::Timestamped,
    },
};

/// # Progress
///
/// Elements move event time on. These move it without one, so that `reorder` lets go and windows
/// close on a quiet feed. See [progress](crate::manual::windows#quiet-feeds).
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// After each `every` of silence, moves event time on `by`: from the latest element's index or
    /// upstream's progress, and never back. Neither may be zero. It goes before `reorder`.
    ///
    /// Only silence on a live source counts: not the time between connections or runs, nor while
    /// the consumer is away or elements are waiting. So an outage does not make its replay late.
    /// A dead link passes for silence until it is noticed, and the lateness has to cover that.
    ///
    /// ```
    /// # use {semantic_stream::{collectors::*, *}, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let (sender, receiver) = tokio::sync::mpsc::unbounded_channel();
    /// sender.send(57_500).unwrap();
    /// let start = tokio::time::Instant::now();
    /// let mut minutes = channel(receiver)
    ///     .redirect(|&time_ms, _| time_ms)
    ///     .advance_when_quiet(Duration::from_secs(1), 1_000)
    ///     .reorder(2_000)
    ///     .window(Tumbling::index(60_000), count());
    /// assert_eq!(minutes.next().await.unwrap()?, Window::new(0, 60_000, 1, true));
    /// assert_eq!(start.elapsed(), Duration::from_secs(5));
    /// # Ok(()) }
    /// ```
    #[doc(alias("idle", "watermark"))]
    pub fn advance_when_quiet(
        self,
        every: Duration,
        by: u64,
    ) -> AsynchronousSemantic<AdvanceWhenQuiet<F>> {
        self.stage(|upstream| AdvanceWhenQuiet::new(upstream, every, by))
    }

    /// Says at the first poll that event time has reached `index`, for a feed that may never give
    /// a first element. It goes before [`advance_when_quiet`](Self::advance_when_quiet).
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut late = Vec::new();
    /// let times = from([5, 100]).redirect(|&time, _| time).starting_at(100);
    /// times.reorder_or(10, |time, _| late.push(time)).to_unordered().count().await?;
    /// assert_eq!(late, [5]);
    /// # Ok(()) }
    /// ```
    pub fn starting_at(self, index: i64) -> AsynchronousSemantic<StartingAt<F>> {
        self.stage(|upstream| StartingAt { upstream, index: Some(index) })
    }

    /// Makes the time of reading the index, in Unix milliseconds, and moves it on after each
    /// `resolution` of silence, which may not be zero. So `Tumbling::index(60_000)` is on the minute.
    ///
    /// It reads the system's clock once, and then follows tokio's. So the indices ascend, and time
    /// never stands still, not in an outage either.
    ///
    /// ```
    /// # use {semantic_stream::{collectors::*, *}, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let hourly = interval(Duration::from_secs(3_600)).timestamped(Duration::from_secs(1));
    /// let minute = hourly.window(Tumbling::index(60_000), count()).next().await.unwrap()?;
    /// assert!(minute.complete && minute.start % 60_000 == 0);
    /// # Ok(()) }
    /// ```
    pub fn timestamped(self, resolution: Duration) -> AsynchronousSemantic<Timestamped<F>> {
        self.stage(|upstream| Timestamped::new(upstream, resolution))
    }
}
