//! Collectors that boil the elements down to one value.

use std::{any::Any, marker::PhantomData, mem, ops::Add};

use super::{Collector, state_is_output};
use crate::support::debug_as_name;

debug_as_name!(Count<T>, Sum<T>, Fold<A, G>, Reduce<G>, Exists, Drain);

#[derive(Clone)]
pub struct Count<T>(PhantomData<fn(T)>);

/// How many elements there are.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(text("four").to_unordered().collect(count()).await?, 4);
/// # Ok(()) }
/// ```
pub fn count<T>() -> Count<T> {
    Count(PhantomData)
}

impl<T> Collector<T> for Count<T> {
    state_is_output!(usize);

    #[inline]
    fn accumulate(&mut self, count: &mut usize, _: T, _: i64) {
        *count += 1;
    }
}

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

// No std trait has `checked_add`, and one of ours could not be implemented for other crates'
// numbers. So integers are told by their type, which is resolved at compile time.
#[inline]
fn cast<U: Copy + 'static>(value: &dyn Any) -> Option<U> {
    value.downcast_ref().copied()
}

/// Runs `$body` with `$Integer` as each of the types.
macro_rules! for_each_type {
    ($Integer:ident in [$($type:ty),+] $body:block) => {$({
        type $Integer = $type;
        $body
    })+};
    ($Integer:ident in narrow $body:block) => {
        for_each_type!($Integer in [i32, i64, u64, usize, u32, isize, i16, u16, i8, u8] $body)
    };
}

const OVERFLOW: &str = "the sum overflowed";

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
        for_each_type!(Integer in narrow {
            if let Some(element) = cast::<Integer>(&element) {
                return *wide += element as i128;
            }
        });
        for_each_type!(Integer in [i128, u128] {
            if let Some((total, element)) = cast::<Integer>(total).zip(cast(&element)) {
                assert!(total.checked_add(element).is_some(), "{OVERFLOW}");
            }
        });
        *total = mem::take(total) + element;
    }

    #[inline]
    fn finish(&mut self, (mut total, wide): (T, i128)) -> T {
        for_each_type!(Integer in narrow {
            if let Some(total) = (&mut total as &mut dyn Any).downcast_mut::<Integer>() {
                *total = wide.try_into().unwrap_or_else(|_| panic!("{OVERFLOW}"));
            }
        });
        total
    }
}

/// Serves one state only, since it has one initial value.
pub struct Fold<A, G> {
    pub(crate) initial: Option<A>,
    pub(crate) step: G,
}

impl<T, A, G: FnMut(A, T) -> A> Collector<T> for Fold<A, G> {
    type State = Option<A>;
    type Output = A;

    #[inline]
    fn identity(&mut self) -> Option<A> {
        self.initial.take()
    }

    #[inline]
    fn accumulate(&mut self, state: &mut Option<A>, element: T, _: i64) {
        *state = state.take().map(|folded| (self.step)(folded, element));
    }

    #[inline]
    fn finish(&mut self, state: Option<A>) -> A {
        state.expect("a fold has a value unless its closure has panicked")
    }
}

pub struct Reduce<G>(pub(crate) G);

impl<T, G: FnMut(T, T) -> T> Collector<T> for Reduce<G> {
    state_is_output!(Option<T>);

    #[inline]
    fn accumulate(&mut self, state: &mut Option<T>, element: T, _: i64) {
        *state = Some(match state.take() {
            Some(reduced) => (self.0)(reduced, element),
            None => element,
        });
    }
}

/// Whether it is true that there is an element, or false.
pub struct Exists(pub(crate) bool);

impl<T> Collector<T> for Exists {
    type State = bool;
    type Output = bool;

    fn identity(&mut self) -> bool {
        false
    }

    #[inline]
    fn accumulate(&mut self, seen: &mut bool, _: T, _: i64) {
        *seen = true;
    }

    #[inline]
    fn interrupt(&self, seen: &bool) -> bool {
        *seen
    }

    fn finish(&mut self, seen: bool) -> bool {
        seen == self.0
    }
}

/// Ends a pipeline that is run for its effects.
pub struct Drain;

impl Collector<()> for Drain {
    state_is_output!(());

    #[inline]
    fn accumulate(&mut self, (): &mut (), (): (), _: i64) {}
}
