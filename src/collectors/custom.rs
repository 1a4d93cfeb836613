//! Collectors made of closures.

use std::marker::PhantomData;

use super::Collector;
use crate::support::debug_as_name;

#[derive(Clone)]
pub struct Custom<T, I, P, G, H> {
    identity: I,
    interrupt: P,
    accumulator: G,
    finisher: H,
    element: PhantomData<fn(T)>,
}

debug_as_name!(Custom<T, I, P, G, H>);

pub trait Interrupt<A> {
    fn is_due(&self, state: &A) -> bool;
}

impl<A, P: Fn(&A) -> bool> Interrupt<A> for P {
    #[inline]
    fn is_due(&self, state: &A) -> bool {
        self(state)
    }
}

#[derive(Clone)]
pub struct Never;

impl<A> Interrupt<A> for Never {
    #[inline]
    fn is_due(&self, _: &A) -> bool {
        false
    }
}

/// A collector that reads every element.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let mean = full(
///     || (0.0, 0.0),
///     |(total, count), x: f64, _index| (*total, *count) = (*total + x, *count + 1.0),
///     |(total, count)| total / count,
/// );
/// assert_eq!(from([1.0, 2.0]).to_unordered().collect(mean).await?, 1.5);
/// # Ok(()) }
/// ```
pub fn full<T, A, R, I, G, H>(identity: I, accumulator: G, finisher: H) -> Custom<T, I, Never, G, H>
where
    I: FnMut() -> A,
    G: FnMut(&mut A, T, i64),
    H: FnMut(A) -> R,
{
    Custom { identity, interrupt: Never, accumulator, finisher, element: PhantomData }
}

/// A collector that wants no more once `interrupt` is true of its state.
///
/// ```
/// # use semantic_stream::{collectors::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let past_ten = shortable(|| 0, |&total| total > 10, |total, n: u32, _| *total += n, |total| total);
/// assert_eq!(from(1..).to_unordered().collect(past_ten).await?, 15);
/// # Ok(()) }
/// ```
pub fn shortable<T, A, R, I, P, G, H>(
    identity: I,
    interrupt: P,
    accumulator: G,
    finisher: H,
) -> Custom<T, I, P, G, H>
where
    I: FnMut() -> A,
    P: Fn(&A) -> bool,
    G: FnMut(&mut A, T, i64),
    H: FnMut(A) -> R,
{
    Custom { identity, interrupt, accumulator, finisher, element: PhantomData }
}

impl<T, A, R, I, P, G, H> Collector<T> for Custom<T, I, P, G, H>
where
    I: FnMut() -> A,
    P: Interrupt<A>,
    G: FnMut(&mut A, T, i64),
    H: FnMut(A) -> R,
{
    type State = A;
    type Output = R;

    #[inline]
    fn identity(&mut self) -> A {
        (self.identity)()
    }

    #[inline]
    fn accumulate(&mut self, state: &mut A, element: T, index: i64) {
        (self.accumulator)(state, element, index);
    }

    #[inline]
    fn interrupt(&self, state: &A) -> bool {
        self.interrupt.is_due(state)
    }

    #[inline]
    fn finish(&mut self, state: A) -> R {
        (self.finisher)(state)
    }
}
