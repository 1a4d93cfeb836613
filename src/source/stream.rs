//! A foreign `Stream` as a source.

use std::{
    pin::Pin,
    task::{Context, Poll},
};

use futures::Stream;

use crate::flow::{Demand, Flow, Step, Turn, plain};

pub struct FromStream<S> {
    stream: Option<Pin<Box<S>>>,
    next_index: i64,
}

impl<S> FromStream<S> {
    pub(crate) fn new(stream: S) -> Self {
        Self { stream: Some(Box::pin(stream)), next_index: 0 }
    }
}

impl<S: Stream> Flow for FromStream<S> {
    type Item = S::Item;

    plain!(validate, order, owed);

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, S::Item) -> Demand) -> Step {
        let Some(stream) = &mut self.stream else { return Step::Ended };
        let poll = |cx: &mut Context<'_>| stream.as_mut().poll_next(cx).map(|next| next.map(Ok));
        turn.push_polled(&mut self.next_index, poll, accept)
    }

    fn poll_close(&mut self, _: &mut Context<'_>) -> Poll<()> {
        self.stream = None;
        Poll::Ready(())
    }
}
