//! Statistics, as plain values that know nothing of streams.
//!
//! A figure that is undefined is `None`, and a NaN in the data makes every figure but the count
//! NaN. The [manual](crate::manual::statistics) has the definitions and the accuracy.

#[cfg(feature = "bigint")]
mod big_int;
mod numeric;
#[cfg(feature = "sketch")]
mod sketch;
mod sorted;
mod summary;

pub(crate) use self::{numeric::interpolate, summary::Total};

#[cfg(feature = "bigint")]
pub use self::big_int::BigIntStatistics;
#[cfg(feature = "sketch")]
pub use self::sketch::Sketch;
pub use self::{numeric::NumericStatistics, summary::Summary};
