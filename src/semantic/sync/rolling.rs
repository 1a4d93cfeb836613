use super::{AsynchronousSemantic, SynchronousSemantic};
use crate::{
    collectors::Mergeable,
    error::Error,
    flow::Flow,
    operator::{
        checked::Checked,
        gate::Gate,
        rolling::{ewma::Ewma, quantile::Quantile},
    },
    semantic::rolling::Rolled,
    window::Trailing,
};

/// # Rolling figures
///
/// Nothing here can fail on an element, and an assigned index might go back. So to go by the index
/// after `redirect` is a bad argument, and panics as those do. For timestamps, use the asynchronous
/// pipeline, where disorder is an error.
impl<T, F: Flow<Item = T>> SynchronousSemantic<F> {
    /// As [`rolling`](AsynchronousSemantic::rolling).
    ///
    /// ```
    /// # use semantic_stream::{collectors::max, sync, Trailing};
    /// let highs = sync::from([3, 1, 2]).rolling(Trailing::count(2), max());
    /// assert_eq!(highs.to_unordered().to_vec(), [(3, Some(3)), (1, Some(3)), (2, Some(2))]);
    /// ```
    pub fn rolling<C>(
        self,
        trailing: Trailing,
        collector: C,
    ) -> SynchronousSemantic<Rolled<Checked<F>, T, C>>
    where
        T: Clone,
        C: Mergeable<T>,
    {
        SynchronousSemantic(self.ascending_if(trailing.is_by_index()).rolling(trailing, collector))
    }

    /// As [`rolling_quantile`](AsynchronousSemantic::rolling_quantile).
    ///
    /// ```
    /// # use semantic_stream::{sync, Trailing};
    /// let medians = sync::from([1.0, 9.0]).rolling_quantile(Trailing::count(3), 0.5, |&x| x);
    /// assert_eq!(medians.to_unordered().to_vec(), [(1.0, 1.0), (9.0, 5.0)]);
    /// ```
    pub fn rolling_quantile<G: FnMut(&T) -> f64>(
        self,
        trailing: Trailing,
        q: f64,
        value: G,
    ) -> SynchronousSemantic<Gate<Checked<F>, Quantile<G>>> {
        let checked = self.ascending_if(trailing.is_by_index());
        SynchronousSemantic(checked.rolling_quantile(trailing, q, value))
    }

    /// As [`ewma`](AsynchronousSemantic::ewma).
    ///
    /// ```
    /// # use semantic_stream::sync;
    /// assert_eq!(sync::from([0.0, 3.0]).ewma(1, |&x| x).to_unordered().to_vec()[1], (3.0, 2.0));
    /// ```
    pub fn ewma<G: FnMut(&T) -> f64>(
        self,
        half_life: u64,
        value: G,
    ) -> SynchronousSemantic<Gate<Checked<F>, Ewma<G>>> {
        SynchronousSemantic(self.ascending_if(true).ewma(half_life, value))
    }

    fn ascending_if(self, is_needed: bool) -> AsynchronousSemantic<Checked<F>> {
        self.0.stage(|upstream| {
            let problem = "cannot check assigned indices in `sync`: use the asynchronous pipeline";
            let verdict = match is_needed && !upstream.order().ascending {
                true => Err(Error::invalid("a rolling figure by index", problem)),
                false => Ok(()),
            };
            Checked { upstream, verdict }
        })
    }
}
