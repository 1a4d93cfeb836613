//! Quantiles without the values.

use std::fmt;

use sketches_ddsketch::{Config, DDSketch};

use crate::error::{Error, Result};

/// Any finer, and the bins for the whole range of `f64` would not fit in memory.
const FINEST: f64 = 1e-4;

/// Quantiles to within a relative accuracy, in bounded memory. This is a DDSketch.
///
/// Memory follows the span of the values and not their number: eight bytes for each factor of
/// `1 + 2 * accuracy`, so about 1 KiB per power of ten at an accuracy of 0.01.
#[derive(Clone)]
pub struct Sketch {
    accuracy: f64,
    finite: DDSketch,
    negative_infinities: u64,
    has_nan: bool,
    count: u64,
}

impl Sketch {
    /// An empty sketch.
    ///
    /// # Errors
    ///
    /// `InvalidArgument`, unless `relative_accuracy` is at least 0.0001 and less than 1.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(Sketch::new(0.01).is_ok() && Sketch::new(0.0).is_err());
    /// ```
    pub fn new(relative_accuracy: f64) -> Result<Self> {
        if !(FINEST..1.0).contains(&relative_accuracy) {
            let problem = format!("must be at least {FINEST} and below 1, not {relative_accuracy}");
            return Err(Error::invalid("sketch `relative_accuracy`", problem));
        }
        // With bins for every `f64`, none is ever collapsed, which would void the accuracy.
        let bins = (f64::MAX.ln() - f64::MIN_POSITIVE.ln()) / (2.0 * relative_accuracy) + 2.0;
        let finite = DDSketch::new(Config::new(relative_accuracy, bins as u32, f64::MIN_POSITIVE));
        Ok(Self {
            accuracy: relative_accuracy,
            finite,
            negative_infinities: 0,
            has_nan: false,
            count: 0,
        })
    }

    /// Adds a value.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let mut sketch = Sketch::new(0.01)?;
    /// sketch.push(42.0);
    /// assert_eq!(sketch.quantile(0.5), Some(42.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn push(&mut self, value: f64) {
        self.count += 1;
        if value.is_finite() {
            self.finite.add(value);
        } else {
            self.has_nan |= value.is_nan();
            self.negative_infinities += u64::from(value < 0.0);
        }
    }

    /// How many values there are, NaN included.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Sketch::new(0.01)?.count(), 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The value at `q * (count - 1)`, rounded down, in sorted order, to within the relative
    /// accuracy. It is `None` unless `q` is from 0 to 1.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let mut sketch = Sketch::new(0.01)?;
    /// (0..=100).for_each(|n| sketch.push(n.into()));
    /// assert!((sketch.quantile(0.5).unwrap() - 50.0).abs() <= 0.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn quantile(&self, q: f64) -> Option<f64> {
        let last = self.count.checked_sub(1).filter(|_| (0.0..=1.0).contains(&q))?;
        if self.has_nan {
            return Some(f64::NAN);
        }
        let finite = self.finite.count() as u64;
        let q = match ((q * last as f64) as u64).checked_sub(self.negative_infinities) {
            None => return Some(f64::NEG_INFINITY),
            Some(rank) if rank >= finite => return Some(f64::INFINITY),
            Some(0) => 0.0,
            // Half a rank more, so that rounding cannot take it down to the rank below.
            Some(rank) => ((rank as f64 + 0.5) / (finite - 1) as f64).min(1.0),
        };
        Some(self.finite.quantile(q).ok()??.clamp(self.finite.min()?, self.finite.max()?))
    }

    /// Adds all that `other` has seen.
    ///
    /// # Errors
    ///
    /// `InvalidArgument` if the accuracies differ. Nothing is changed then.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let (mut all, mut part) = (Sketch::new(0.01)?, Sketch::new(0.01)?);
    /// part.push(1.0);
    /// all.merge(&part)?;
    /// assert_eq!(all.count(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        self.finite.merge(&other.finite).map_err(|_| {
            let problem = format!("has accuracy {}, and not {}", other.accuracy, self.accuracy);
            Error::invalid("the sketch to merge", problem)
        })?;
        self.negative_infinities += other.negative_infinities;
        self.has_nan |= other.has_nan;
        self.count += other.count;
        Ok(())
    }
}

impl fmt::Debug for Sketch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { accuracy, count, .. } = self;
        f.debug_struct("Sketch").field("accuracy", accuracy).field("count", count).finish()
    }
}
