//! The public face of the stages: the pipeline type, with a file for each family of methods.

mod asynchronous;
mod boundaries;
mod by_hand;
pub(crate) mod collectable;
mod elements;
mod index;
pub(crate) mod joining;
mod keys;
mod load;
pub(crate) mod ordered;
mod progress;
pub(crate) mod recovering;
mod reminder;
mod repeats;
mod rolling;
mod sequences;
pub(crate) mod shared;
mod skipping;
pub(crate) mod sources;
pub mod sync;
mod terminals;
mod time;
#[cfg(feature = "websocket")]
mod topics;
mod windows;

use std::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use futures::{Stream, stream::FusedStream};

use self::sources::{Generated, generated};
use crate::{
    error::{BoxError, Result},
    flow::{Boxed, Flow, Input, IntoFlow, Phase, Run},
    operator::{
        each::Each,
        gate::Gate,
        lend::{Lender, Lent},
        traced::Traced,
    },
    source::generator::{Producer, WithInput},
};

/// A lazy pipeline whose elements carry an index: a source, and then operators.
///
/// Nothing happens until it is polled. Await a terminal after
/// [`to_unordered`](Self::to_unordered) or [`to_ordered`](Self::to_ordered), or read it with
/// [`next`](Self::next) or as a [`Stream`]. Either way the end, or the error, comes only when every
/// source has been let go of. The [lifecycle](crate::manual::lifecycle) and
/// [index](crate::manual::index) rules hold for every method.
///
/// It is always `Unpin`. It is `Clone` if it is made of what [`sync`] has too, with `Clone` parts.
#[derive(Clone)]
#[must_use = "a pipeline does nothing until it is polled"]
pub struct AsynchronousSemantic<F> {
    run: Run<F>,
}

/// A pipeline whose stages are erased. See [`AsynchronousSemantic::boxed`].
pub type BoxSemantic<T> = AsynchronousSemantic<Boxed<T>>;

type Transformed<F, G, Fut, U> =
    Lender<Input<F>, Generated<WithInput<G, AsynchronousSemantic<Lent<Input<F>>>>, Fut, U>>;

impl<F> AsynchronousSemantic<F> {
    #[inline]
    fn new(flow: F) -> Self {
        Self { run: Run::new(flow) }
    }

    #[inline]
    fn stage<G>(self, stage: impl FnOnce(F) -> G) -> AsynchronousSemantic<G> {
        AsynchronousSemantic { run: self.run.then(stage) }
    }

    #[inline]
    fn each<X>(self, transform: X) -> AsynchronousSemantic<Each<F, X>> {
        self.stage(|upstream| Each { upstream, transform })
    }

    #[inline]
    fn gate<R>(self, rule: R) -> AsynchronousSemantic<Gate<F, R>> {
        self.stage(|upstream| Gate { upstream, rule })
    }
}

/// # Plumbing
impl<F: Flow> AsynchronousSemantic<F> {
    /// Erases the stages, so that the pipeline can be a field, or one of several branches. Every
    /// rule still holds.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let feeds: Vec<BoxSemantic<u8>> = vec![from([1]).boxed(), fill(2, 2).boxed()];
    /// assert_eq!(merge_all(feeds).to_unordered().to_vec().await?, [1, 2, 2]);
    /// # Ok(()) }
    /// ```
    pub fn boxed(self) -> BoxSemantic<F::Item>
    where
        F: Send + 'static,
    {
        self.stage(Boxed::new)
    }

    /// Hands the pipeline to a function, so that your own operators fit in a chain.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// fn doubled(numbers: AsynchronousSemantic<impl Flow<Item = u8>>)
    ///     -> AsynchronousSemantic<impl Flow<Item = u8>>
    /// {
    ///     numbers.map(|n| n * 2)
    /// }
    /// assert_eq!(from([1, 2]).pipe(doubled).to_unordered().to_vec().await?, [2, 4]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("let", "compose"))]
    pub fn pipe<R>(self, function: impl FnOnce(Self) -> R) -> R {
        function(self)
    }

    /// Your own operator, as an async function: `body` reads this pipeline, and hands what it makes
    /// to the [`Producer`].
    ///
    /// The output is a new source, as that of [`iterate`](crate::iterate) is. It is numbered from 0, and has only
    /// the error that `body` returns; to see breaks, read the input
    /// [`with_breaks`](Self::with_breaks). Upstream's release is awaited whatever `body` does with
    /// it, and [`drain_on`](Self::drain_on) reaches through.
    ///
    /// As from any pipeline, `body` gets its input's error once that is released. A boundary
    /// downstream that is reached before then ends the pipeline without it.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let words = text("to be").transform(|mut letters, words| async move {
    ///     let mut word = String::new();
    ///     while let Some(letter) = letters.next().await {
    ///         match letter? {
    ///             ' ' => words.accept(std::mem::take(&mut word)).await,
    ///             letter => word.push(letter),
    ///         }
    ///     }
    ///     words.accept(word).await;
    ///     Ok(())
    /// });
    /// assert_eq!(words.to_unordered().to_vec().await?, ["to", "be"]);
    /// # Ok(()) }
    /// ```
    pub fn transform<U, G, Fut>(self, body: G) -> AsynchronousSemantic<Transformed<F, G, Fut, U>>
    where
        G: FnOnce(AsynchronousSemantic<Lent<Input<F>>>, Producer<U>) -> Fut,
        Fut: Future<Output = Result<(), BoxError>>,
    {
        AsynchronousSemantic::new(Lender::new(self.into_flow(), |input| {
            generated(WithInput(body, AsynchronousSemantic::new(input))).run.flow
        }))
    }

    /// Polls everything up to here inside an `info` span called `pipeline`, which has this `name`.
    /// At the end, one event gives the number of `elements` and the `outcome`: `ended`, `failed`,
    /// `closed` by downstream, or `dropped`.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=3).traced("numbers").to_unordered().count().await?, 3);
    /// # Ok(()) }
    /// ```
    pub fn traced(self, name: impl Into<String>) -> AsynchronousSemantic<Traced<F>> {
        self.stage(|upstream| Traced::new(upstream, name.into()))
    }
}

// Stages are never pinned: whatever needs pinning has a box of its own.
impl<F> Unpin for AsynchronousSemantic<F> {}

impl<F: Flow> Stream for AsynchronousSemantic<F> {
    type Item = Result<F::Item>;

    #[inline(always)]
    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.get_mut().run.poll_next(cx)
    }
}

impl<F: Flow> FusedStream for AsynchronousSemantic<F> {
    fn is_terminated(&self) -> bool {
        self.run.life.phase == Phase::Finished
    }
}

impl<F: Flow> IntoFlow for AsynchronousSemantic<F> {
    type Flow = Input<F>;

    #[inline]
    fn into_flow(self) -> Input<F> {
        self.run.into_input()
    }
}

impl<F> fmt::Debug for AsynchronousSemantic<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AsynchronousSemantic").field("phase", &self.run.life.phase).finish()
    }
}
