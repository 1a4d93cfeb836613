//! A sum with its rounding errors, which comes back from an overflow if later values cancel it.

/// With this much room, no count of finite values overflows.
const HEADROOM: f64 = (1_u128 << 64) as f64;

#[derive(Clone, Copy, Debug, Default)]
pub struct Total {
    pub(super) sum: f64,
    /// What `sum` lacks. While that is not finite, this is the sum over [`HEADROOM`] instead, or NaN
    /// if that is not finite either.
    pub(super) error: f64,
}

impl Total {
    #[inline]
    pub(crate) fn of(value: f64) -> Self {
        Self { sum: value, error: if value.is_finite() { 0.0 } else { f64::NAN } }
    }

    #[inline]
    pub(super) fn stays_finite(self, value: f64) -> bool {
        // Two instructions, where `is_finite` is five.
        !((self.sum + value) * 0.0).is_nan()
    }

    /// Knuth's two-sum, which finds the rounding error without a branch. The sum must stay finite.
    #[inline]
    pub(super) fn plus(self, value: f64) -> Self {
        let sum = self.sum + value;
        let added = sum - self.sum;
        Self { sum, error: self.error + ((self.sum - (sum - added)) + (value - added)) }
    }

    #[inline]
    pub(crate) fn merged(self, other: Self) -> Self {
        if self.stays_finite(other.sum) {
            let Self { sum, error } = self.plus(other.sum);
            return Self { sum, error: error + other.error };
        }
        self.overflowed(other)
    }

    #[cold]
    fn overflowed(self, other: Self) -> Self {
        let scaled = self.scaled() + other.scaled();
        match scaled * HEADROOM {
            sum if sum.is_finite() => Self { sum, error: 0.0 },
            sum => Self { sum, error: if scaled.is_finite() { scaled } else { f64::NAN } },
        }
    }

    #[inline]
    pub(super) fn value(self) -> f64 {
        if self.sum.is_finite() { self.sum + self.error } else { self.sum }
    }

    #[inline]
    pub(super) fn mean(self, count: f64) -> f64 {
        let value = self.value();
        if value.is_finite() { value / count } else { self.scaled() / count * HEADROOM }
    }

    /// As `mean`, corrected by what that leaves over. So the mean of equal values is that value.
    #[inline]
    pub(crate) fn nearest_mean(self, count: f64) -> f64 {
        let share = 1.0 / count;
        // With half of its bits gone, its product with a count of up to 2^27 is exact.
        let rough = f64::from_bits((self.sum * share).to_bits() & !0 << 27);
        let mean = rough + ((self.sum - rough * count) + self.error) * share;
        if mean.is_normal() { mean } else { self.mean(count) }
    }

    #[inline]
    fn scaled(self) -> f64 {
        if self.sum.is_finite() {
            self.sum / HEADROOM + self.error / HEADROOM
        } else if self.error.is_nan() {
            self.sum
        } else {
            self.error
        }
    }
}
