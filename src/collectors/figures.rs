//! Collectors for the types of [`statistics`](crate::statistics).

use std::marker::PhantomData;

use super::{Collector, Mergeable, state_is_output};
use crate::{
    statistics::{NumericStatistics, Summary, Total},
    support::debug_as_name,
};

debug_as_name!(ToSummary<T>, Mean<T>, ToNumeric<T>);

/// A primitive integer or float, or a reference to one.
pub trait Number: Copy {
    fn to_f64(self) -> f64;
}

macro_rules! numbers {
    ($($number:ty)*) => {$(
        impl Number for $number {
            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }
        }
    )*};
}

numbers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64);

impl<N: Number> Number for &N {
    #[inline]
    fn to_f64(self) -> f64 {
        N::to_f64(*self)
    }
}

#[derive(Clone)]
pub struct ToSummary<T>(PhantomData<fn(T)>);

/// The [`Summary`] of any primitive numbers, in constant memory.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from(1..=10).to_unordered().collect(summary()).await?.mean(), Some(5.5));
/// # Ok(()) }
/// ```
pub fn summary<T: Number>() -> ToSummary<T> {
    ToSummary(PhantomData)
}

impl<T: Number> Collector<T> for ToSummary<T> {
    state_is_output!(Summary);

    #[inline]
    fn accumulate(&mut self, summary: &mut Summary, element: T, _: i64) {
        summary.push(element.to_f64());
    }
}

impl<T: Number> Mergeable<T> for ToSummary<T> {
    #[inline(always)]
    fn merge(&mut self, earlier: &mut Summary, later: &Summary) {
        // Most merges are with one value, and to push that takes no division.
        match (earlier.only_value(), later.only_value()) {
            (_, Some(value)) => earlier.push(value),
            (Some(value), None) => {
                *earlier = *later;
                earlier.push(value);
            }
            (None, None) => earlier.merge(later),
        }
    }
}

#[derive(Clone)]
pub struct Mean<T>(PhantomData<fn(T)>);

/// The mean of primitive numbers, from a compensated sum. It is `None` for no elements, and NaN if
/// one of them is.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from(1..=4).to_unordered().collect(mean()).await?, Some(2.5));
/// # Ok(()) }
/// ```
#[doc(alias = "average")]
pub fn mean<T: Number>() -> Mean<T> {
    Mean(PhantomData)
}

impl<T: Number> Collector<T> for Mean<T> {
    type State = (Total, i64);
    type Output = Option<f64>;

    #[inline]
    fn identity(&mut self) -> Self::State {
        Default::default()
    }

    #[inline]
    fn accumulate(&mut self, state: &mut Self::State, element: T, _: i64) {
        let one = (Total::of(element.to_f64()), 1);
        if state.1 == 0 { *state = one } else { self.merge(state, &one) }
    }

    #[inline]
    fn finish(&mut self, (total, count): Self::State) -> Option<f64> {
        (count > 0).then(|| total.nearest_mean(count as f64))
    }
}

impl<T: Number> Mergeable<T> for Mean<T> {
    #[inline]
    fn merge(&mut self, earlier: &mut Self::State, later: &Self::State) {
        *earlier = (earlier.0.merged(later.0), earlier.1 + later.1);
    }
}

#[derive(Clone)]
pub struct ToNumeric<T>(PhantomData<fn(T)>);

/// The [`NumericStatistics`] of any primitive numbers. It keeps them all.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let statistics = from([9, 1, 2]).to_unordered().collect(numeric_statistics()).await?;
/// assert_eq!(statistics.median(), Some(2.0));
/// # Ok(()) }
/// ```
pub fn numeric_statistics<T: Number>() -> ToNumeric<T> {
    ToNumeric(PhantomData)
}

impl<T: Number> Collector<T> for ToNumeric<T> {
    type State = Vec<f64>;
    type Output = NumericStatistics;

    fn identity(&mut self) -> Vec<f64> {
        Vec::new()
    }

    #[inline]
    fn accumulate(&mut self, values: &mut Vec<f64>, element: T, _: i64) {
        values.push(element.to_f64());
    }

    fn finish(&mut self, values: Vec<f64>) -> NumericStatistics {
        NumericStatistics::new(values)
    }
}

#[cfg(feature = "bigint")]
pub use self::big_int::{ToBigInt, big_int_statistics};

#[cfg(feature = "bigint")]
mod big_int {
    use num_bigint::BigInt;

    use super::{Collector, PhantomData, debug_as_name};
    use crate::statistics::BigIntStatistics;

    #[derive(Clone)]
    pub struct ToBigInt<T>(PhantomData<fn(T)>);

    debug_as_name!(ToBigInt<T>);

    /// The exact [`BigIntStatistics`] of integers of any size. It keeps them all.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let statistics = from([u128::MAX, 1]).to_unordered().collect(big_int_statistics()).await?;
    /// assert_eq!(statistics.summate(), BigInt::from(2).pow(128));
    /// # Ok(()) }
    /// ```
    pub fn big_int_statistics<T: Into<BigInt>>() -> ToBigInt<T> {
        ToBigInt(PhantomData)
    }

    impl<T: Into<BigInt>> Collector<T> for ToBigInt<T> {
        type State = Vec<BigInt>;
        type Output = BigIntStatistics;

        fn identity(&mut self) -> Vec<BigInt> {
            Vec::new()
        }

        fn accumulate(&mut self, values: &mut Vec<BigInt>, element: T, _: i64) {
            values.push(element.into());
        }

        fn finish(&mut self, values: Vec<BigInt>) -> BigIntStatistics {
            values.into_iter().collect()
        }
    }
}

#[cfg(feature = "sketch")]
pub use self::sketched::sketch;

#[cfg(feature = "sketch")]
mod sketched {
    use super::{Collector, Mergeable, Number, PhantomData, debug_as_name};
    use crate::{error::Result, statistics::Sketch};

    #[derive(Clone)]
    pub struct ToSketch<T>(f64, PhantomData<fn(T)>);

    debug_as_name!(ToSketch<T>);

    /// A [`Sketch`] of any primitive numbers: quantiles in bounded memory. `relative_accuracy` is
    /// as for [`Sketch::new`].
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let sketch = from(1..=1_000).to_unordered().collect(sketch(0.01)).await?;
    /// assert!((sketch.quantile(0.99).unwrap() - 990.0).abs() <= 9.9);
    /// # Ok(()) }
    /// ```
    pub fn sketch<T: Number>(relative_accuracy: f64) -> ToSketch<T> {
        ToSketch(relative_accuracy, PhantomData)
    }

    impl<T: Number> Collector<T> for ToSketch<T> {
        type State = Sketch;
        type Output = Sketch;

        fn validate(&self) -> Result<()> {
            Sketch::new(self.0).map(drop)
        }

        fn identity(&mut self) -> Sketch {
            Sketch::new(self.0).expect("a collector is validated before it is used")
        }

        #[inline]
        fn accumulate(&mut self, sketch: &mut Sketch, element: T, _: i64) {
            sketch.push(element.to_f64());
        }

        fn finish(&mut self, sketch: Sketch) -> Sketch {
            sketch
        }
    }

    impl<T: Number> Mergeable<T> for ToSketch<T> {
        fn merge(&mut self, earlier: &mut Sketch, later: &Sketch) {
            earlier.merge(later).expect("one collector's sketches have one accuracy");
        }
    }
}
