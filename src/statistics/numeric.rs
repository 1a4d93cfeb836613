//! Statistics that need the values themselves.

use std::{cmp::Ordering, collections::BTreeSet, fmt, sync::Mutex};

use super::{Summary, sorted};
use crate::support::lock;

const HISTOGRAM_ROWS: usize = 10;
const HISTOGRAM_WIDTH: usize = 40;

/// All the figures of a [`Summary`], and those that need every value: median, quantiles, mode.
///
/// It keeps eight bytes per value. Its `Display` has a small histogram.
pub struct NumericStatistics {
    summary: Summary,
    /// Asking reorders the values, and asking takes `&self`.
    values: Mutex<Values>,
}

#[derive(Clone)]
struct Values {
    all: Vec<f64>,
    is_sorted: bool,
    /// Ranks whose values are in their sorted places. Each one narrows later searches.
    placed: BTreeSet<usize>,
}

impl Values {
    fn sorted(&mut self) -> &[f64] {
        if !self.is_sorted {
            // Without its sign, NaN sorts last.
            self.all
                .iter_mut()
                .filter(|value| value.is_nan())
                .for_each(|nan| *nan = f64::NAN.abs());
            self.all.sort_unstable_by(f64::total_cmp);
            self.is_sorted = true;
        }
        &self.all
    }

    /// The value that has `rank` others below it, found without sorting.
    fn at_rank(&mut self, rank: usize) -> f64 {
        if !self.is_sorted && self.placed.insert(rank) {
            let start = self.placed.range(..rank).next_back().map_or(0, |below| below + 1);
            let end = self.placed.range(rank + 1..).next().map_or(self.all.len(), |&above| above);
            // There is no NaN here.
            let compare = |a: &f64, b: &f64| a.partial_cmp(b).unwrap_or(Ordering::Equal);
            self.all[start..end].select_nth_unstable_by(rank - start, compare);
        }
        self.all[rank]
    }
}

/// Repeats figures of the summary. The example's values are 1, 1, 5 and 5.
macro_rules! from_summary {
    ($($figure:ident -> $type:ty = $example:literal,)+) => {$(
        #[doc = concat!("As [`Summary::", stringify!($figure), "`].\n\n```")]
        /// # use semantic_stream::NumericStatistics;
        /// let statistics = NumericStatistics::from_iter([1.0, 5.0, 1.0, 5.0]);
        #[doc = concat!("assert_eq!(", $example, ");\n```")]
        pub fn $figure(&self) -> $type {
            self.summary.$figure()
        }
    )+};
}

impl NumericStatistics {
    pub(crate) fn new(all: Vec<f64>) -> Self {
        let summary = all.iter().copied().collect();
        Self {
            summary,
            values: Mutex::new(Values { all, is_sorted: false, placed: BTreeSet::new() }),
        }
    }

    from_summary! {
        count -> u64 = "statistics.count(), 4",
        summate -> f64 = "statistics.summate(), 12.0",
        mean -> Option<f64> = "statistics.mean(), Some(3.0)",
        minimum -> Option<f64> = "statistics.minimum(), Some(1.0)",
        maximum -> Option<f64> = "statistics.maximum(), Some(5.0)",
        range -> Option<f64> = "statistics.range(), Some(4.0)",
        variance -> Option<f64> = "statistics.variance(), Some(4.0)",
        standard_deviation -> Option<f64> = "statistics.standard_deviation(), Some(2.0)",
        sample_variance -> Option<f64> = "statistics.sample_variance().map(f64::round), Some(5.0)",
        sample_standard_deviation -> Option<f64> =
            "statistics.sample_standard_deviation().map(f64::round), Some(2.0)",
        skewness -> Option<f64> = "statistics.skewness(), Some(0.0)",
        kurtosis -> Option<f64> = "statistics.kurtosis(), Some(-2.0)",
    }

    /// The middle value, or the mean of the two middle ones.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(NumericStatistics::from_iter([9.0, 1.0, 2.0, 3.0]).median(), Some(2.5));
    /// ```
    pub fn median(&self) -> Option<f64> {
        self.quantile(0.5)
    }

