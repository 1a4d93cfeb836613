use std::time::Duration;

use super::AsynchronousSemantic;
use crate::{
    flow::Flow,
    operator::{
        hold::Hold,
        time::{
            batch::Batch,
            delay::Delay,
            latest::{Latest, Pace},
            paced::Paced,
            timeout::Timeout,
        },
    },
};

/// # Time
///
/// An element's time is when it is read, and these read only while the pipeline is polled. All of
/// them deliver what they hold when upstream ends or fails. A period of zero is an invalid
/// argument. In the diagrams, each character is one unit of time and `|` is the end.
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Passes an element on once `period` has gone by without another.
    ///
    /// ```text
    /// in   -a-b------c-d|
    /// out  ------b------d|    debounce(3)
    /// ```
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let typed = text("rust").debounce(Duration::from_millis(300));
    /// assert_eq!(typed.to_unordered().to_vec().await?, ['t']);
    /// # Ok(()) }
    /// ```
    pub fn debounce(self, period: Duration) -> AsynchronousSemantic<Hold<F, Latest<T>>> {
        self.latest(Pace::Debounce, period)
    }

    /// Passes the first element on at once, and then the latest one at most once per `period`.
    ///
    /// ```text
    /// in   -abc-------d-e-|
    /// out  -a---c-----d---e|   throttle(4)
    /// ```
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=9).throttle(Duration::from_secs(1)).to_unordered().to_vec().await?, [1, 9]);
    /// # Ok(()) }
    /// ```
    pub fn throttle(self, period: Duration) -> AsynchronousSemantic<Hold<F, Latest<T>>> {
        self.latest(Pace::Throttle, period)
    }

    /// At each multiple of `period` since the first poll, passes on the latest element if there is
    /// a new one.
    ///
    /// ```text
    /// in   -ab--c-------d|
    /// out  ----b---c-----d|    sample(4)
    /// ```
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let ticks = interval(Duration::from_secs(3)).map(|tick| tick.number);
    /// let sampled = ticks.sample(Duration::from_secs(10)).limit(2);
    /// assert_eq!(sampled.to_unordered().to_vec().await?, [2, 5]);
    /// # Ok(()) }
    /// ```
    pub fn sample(self, period: Duration) -> AsynchronousSemantic<Hold<F, Latest<T>>> {
        self.latest(Pace::Sample, period)
    }

    /// Passes each element on `duration` after it was read, also when upstream is over by then.
    /// It holds up to 1,024 elements, and then reads no more until one has left.
    ///
    /// ```text
    /// in   -a-b---c|
    /// out  ----a-b---c|    delay(3)
    /// ```
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let start = tokio::time::Instant::now();
    /// from(1..=3).delay(Duration::from_secs(5)).to_unordered().count().await?;
    /// assert_eq!(start.elapsed(), Duration::from_secs(5));
    /// # Ok(()) }
    /// ```
    pub fn delay(self, duration: Duration) -> AsynchronousSemantic<Delay<F, T>> {
        self.stage(|upstream| Delay::new(upstream, duration))
    }

    /// Fails with `Timeout` after waiting `duration` for an element.
    ///
    /// The consumer's time does not count. The wait begins when it asks, and stands still while
    /// upstream could go on but is not being polled, as behind a `merge` whose consumer is busy, or
    /// is only being released. Cancelling a `next()` does not end the wait, but an element that is
    /// there by the next poll still wins.
    ///
    /// ```text
    /// in   -a--b--------c
    /// out  -a--b---X          timeout(4)
    /// ```
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let mut slow = interval(Duration::from_secs(9)).timeout(Duration::from_secs(1));
    /// assert_eq!(slow.next().await.unwrap().unwrap_err().kind(), ErrorKind::Timeout);
    /// # Ok(()) }
    /// ```
    pub fn timeout(self, duration: Duration) -> AsynchronousSemantic<Timeout<F>> {
        self.stage(|upstream| Timeout::new(upstream, duration))
    }

    /// Gathers elements until there are `max`, or `within` has passed since the first. A batch is
    /// never empty, and has its first element's index. `max` is a cap and no preallocation.
    ///
    /// ```text
    /// in   -abc--d-------e|
    /// out  ---[abc]-[d]---[e]|    batch(3, 3)
    /// ```
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let batches = from(1..=3).batch(2, Duration::from_secs(1));
    /// assert_eq!(batches.to_unordered().to_vec().await?, [vec![1, 2], vec![3]]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("chunks_timeout", "bufferTime"))]
    pub fn batch(self, max: usize, within: Duration) -> AsynchronousSemantic<Hold<F, Batch<T>>> {
        self.stage(|upstream| Hold::new(upstream, Batch::new(max, within)))
    }

    fn latest(self, pace: Pace, period: Duration) -> AsynchronousSemantic<Hold<F, Latest<T>>> {
        self.stage(|upstream| Hold::new(upstream, Latest::new(pace, period)))
    }

    /// Replays a recording: each element comes `unit` times its distance in index from the first
    /// after that one. `unit` may not be zero. A drain does not wait for the element that is held.
    ///
    /// On a paused clock that takes no time, and the recording meets `debounce`, `timeout` or
    /// `advance_when_quiet` as it would have live.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let keys = from([0, 30, 500, 510]).redirect(|&ms, _| ms).paced(Duration::from_millis(1));
    /// assert_eq!(keys.debounce(Duration::from_millis(100)).to_unordered().to_vec().await?, [30, 510]);
    /// # Ok(()) }
    /// ```
    pub fn paced(self, unit: Duration) -> AsynchronousSemantic<Paced<F, T>> {
        self.stage(|upstream| Paced::new(upstream, unit))
    }
}
