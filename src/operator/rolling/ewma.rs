//! The mean with weights that halve with age.

use crate::{
    error::{Result, nonzero},
    operator::gate::Rule,
    statistics::interpolate,
    window::{Trailing, trailing::Trail},
};

#[derive(Clone)]
pub struct Ewma<G> {
    half_life: u64,
    value_of: G,
    /// Only to check the order.
    trail: Trail,
    /// The mean, and the sum of the weights as they were at `index`.
    mean: f64,
    weight: f64,
    index: i64,
}

impl<G> Ewma<G> {
    pub(crate) fn new(half_life: u64, value_of: G) -> Self {
        let trail = Trail::new(Trailing::index(half_life));
        Self { half_life, value_of, trail, mean: f64::NAN, weight: 0.0, index: i64::MIN }
    }

    fn add(&mut self, index: i64, value: f64) {
        let half_lives = index.abs_diff(self.index) as f64 / self.half_life as f64;
        let earlier = self.weight * (-half_lives).exp2();
        (self.weight, self.index) = (earlier + 1.0, index);
        // From the heavier side, since the lighter one's share is the one that is known exactly.
        self.mean = match earlier {
            0.0 => value,
            ..1.0 => interpolate(value, self.mean, earlier / self.weight),
            _ => interpolate(self.mean, value, 1.0 / self.weight),
        };
    }
}

impl<T, G: FnMut(&T) -> f64> Rule<T> for Ewma<G> {
    type Output = (T, f64);

    fn validate(&self) -> Result<()> {
        nonzero("ewma `half_life`", self.half_life)
    }

    #[inline]
    fn apply(&mut self, index: i64, element: T) -> Result<Option<(T, f64)>> {
        self.trail.advance(index)?;
        let value = (self.value_of)(&element);
        if !value.is_nan() {
            self.add(index, value);
        }
        Ok(Some((element, self.mean)))
    }
}