    /// The value at `q * (count - 1)` in sorted order, interpolated linearly, as NumPy does by
    /// default. It is `None` unless `q` is from 0 to 1.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(NumericStatistics::from_iter([0.0, 10.0, 20.0]).quantile(0.75), Some(15.0));
    /// ```
    #[doc(alias = "percentile")]
    pub fn quantile(&self, q: f64) -> Option<f64> {
        let last = self.count().checked_sub(1).filter(|_| (0.0..=1.0).contains(&q))?;
        if self.summary.has_nan() {
            return Some(f64::NAN);
        }
        let position = q * last as f64;
        let mut values = lock(&self.values);
        let [low, high] =
            [position.floor(), position.ceil()].map(|rank| values.at_rank(rank as usize));
        Some(interpolate(low, high, position.fract()))
    }

    /// The third quartile less the first.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(NumericStatistics::from_iter([0.0, 10.0, 20.0]).interquartile_range(), Some(10.0));
    /// ```
    pub fn interquartile_range(&self) -> Option<f64> {
        Some(self.quantile(0.75)? - self.quantile(0.25)?)
    }

    /// The least of the commonest values.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(NumericStatistics::from_iter([3.0, 3.0, 2.0, 2.0, 1.0]).mode(), Some(2.0));
    /// ```
    pub fn mode(&self) -> Option<f64> {
        if self.summary.has_nan() {
            return Some(f64::NAN);
        }
        sorted::mode(lock(&self.values).sorted()).copied()
    }

    /// Each distinct value and how often it occurs, ascending. NaN comes last.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(NumericStatistics::from_iter([3.0, 1.0, 3.0]).frequency(), [(1.0, 1), (3.0, 2)]);
    /// ```
    pub fn frequency(&self) -> Vec<(f64, u64)> {
        sorted::frequency(lock(&self.values).sorted(), |a, b| a == b || a.is_nan())
    }

    fn write_histogram(&self, f: &mut fmt::Formatter<'_>, low: f64, range: f64) -> fmt::Result {
        let mut rows = [0; HISTOGRAM_ROWS];
        for value in &lock(&self.values).all {
            let row = (value - low) / range * HISTOGRAM_ROWS as f64;
            rows[(row as usize).min(HISTOGRAM_ROWS - 1)] += 1_usize;
        }
        let (step, tallest) = (range / HISTOGRAM_ROWS as f64, rows.into_iter().fold(1, usize::max));
        // Enough decimals to tell one row's label from the next.
        let decimals = f.precision().unwrap_or((1.0 - step.log10().floor()).min(20.0) as usize);
        for (row, count) in rows.into_iter().enumerate() {
            let bar = "█".repeat((count * HISTOGRAM_WIDTH).div_ceil(tallest));
            write!(f, "\n{:>12.decimals$} │{bar} {count}", low + step * row as f64)?;
        }
        Ok(())
    }
}

/// The point that is `fraction` of the way from `low` to `high`, reckoned from the nearer one.
#[inline]
pub(crate) fn interpolate(low: f64, high: f64, fraction: f64) -> f64 {
    let span = high - low;
    if low == high {
        low
    } else if !span.is_finite() {
        low * (1.0 - fraction) + high * fraction
    } else if fraction < 0.5 {
        low + span * fraction
    } else {
        high - span * (1.0 - fraction)
    }
}

impl FromIterator<f64> for NumericStatistics {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        Self::new(values.into_iter().collect())
    }
}

impl Clone for NumericStatistics {
    fn clone(&self) -> Self {
        Self { summary: self.summary, values: Mutex::new(lock(&self.values).clone()) }
    }
}

impl fmt::Debug for NumericStatistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NumericStatistics").field("summary", &self.summary).finish_non_exhaustive()
    }
}

impl fmt::Display for NumericStatistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.summary.fmt(f)?;
        if let Some(median) = self.median() {
            f.write_str(", median ")?;
            median.fmt(f)?;
        }
        match self.minimum().zip(self.range()) {
            Some((low, range)) if range.is_normal() => self.write_histogram(f, low, range),
            _ => Ok(()),
        }
    }
}
