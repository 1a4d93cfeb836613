//! Exact statistics of integers.

use std::fmt;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::sorted;

/// The figures of [`NumericStatistics`](super::NumericStatistics), exactly, for integers of any
/// size. Only those that take a root, and the kurtosis, are rounded to `f64`, at the last step.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BigIntStatistics {
    sorted: Vec<BigInt>,
    sum: BigInt,
}

impl BigIntStatistics {
    /// How many values there are.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([4, 4]).count(), 2);
    /// ```
    pub fn count(&self) -> u64 {
        self.sorted.len() as u64
    }

    /// The sum. It is 0 for no values.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([200_u8, 100]).summate(), 300.into());
    /// ```
    pub fn summate(&self) -> BigInt {
        self.sum.clone()
    }

    /// The arithmetic mean.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([0, 0, 1]).mean().unwrap().to_string(), "1/3");
    /// ```
    pub fn mean(&self) -> Option<BigRational> {
        (self.count() > 0).then(|| BigRational::new(self.summate(), self.count().into()))
    }

    /// The least value.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([5, 1]).minimum(), Some(1.into()));
    /// ```
    pub fn minimum(&self) -> Option<BigInt> {
        self.sorted.first().cloned()
    }

    /// The greatest value.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([5, 1]).maximum(), Some(5.into()));
    /// ```
    pub fn maximum(&self) -> Option<BigInt> {
        self.sorted.last().cloned()
    }

    /// The greatest value less the least.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([5, 1]).range(), Some(4.into()));
    /// ```
    pub fn range(&self) -> Option<BigInt> {
        Some(self.sorted.last()? - self.sorted.first()?)
    }

    /// The population variance, which divides by the count.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([1, 2]).variance().unwrap().to_string(), "1/4");
    /// ```
    pub fn variance(&self) -> Option<BigRational> {
        self.central_moment(2)
    }

    /// The square root of the population [variance](Self::variance).
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([1, 2]).standard_deviation(), Some(0.5));
    /// ```
    pub fn standard_deviation(&self) -> Option<f64> {
        square_root(&self.variance()?)
    }

    /// The sample variance, which divides by one less than the count. It needs two values.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([1, 2]).sample_variance().unwrap().to_string(), "1/2");
    /// ```
    pub fn sample_variance(&self) -> Option<BigRational> {
        let count = Some(self.count()).filter(|&count| count > 1)?;
        Some(self.variance()? * BigRational::new(count.into(), (count - 1).into()))
    }

    /// The square root of the [sample variance](Self::sample_variance).
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([1, 3, 5]).sample_standard_deviation(), Some(2.0));
    /// ```
    pub fn sample_standard_deviation(&self) -> Option<f64> {
        square_root(&self.sample_variance()?)
    }

    /// The population skewness. It is `None` if all values are equal.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([0, 0, 0, 0, 5]).skewness(), Some(1.5));
    /// ```
    pub fn skewness(&self) -> Option<f64> {
        let variance = self.variance().filter(|variance| !variance.is_zero())?;
        let third = self.central_moment(3)?;
        let size = square_root(&(third.pow(2) / variance.pow(3)))?;
        Some(if third.is_negative() { -size } else { size })
    }

    /// The population excess kurtosis. It is `None` if all values are equal.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([1, 5]).kurtosis(), Some(-2.0));
    /// ```
    pub fn kurtosis(&self) -> Option<f64> {
        let variance = self.variance().filter(|variance| !variance.is_zero())?;
        (self.central_moment(4)? / variance.pow(2) - BigInt::from(3)).to_f64()
    }

    /// The middle value, or the mean of the two middle ones.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter(1..=10).median().unwrap().to_string(), "11/2");
    /// ```
    pub fn median(&self) -> Option<BigRational> {
        self.quantile(0.5)
    }

    /// As [`NumericStatistics::quantile`](super::NumericStatistics::quantile). `q` is taken as
    /// the decimal that it prints as, so `0.1` is exactly a tenth.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([0, 1]).quantile(0.1).unwrap().to_string(), "1/10");
    /// ```
    pub fn quantile(&self, q: f64) -> Option<BigRational> {
        let last = self.count().checked_sub(1).filter(|_| (0.0..=1.0).contains(&q))?;
        let position = as_decimal(q)? * BigInt::from(last);
        let rank = position.to_integer().to_usize()?;
        let low = self.sorted.get(rank)?;
        Some(position.fract() * (self.sorted.get(rank + 1).unwrap_or(low) - low) + low)
    }

    /// The third quartile less the first.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let spread = BigIntStatistics::from_iter(1..=10).interquartile_range();
    /// assert_eq!(spread.unwrap().to_string(), "9/2");
    /// ```
    pub fn interquartile_range(&self) -> Option<BigRational> {
        Some(self.quantile(0.75)? - self.quantile(0.25)?)
    }

    /// The least of the commonest values.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([3, 3, 2, 2, 1]).mode(), Some(2.into()));
    /// ```
    pub fn mode(&self) -> Option<BigInt> {
        sorted::mode(&self.sorted).cloned()
    }

    /// Each distinct value and how often it occurs, ascending.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(BigIntStatistics::from_iter([3, 1, 3]).frequency(), [(1.into(), 1), (3.into(), 2)]);
    /// ```
    pub fn frequency(&self) -> Vec<(BigInt, u64)> {
        sorted::frequency(&self.sorted, BigInt::eq)
    }

    /// The mean of `(value - mean)^power`. Scaled by the count, the distances are integers.
    fn central_moment(&self, power: u32) -> Option<BigRational> {
        let count = BigInt::from(Some(self.count()).filter(|&count| count > 0)?);
        let total = self.sorted.iter().map(|value| (value * &count - &self.sum).pow(power)).sum();
        Some(BigRational::new(total, count.pow(power + 1)))
    }
}

fn square_root(square: &BigRational) -> Option<f64> {
    match square.to_f64()? {
        float if float.is_finite() => Some(float.sqrt()),
        // The root may fit where the square does not, and is too large for a fraction to matter.
        _ => square.to_integer().sqrt().to_f64(),
    }
}

fn as_decimal(float: f64) -> Option<BigRational> {
    let text = float.to_string();
    let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
    let scale = BigInt::from(10).pow(decimals.len().try_into().ok()?);
    Some(BigRational::new(format!("{whole}{decimals}").parse().ok()?, scale))
}

impl<T: Into<BigInt>> FromIterator<T> for BigIntStatistics {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut sorted: Vec<BigInt> = values.into_iter().map(T::into).collect();
        sorted.sort_unstable();
        Self { sum: sorted.iter().sum(), sorted }
    }
}

impl fmt::Display for BigIntStatistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "count {}", self.count())?;
        match (self.mean(), self.minimum(), self.maximum(), self.median()) {
            (Some(mean), Some(least), Some(greatest), Some(median)) => {
                write!(f, ", mean {mean}, minimum {least}, maximum {greatest}, median {median}")
            }
            _ => Ok(()),
        }
    }
}
