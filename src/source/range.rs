//! Numbers at equal steps.

use crate::error::{Error, Result, nonzero};

/// A primitive integer or float.
pub trait Stepped: Copy + Default + PartialOrd {
    /// The element at `position`, which follows `self`, unless it is beyond the type.
    fn advance(self, start: Self, step: Self, position: u64) -> Option<Self>;

    fn is_finite(self) -> bool;
}

macro_rules! integers {
    ($($number:ty)*) => {$(
        impl Stepped for $number {
            #[inline]
            fn advance(self, _: Self, step: Self, _: u64) -> Option<Self> {
                self.checked_add(step)
            }

            fn is_finite(self) -> bool {
                true
            }
        }
    )*};
}

macro_rules! floats {
    ($($number:ty)*) => {$(
        impl Stepped for $number {
            // Adding the step again and again would add up its rounding error.
            #[inline]
            fn advance(self, start: Self, step: Self, position: u64) -> Option<Self> {
                Some(start + position as Self * step)
            }

            fn is_finite(self) -> bool {
                <$number>::is_finite(self)
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
floats!(f32 f64);

#[derive(Clone)]
pub struct Steps<N> {
    start: N,
    end: N,
    step: N,
    next: Option<N>,
    position: u64,
}

impl<N: Stepped> Steps<N> {
    pub(crate) fn new(start: N, end: N, step: N) -> Self {
        Self { start, end, step, next: Some(start), position: 0 }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        for (argument, value) in [("range `start`", self.start), ("range `step`", self.step)] {
            if !value.is_finite() {
                return Err(Error::invalid(argument, "must be finite"));
            }
        }
        if self.end.partial_cmp(&self.start).is_none() {
            return Err(Error::invalid("range `end`", "must not be NaN"));
        }
        nonzero("range `step`", self.step)
    }
}

impl<N: Stepped> Iterator for Steps<N> {
    type Item = N;

    #[inline]
    fn next(&mut self) -> Option<N> {
        let upwards = self.step > N::default();
        let value = self.next.filter(|&n| if upwards { n < self.end } else { n > self.end })?;
        self.position += 1;
        self.next = value.advance(self.start, self.step, self.position);
        Some(value)
    }
}
