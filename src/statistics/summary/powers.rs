//! Sums of the first four powers of the values' distances from a centre.
//!
//! Power sums are quick, since they need no division, but lose digits when the centre is far from
//! the mean. So the centre moves to the mean whenever the count has doubled. At least half of the
//! values then have their mean at the centre, and finding the variance cancels at most one bit.

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PowerSums {
    pub(super) centre: f64,
    pub(super) sums: [f64; 4],
}

impl PowerSums {
    #[inline]
    pub(super) fn add(&mut self, value: f64) {
        let distance = value - self.centre;
        let ([s1, s2, s3, s4], square) = (self.sums, distance * distance);
        self.sums = [s1 + distance, s2 + square, s3 + square * distance, s4 + square * square];
    }

    #[inline]
    pub(super) fn mean(self, count: f64) -> f64 {
        self.centre + self.sums[0] / count
    }

    /// The sums about the mean itself, which may lie between two floats.
    #[inline]
    pub(super) fn central(self, count: f64) -> [f64; 4] {
        self.shifted(self.sums[0] / count, count)
    }

    #[inline]
    pub(super) fn recentred(self, count: f64) -> Self {
        self.about(self.mean(count), count)
    }

    #[inline(always)]
    pub(super) fn merged(self, count: f64, other: Self, other_count: f64) -> Self {
        let share = 1.0 / (count + other_count);
        let towards_other = (other.centre - self.centre) * (other_count * share);
        let centre = self.centre + (towards_other + (self.sums[0] + other.sums[0]) * share);
        let (ours, theirs) =
            (self.about(centre, count).sums, other.about(centre, other_count).sums);
        Self { centre, sums: std::array::from_fn(|power| ours[power] + theirs[power]) }
    }

    #[inline]
    fn about(self, centre: f64, count: f64) -> Self {
        Self { centre, sums: self.shifted(centre - self.centre, count) }
    }

    /// The sums about a point that is `by` above the centre, by the binomial theorem.
    #[inline(always)]
    fn shifted(self, by: f64, count: f64) -> [f64; 4] {
        let ([s1, s2, s3, s4], total) = (self.sums, count * by);
        let squares = s2 - by * (2.0 * s1 - total);
        [
            s1 - total,
            // Where squares underflow, rounding can outweigh them.
            if squares < 0.0 { 0.0 } else { squares },
            s3 - by * (3.0 * s2 - by * (3.0 * s1 - total)),
            s4 - by * (4.0 * s3 - by * (6.0 * s2 - by * (4.0 * s1 - total))),
        ]
    }
}
