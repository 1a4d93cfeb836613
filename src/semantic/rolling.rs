use super::AsynchronousSemantic;
use crate::{
    collectors::{Collector, Mergeable},
    flow::Flow,
    operator::{
        gate::Gate,
        rolling::{Rolling, ewma::Ewma, quantile::Quantile},
    },
    window::Trailing,
};

pub(super) type Rolled<F, T, C> = Gate<F, Rolling<C, <C as Collector<T>>::State>>;

/// # Rolling figures
///
/// Each gives every element with a figure, over that element and those before it. For each key,
/// put it inside [`per_key`](Self::per_key). See the [manual](crate::manual::statistics#rolling-figures).
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Each element with what `collector` makes of the `trailing` window that ends with it.
    ///
    /// An element costs the same at any width, amortised. A value that has left the window leaves
    /// no trace, be it 1e12 or NaN. One state is kept for each element in the window.
    ///
    /// # Errors
    ///
    /// `InvalidArgument` for a width of zero. By index, `OutOfOrder` for one that goes back.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let readings = from([(0, 1), (200_000, 2), (400_000, 4)]).redirect(|&(ms, _), _| ms);
    /// let recent = readings.map(|(_, value)| value).rolling(Trailing::index(300_000), sum());
    /// assert_eq!(recent.to_unordered().to_vec().await?, [(1, 1), (2, 3), (4, 6)]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("moving", "trailing"))]
    pub fn rolling<C>(
        self,
        trailing: Trailing,
        collector: C,
    ) -> AsynchronousSemantic<Rolled<F, T, C>>
    where
        T: Clone,
        C: Mergeable<T>,
    {
        self.gate(Rolling::new(trailing, collector))
    }

    /// Each element with the quantile `q` of the `value`s in the `trailing` window, interpolated as
    /// by [`NumericStatistics`](crate::NumericStatistics). It is NaN while one is in the window.
    /// An element costs the logarithm of the window's size.
    ///
    /// # Errors
    ///
    /// As [`rolling`](Self::rolling), and `InvalidArgument` for a `q` that is not from 0 to 1.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let medians = from([1.0, 9.0, 2.0, 3.0]).rolling_quantile(Trailing::count(3), 0.5, |&x| x);
    /// assert_eq!(medians.map(|(_, m)| m).to_unordered().to_vec().await?, [1.0, 5.0, 2.0, 3.0]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("median", "percentile"))]
    pub fn rolling_quantile<G: FnMut(&T) -> f64>(
        self,
        trailing: Trailing,
        q: f64,
        value: G,
    ) -> AsynchronousSemantic<Gate<F, Quantile<G>>> {
        self.gate(Quantile::new(trailing, q, value))
    }

    /// Each element with the mean of all `value`s so far, each weighted by `2^(-age / half_life)`,
    /// where its age is in indices. That is pandas' `adjust=True`.
    ///
    /// A NaN is passed over: its element gets the mean so far, which is NaN before any value. An
    /// infinity stays, whatever its weight, so filter those out.
    ///
    /// # Errors
    ///
    /// `InvalidArgument` for a `half_life` of zero, and `OutOfOrder` for an index that goes back.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let means = from([0.0, 3.0]).ewma(1, |&x| x).map(|(_, mean)| mean);
    /// assert_eq!(means.to_unordered().to_vec().await?, [0.0, 2.0]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("ema", "ewm"))]
    pub fn ewma<G: FnMut(&T) -> f64>(
        self,
        half_life: u64,
        value: G,
    ) -> AsynchronousSemantic<Gate<F, Ewma<G>>> {
        self.gate(Ewma::new(half_life, value))
    }
}
