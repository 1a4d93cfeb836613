//! A foreign `Stream` as a source.

use std::{
    pin::Pin,
    task::{Context, Poll},
};

use futures::Stream;

use crate::flow::{Demand, Drain, Flow, Lull, Step, Turn, plain};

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

    plain!(validate, order);

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, S::Item) -> Demand) -> Step {
        let Some(stream) = &mut self.stream else { return Step::Ended };
        if turn.drain() == Drain::Everything {
            return Step::Ended;
        }
        let next = || {
            turn.proceed()?;
            let Poll::Ready(next) = stream.as_mut().poll_next(&mut turn.context()) else {
                return Err(Step::Pending(Lull::Quiet));
            };
            let element = next.ok_or(Step::Ended)?;
            self.next_index += 1;
            Ok((self.next_index - 1, element))
        };
        Step::deliver_all(next, accept)
    }

    fn poll_close(&mut self, _: &mut Context<'_>) -> Poll<()> {
        self.stream = None;
        Poll::Ready(())
    }
}
