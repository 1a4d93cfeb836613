//! A sum of anything, which for primitive integers does not wrap.
//!
//! No std trait has `checked_add`, and one of ours could not be implemented for other crates'
//! numbers. So integers are told by their type, in [`integer`] alone. That is resolved at compile time.

use std::{any::Any, marker::PhantomData, mem, ops::Add};

use super::{Collector, Mergeable};
use crate::support::debug_as_name;

const OVERFLOW: &str = "the sum overflowed";

debug_as_name!(Sum<T>);

#[derive(Clone)]
pub struct Sum<T>(PhantomData<fn(T)>);

/// The sum of numbers, or of anything else whose `Default` is its zero: durations, decimals, big
/// integers. For a compensated sum of floats, use [`summary`](super::summary).
///
/// # Panics
///
/// If a sum of primitive integers overflows their type, in release builds too.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from(1..=4).to_unordered().collect(sum()).await?, 10);
/// # Ok(()) }
/// ```
pub fn sum<T: Default + Add<Output = T> + 'static>() -> Sum<T> {
    Sum(PhantomData)
}

impl<T: Default + Add<Output = T> + 'static> Collector<T> for Sum<T> {
    /// Integers of up to 64 bits are added in the second part, which is checked once, at the end.
    /// A check at each element would turn the filters before it into unpredictable branches.
    type State = (T, i128);
    type Output = T;

    #[inline]
    fn identity(&mut self) -> (T, i128) {
        Default::default()
    }

    #[inline]
    fn accumulate(&mut self, (total, wide): &mut (T, i128), element: T, _: i64) {
        if let Some(element) = integer::widened(&element) {
            *wide += element;
        } else {
            assert!(integer::sum_fits(total, &element), "{OVERFLOW}");
            *total = mem::take(total) + element;
        }
    }

    #[inline]
    fn finish(&mut self, (mut total, wide): (T, i128)) -> T {
        integer::narrow_into(&mut total, wide);
        total
    }
}

impl<T: Default + Add<Output = T> + Clone + 'static> Mergeable<T> for Sum<T> {
    #[inline]
    fn merge(&mut self, earlier: &mut (T, i128), (total, wide): &(T, i128)) {
        self.accumulate(earlier, total.clone(), 0);
        earlier.1 += wide;
    }
}

mod integer {
    use super::{Any, OVERFLOW};

    macro_rules! up_to_64_bits {
        ($($Integer:ty)+) => {
            /// The value, if it is an integer of up to 64 bits.
            #[inline]
            pub(super) fn widened(value: &dyn Any) -> Option<i128> {
                None$(.or(value.downcast_ref::<$Integer>().map(|&value| value as i128)))+
            }

            /// Sets `total`, if it is an integer of up to 64 bits.
            #[inline]
            pub(super) fn narrow_into(total: &mut dyn Any, wide: i128) {
                $(if let Some(total) = total.downcast_mut::<$Integer>() {
                    *total = wide.try_into().unwrap_or_else(|_| panic!("{OVERFLOW}"));
                })+
            }
        };
    }

    up_to_64_bits!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

    /// `false` only for 128-bit integers whose sum overflows.
    #[inline]
    pub(super) fn sum_fits(a: &dyn Any, b: &dyn Any) -> bool {
        let signed = a.downcast_ref::<i128>().zip(b.downcast_ref());
        let unsigned = a.downcast_ref::<u128>().zip(b.downcast_ref());
        signed.is_none_or(|(a, &b)| a.checked_add(b).is_some())
            && unsigned.is_none_or(|(a, &b)| a.checked_add(b).is_some())
    }
}
