//! Moments in one pass.

mod powers;
#[cfg(feature = "json")]
mod stored;
mod total;

use std::fmt;

use self::powers::PowerSums;
pub(crate) use self::total::Total;
use crate::support::cold_path;

/// Count, sum, extremes and the first four moments, in constant memory. Summaries of parts can be
/// [merged](Self::merge).
///
/// With the `json` feature it has serde's traits, and its serialized form is a
/// [stable format](crate::manual::statistics#the-stored-form-of-a-summary). Two summaries are
/// equal if their whole state is, with NaN equal to NaN.
#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    count: u64,
    total: Total,
    minimum: f64,
    maximum: f64,
    powers: PowerSums,
}

impl Summary {
    /// Adds a value.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let mut summary = Summary::default();
    /// summary.push(2.5);
    /// assert_eq!(summary.mean(), Some(2.5));
    /// ```
    #[inline(always)]
    pub fn push(&mut self, value: f64) {
        if self.count & self.count.wrapping_sub(1) == 0 || !self.total.stays_finite(value) {
            cold_path();
            *self = self.prepared_for(value);
        } else {
            self.total = self.total.plus(value);
        }
        self.count = self.count.saturating_add(1);
        self.widen(value, value);
        self.powers.add(value);
    }

    /// The rare part of a push: the first value, a count that has doubled, or a sum that is not
    /// finite, as that with a NaN is.
    #[inline(always)]
    fn prepared_for(self, value: f64) -> Self {
        let total = self.total.merged(Total::of(value));
        if self.count == 0 || value.is_nan() {
            let powers = PowerSums { centre: value, sums: [0.0; 4] };
            return Self { total, minimum: value, maximum: value, powers, ..self };
        }
        Self { total, powers: self.powers.recentred(self.count as f64), ..self }
    }

    /// Adds all that `other` has seen.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let mut summary = Summary::from_iter([1.0, 2.0]);
    /// summary.merge(&Summary::from_iter([6.0]));
    /// assert_eq!((summary.count(), summary.mean()), (3, Some(3.0)));
    /// ```
    #[inline(always)]
    pub fn merge(&mut self, other: &Self) {
        if other.count == 0 {
            return;
        }
        if self.count == 0 || other.has_nan() {
            *self = Self { count: self.count.saturating_add(other.count), ..*other };
            return;
        }
        self.total = self.total.merged(other.total);
        self.widen(other.minimum, other.maximum);

        self.powers = self.powers.merged(self.count as f64, other.powers, other.count as f64);
        self.count = self.count.saturating_add(other.count);
    }

