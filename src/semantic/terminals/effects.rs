use std::fmt::Debug;

use futures::Sink;
use tokio::io::AsyncWrite;

use crate::{
    collectors::{self, sums::Sum, totals::Discard},
    error::{BoxError, Result},
    flow::Flow,
    operator::{
        each::{
            Each,
            elements::{Map, MapIndexed},
        },
        gate::{Gate, fallible::Log},
        send::{SendAll, ToSink, ToWriter},
    },
    semantic::terminals::future::Terminal,
    semantic::{
        asynchronous::{Mapped, TryMapped},
        collectable::Collectable,
    },
};

/// # Effects
impl<T, F: Flow<Item = T>, O> Collectable<F, O> {
    /// Calls `action` with each element.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut total = 0;
    /// from(1..=3).to_unordered().for_each(|n| total += n).await?;
    /// assert_eq!(total, 6);
    /// # Ok(()) }
    /// ```
    pub fn for_each<G: FnMut(T)>(self, action: G) -> Terminal<Each<F, Map<G>>, Discard> {
        self.pipeline.map(action).terminal(Discard)
    }

    /// Calls `action` with each element and its index.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// from([0, 10]).to_unordered().for_each_indexed(|n, index| assert_eq!(n, index * 10)).await?;
    /// # Ok(()) }
    /// ```
    pub fn for_each_indexed<G>(self, action: G) -> Terminal<Each<F, MapIndexed<G>>, Discard>
    where
        G: FnMut(T, i64),
    {
        self.pipeline.map_indexed(action).terminal(Discard)
    }

    /// Awaits a future for each element, one at a time.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let start = tokio::time::Instant::now();
    /// from([1, 2]).map(Duration::from_secs).to_unordered().for_each_async(tokio::time::sleep).await?;
    /// assert_eq!(start.elapsed(), Duration::from_secs(3));
    /// # Ok(()) }
    /// ```
    pub fn for_each_async<Fut, G>(self, action: G) -> Terminal<Mapped<F, G, Fut>, Discard>
    where
        Fut: Future<Output = ()>,
        G: FnMut(T) -> Fut,
    {
        self.pipeline.map_async(action).terminal(Discard)
    }

    /// Awaits a future for each element, one at a time, until one fails.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let (sender, mut receiver) = tokio::sync::mpsc::channel(8);
    /// from([7]).to_unordered().try_for_each_async(|n| sender.send(n)).await?;
    /// assert_eq!(receiver.recv().await, Some(7));
    /// # Ok(()) }
    /// ```
    pub fn try_for_each_async<E, Fut, G>(self, action: G) -> Terminal<TryMapped<F, G, Fut>, Discard>
    where
        E: Into<BoxError>,
        Fut: Future<Output = Result<(), E>>,
        G: FnMut(T) -> Fut,
    {
        self.pipeline.try_map_async(action).terminal(Discard)
    }

    /// Prints each element's `Debug` form on a line of standard output.
    ///
    /// # Errors
    ///
    /// `Io` if standard output is closed.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// from(["hello"]).to_unordered().log().await?;
    /// # Ok(()) }
    /// ```
    pub fn log(self) -> Terminal<Gate<F, Log>, Discard>
    where
        T: Debug,
    {
        self.pipeline.gate(Log).terminal(Discard)
    }

    /// Writes each element's bytes, and awaits their number. It flushes whenever upstream is
    /// pending, and when it ends or fails. It does not shut the writer down.
    ///
    /// # Errors
    ///
    /// `Io` if the writer fails.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut file = Vec::new();
    /// assert_eq!(from(["ab", "c"]).to_unordered().write(&mut file).await?, 3);
    /// assert_eq!(file, b"abc");
    /// # Ok(()) }
    /// ```
    pub fn write<W: AsyncWrite>(self, writer: W) -> Terminal<SendAll<F, ToWriter<W, T>>, Sum<u64>>
    where
        T: AsRef<[u8]>,
    {
        let destination = ToWriter { writer: Box::pin(writer), writing: None };
        self.pipeline.stage(|flow| SendAll::new(flow, destination)).terminal(collectors::sum())
    }

    /// Sends each element to a [`Sink`]. It flushes whenever upstream is pending, and when it ends
    /// or fails. It does not close the sink.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut sink = Vec::new();
    /// from(1..=3).to_unordered().forward(&mut sink).await?;
    /// assert_eq!(sink, [1, 2, 3]);
    /// # Ok(()) }
    /// ```
    pub fn forward<S>(self, sink: S) -> Terminal<SendAll<F, ToSink<S>>, Discard>
    where
        S: Sink<T, Error: Into<BoxError>>,
    {
        self.pipeline.stage(|flow| SendAll::new(flow, ToSink(Box::pin(sink)))).terminal(Discard)
    }
}
