use super::{
    AsynchronousSemantic, BoxSemantic,
    sources::{Generated, generated},
};
use crate::{
    error::{BoxError, Result},
    flow::{Boxed, Flow, Input, IntoFlow},
    operator::{
        lend::{Lender, Lent},
        traced::Traced,
    },
    source::generator::{Producer, WithInput},
};

type Transformed<F, G, Fut, U> =
    Lender<Input<F>, Generated<WithInput<G, AsynchronousSemantic<Lent<Input<F>>>>, Fut, U>>;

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
