//! The public face of the stages: the pipeline type, with a file for each family of methods.

mod asynchronous;
mod boundaries;
mod by_hand;
pub(crate) mod collectable;
mod elements;
mod index;
pub(crate) mod joining;
mod keys;
mod load;
pub(crate) mod ordered;
mod plumbing;
mod progress;
pub(crate) mod recovering;
mod reminder;
mod repeats;
mod rolling;
mod sequences;
pub(crate) mod shared;
mod skipping;
pub(crate) mod sources;
pub mod sync;
mod terminals;
mod time;
#[cfg(feature = "websocket")]
mod topics;
mod windows;

use std::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use futures::{Stream, stream::FusedStream};

use crate::{
    error::Result,
    flow::{Boxed, Flow, Input, IntoFlow, Phase, Run},
    operator::{each::Each, gate::Gate},
};

/// A lazy pipeline whose elements carry an index: a source, and then operators.
///
/// Nothing happens until it is polled. Await a terminal after
/// [`to_unordered`](Self::to_unordered) or [`to_ordered`](Self::to_ordered), or read it with
/// [`next`](Self::next) or as a [`Stream`]. Either way the end, or the error, comes only when every
/// source has been let go of. The [lifecycle](crate::manual::lifecycle) and
/// [index](crate::manual::index) rules hold for every method.
///
/// It is always `Unpin`. It is `Clone` if it is made of what [`sync`] has too, with `Clone` parts.
#[derive(Clone)]
#[must_use = "a pipeline does nothing until it is polled"]
pub struct AsynchronousSemantic<F> {
    run: Run<F>,
}

/// A pipeline whose stages are erased. See [`AsynchronousSemantic::boxed`].
pub type BoxSemantic<T> = AsynchronousSemantic<Boxed<T>>;

impl<F> AsynchronousSemantic<F> {
    #[inline]
    fn new(flow: F) -> Self {
        Self { run: Run::new(flow) }
    }

    #[inline]
    fn stage<G>(self, stage: impl FnOnce(F) -> G) -> AsynchronousSemantic<G> {
        AsynchronousSemantic { run: self.run.then(stage) }
    }

    #[inline]
    fn each<X>(self, transform: X) -> AsynchronousSemantic<Each<F, X>> {
        self.stage(|upstream| Each { upstream, transform })
    }

    #[inline]
    fn gate<R>(self, rule: R) -> AsynchronousSemantic<Gate<F, R>> {
        self.stage(|upstream| Gate { upstream, rule })
    }
}

// Stages are never pinned: whatever needs pinning has a box of its own.
impl<F> Unpin for AsynchronousSemantic<F> {}

impl<F: Flow> Stream for AsynchronousSemantic<F> {
    type Item = Result<F::Item>;

    #[inline(always)]
    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.get_mut().run.poll_next(cx)
    }
}

impl<F: Flow> FusedStream for AsynchronousSemantic<F> {
    fn is_terminated(&self) -> bool {
        self.run.life.phase == Phase::Finished
    }
}

impl<F: Flow> IntoFlow for AsynchronousSemantic<F> {
    type Flow = Input<F>;

    #[inline]
    fn into_flow(self) -> Input<F> {
        self.run.into_input()
    }
}

impl<F> fmt::Debug for AsynchronousSemantic<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AsynchronousSemantic").field("phase", &self.run.life.phase).finish()
    }
}
