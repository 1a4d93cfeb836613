//! Awaits a future for each element, one at a time.

use std::{
    pin::Pin,
    task::{Context, Poll},
};

use crate::flow::{Demand, Flow, Lull, Step, Turn, forward};

pub trait Call<T> {
    /// What is kept of the element while the future runs.
    type Kept;
    type Future: Future;
    type Output;

    fn start(&mut self, element: T) -> (Self::Kept, Self::Future);

    fn finish(kept: Self::Kept, answer: <Self::Future as Future>::Output) -> Option<Self::Output>;
}

pub struct MapAsync<G>(pub(crate) G);

impl<T, Fut: Future, G: FnMut(T) -> Fut> Call<T> for MapAsync<G> {
    type Kept = ();
    type Future = Fut;
    type Output = Fut::Output;

    #[inline]
    fn start(&mut self, element: T) -> ((), Fut) {
        ((), (self.0)(element))
    }

    #[inline]
    fn finish((): (), answer: Fut::Output) -> Option<Fut::Output> {
        Some(answer)
    }
}

pub struct FilterAsync<G>(pub(crate) G);

impl<T: Clone, Fut: Future<Output = bool>, G: FnMut(T) -> Fut> Call<T> for FilterAsync<G> {
    type Kept = T;
    type Future = Fut;
    type Output = T;

    #[inline]
    fn start(&mut self, element: T) -> (T, Fut) {
        (element.clone(), (self.0)(element))
    }

    #[inline]
    fn finish(kept: T, keep: bool) -> Option<T> {
        keep.then_some(kept)
    }
}

pub struct Then<F, C, Fut, K = ()> {
    upstream: F,
    call: C,
    /// One allocation serves every future.
    future: Pin<Box<Option<Fut>>>,
    kept: Option<(i64, K)>,
}

impl<F, C, Fut, K> Then<F, C, Fut, K> {
    pub(crate) fn new(upstream: F, call: C) -> Self {
        Self { upstream, call, future: Box::pin(None), kept: None }
    }
}

impl<F, C, Fut, K> Flow for Then<F, C, Fut, K>
where
    F: Flow,
    C: Call<F::Item, Future = Fut, Kept = K>,
    Fut: Future,
{
    type Item = C::Output;

    forward!(validate, order);

    #[inline]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, C::Output) -> Demand,
    ) -> Step {
        loop {
            let Some(future) = self.future.as_mut().as_pin_mut() else {
                let (index, element) = match self.upstream.pull(turn) {
                    Ok(pulled) => pulled,
                    Err(step) => return step,
                };
                let (kept, future) = self.call.start(element);
                self.kept = Some((index, kept));
                self.future.set(Some(future));
                continue;
            };
            let Poll::Ready(answer) = future.poll(&mut turn.context()) else {
                return Step::Pending(Lull::Busy);
            };
            self.future.set(None);
            if let Some((index, kept)) = self.kept.take()
                && let Some(output) = C::finish(kept, answer)
                && accept(index, output).is_pause()
            {
                return Step::Paused;
            }
        }
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.future.set(None);
        self.upstream.poll_close(cx)
    }
}
