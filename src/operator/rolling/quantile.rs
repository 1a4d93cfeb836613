//! A quantile of the trailing window.

use super::heaps::Heaps;
use crate::{
    error::{Error, Result},
    operator::gate::Rule,
    statistics::interpolate,
    window::{Trailing, trailing::Trail},
};

#[derive(Clone)]
pub struct Quantile<G> {
    trail: Trail,
    q: f64,
    value_of: G,
    heaps: Heaps,
    /// The position of the last NaN.
    last_nan: Option<i64>,
}

impl<G> Quantile<G> {
    pub(crate) fn new(trailing: Trailing, q: f64, value_of: G) -> Self {
        Self { trail: Trail::new(trailing), q, value_of, heaps: Heaps::default(), last_nan: None }
    }

    fn slide(&mut self, value: f64) -> f64 {
        let Self { trail, heaps, .. } = self;
        heaps.slide(trail.now, value, |position| trail.has_left(position));
        let rank = self.q * (heaps.len() - 1) as f64;
        let (below, above) = heaps.around(rank as usize);
        if value.is_nan() {
            self.last_nan = Some(trail.now);
        }
        match rank - (rank as usize) as f64 {
            _ if self.last_nan.is_some_and(|position| !trail.has_left(position)) => f64::NAN,
            0.0 => below,
            fraction => interpolate(below, above, fraction),
        }
    }
}

impl<T, G: FnMut(&T) -> f64> Rule<T> for Quantile<G> {
    type Output = (T, f64);

    fn validate(&self) -> Result<()> {
        if !(0.0..=1.0).contains(&self.q) {
            let problem = format!("must be from 0 to 1, not {}", self.q);
            return Err(Error::invalid("rolling_quantile `q`", problem));
        }
        self.trail.validate()
    }

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Result<Option<(T, f64)>> {
        self.trail.advance(index)?;
        let value = (self.value_of)(&element);
        Ok(Some((element, self.slide(value))))
    }
}