    /// How many values there are, NaN included.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Summary::from_iter([1.0, f64::NAN]).count(), 2);
    /// ```
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The sum, compensated for rounding. It is 0 for no values.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Summary::from_iter([1e100, 1.0, -1e100]).summate(), 1.0);
    /// ```
    #[doc(alias = "sum")]
    pub fn summate(&self) -> f64 {
        self.total.value()
    }

    /// The arithmetic mean.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Summary::from_iter([1.0, 2.0]).mean(), Some(1.5));
    /// assert_eq!(Summary::default().mean(), None);
    /// ```
    #[doc(alias = "average")]
    #[inline]
    pub fn mean(&self) -> Option<f64> {
        let (from_sum, running) =
            (self.total.mean(self.count as f64), self.powers.mean(self.count as f64));
        // The sum is the more accurate, but a stored one may have overflowed for good.
        let mean = if from_sum.is_infinite() && running.is_finite() { running } else { from_sum };
        self.given(1, if self.minimum == self.maximum { self.minimum } else { mean })
    }

    /// The least value.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Summary::from_iter([2.0, -1.0]).minimum(), Some(-1.0));
    /// ```
    pub fn minimum(&self) -> Option<f64> {
        self.given(1, self.minimum)
    }

    /// The greatest value.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Summary::from_iter([2.0, -1.0]).maximum(), Some(2.0));
    /// ```
    pub fn maximum(&self) -> Option<f64> {
        self.given(1, self.maximum)
    }

    /// The greatest value less the least.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Summary::from_iter([2.0, -1.0]).range(), Some(3.0));
    /// ```
    pub fn range(&self) -> Option<f64> {
        self.given(1, self.maximum - self.minimum)
    }

    /// The population variance, which divides by the count.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Summary::from_iter([1.0, 5.0]).variance(), Some(4.0));
    /// ```
    #[inline]
    pub fn variance(&self) -> Option<f64> {
        self.given(1, self.central_sum(2) / self.count as f64)
    }

    /// The square root of the population [variance](Self::variance).
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Summary::from_iter([1.0, 5.0]).standard_deviation(), Some(2.0));
    /// ```
    pub fn standard_deviation(&self) -> Option<f64> {
        self.variance().map(f64::sqrt)
    }

    /// The sample variance, which divides by one less than the count. It needs two values.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Summary::from_iter([1.0, 5.0]).sample_variance(), Some(8.0));
    /// ```
    #[inline]
    pub fn sample_variance(&self) -> Option<f64> {
        self.given(2, self.central_sum(2) / (self.count as f64 - 1.0))
    }

    /// The square root of the [sample variance](Self::sample_variance).
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Summary::from_iter([1.0, 3.0, 5.0]).sample_standard_deviation(), Some(2.0));
    /// ```
    pub fn sample_standard_deviation(&self) -> Option<f64> {
        self.sample_variance().map(f64::sqrt)
    }

    /// The population skewness. It is `None` if all values are equal.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(Summary::from_iter([1.0, 1.0, 9.0]).skewness().unwrap() > 0.0);
    /// ```
    pub fn skewness(&self) -> Option<f64> {
        self.standard_moment(3)
    }

    /// The population excess kurtosis, which is 0 for a normal distribution. It is `None` if all
    /// values are equal.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Summary::from_iter([1.0, 5.0]).kurtosis(), Some(-2.0));
    /// ```
    pub fn kurtosis(&self) -> Option<f64> {
        Some(self.standard_moment(4)? - 3.0)
    }

    /// The third or fourth central moment, in units of the standard deviation.
    fn standard_moment(&self, power: usize) -> Option<f64> {
        let variance =
            self.variance().filter(|&variance| variance != 0.0 || self.minimum != self.maximum)?;
        let unit = if power == 3 { variance.sqrt() } else { variance };
        let has_underflowed = variance * unit < f64::MIN_POSITIVE;
        Some(if has_underflowed {
            f64::NAN
        } else {
            self.central_sum(power) / self.central_sum(2) / unit
        })
    }

    #[inline]
    pub(crate) fn only_value(&self) -> Option<f64> {
        (self.count == 1).then_some(self.minimum)
    }

    #[inline]
    pub(super) fn has_nan(&self) -> bool {
        self.minimum.is_nan()
    }

    #[inline]
    fn central_sum(&self, power: usize) -> f64 {
        self.powers.central(self.count as f64)[power - 1]
    }

    /// `figure`, if there are at least so many values. A NaN among them spoils it in any case.
    #[inline]
    fn given(&self, values: u64, figure: f64) -> Option<f64> {
        if self.has_nan() { Some(f64::NAN) } else { (self.count >= values).then_some(figure) }
    }

    /// Unlike `f64::min`, these comparisons keep a NaN that is there already.
    #[inline]
    fn widen(&mut self, low: f64, high: f64) {
        self.minimum = if low < self.minimum { low } else { self.minimum };
        self.maximum = if high > self.maximum { high } else { self.maximum };
    }

    fn state(&self) -> [f64; 9] {
        let PowerSums { centre, sums: [s1, s2, s3, s4] } = self.powers;
        [self.total.sum, self.total.error, self.minimum, self.maximum, centre, s1, s2, s3, s4]
    }
}

impl PartialEq for Summary {
    fn eq(&self, other: &Self) -> bool {
        let same = |(a, b): (f64, f64)| a == b || (a.is_nan() && b.is_nan());
        self.count == other.count && self.state().into_iter().zip(other.state()).all(same)
    }
}

impl Extend<f64> for Summary {
    #[inline]
    fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
        let mut summary = *self;
        values.into_iter().for_each(|value| summary.push(value));
        *self = summary;
    }
}

impl FromIterator<f64> for Summary {
    #[inline]
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut summary = Self::default();
        summary.extend(values);
        summary
    }
}

/// One line. A precision, as in `{:.2}`, applies to each figure.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "count {}", self.count)?;
        let figures = [
            ("mean", self.mean()),
            ("standard deviation", self.standard_deviation()),
            ("minimum", self.minimum()),
            ("maximum", self.maximum()),
        ];
        for (name, figure) in figures {
            if let Some(figure) = figure {
                write!(f, ", {name} ")?;
                figure.fmt(f)?;
            }
        }
        Ok(())
    }
}
