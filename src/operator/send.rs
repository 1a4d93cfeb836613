//! Sends the elements to a writer or a sink, and passes on a receipt for each.

use std::{
    io,
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures::Sink;
use tokio::io::AsyncWrite;

use crate::{
    error::{BoxError, Error, Result},
    flow::{Demand, Flow, Intake, Lull, Pulled, Step, Turn, forward},
};

pub trait Destination<T> {
    type Receipt;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>>;

    fn send(&mut self, element: T) -> Result<Self::Receipt>;

    /// Called only when it is ready.
    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>>;
}

pub struct ToSink<S>(pub(crate) Pin<Box<S>>);

impl<T, S: Sink<T, Error: Into<BoxError>>> Destination<T> for ToSink<S> {
    type Receipt = ();

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        self.0.as_mut().poll_ready(cx).map_err(Error::other)
    }

    fn send(&mut self, element: T) -> Result<()> {
        self.0.as_mut().start_send(element).map_err(Error::other)
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        self.0.as_mut().poll_flush(cx).map_err(Error::other)
    }
}

pub struct ToWriter<W, T> {
    pub(crate) writer: Pin<Box<W>>,
    /// An element, and how much of it has been written.
    pub(crate) writing: Option<(T, usize)>,
}

impl<W: AsyncWrite, T: AsRef<[u8]>> Destination<T> for ToWriter<W, T> {
    type Receipt = u64;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        while let Some((element, written)) = &mut self.writing
            && let Some(rest @ [_, ..]) = element.as_ref().get(*written..)
        {
            match ready!(self.writer.as_mut().poll_write(cx, rest))? {
                0 => return Poll::Ready(Err(io::Error::from(io::ErrorKind::WriteZero).into())),
                count => *written += count,
            }
        }
        self.writing = None;
        Poll::Ready(Ok(()))
    }

    fn send(&mut self, element: T) -> Result<u64> {
        Ok(self.writing.insert((element, 0)).0.as_ref().len() as u64)
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        self.writer.as_mut().poll_flush(cx).map_err(Error::from)
    }
}

pub struct SendAll<F, D> {
    upstream: F,
    destination: D,
    intake: Intake,
    ready: bool,
}

impl<F: Flow, D: Destination<F::Item>> SendAll<F, D> {
    pub(crate) fn new(upstream: F, destination: D) -> Self {
        Self { upstream, destination, intake: Intake::default(), ready: false }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<D::Receipt> {
        if !self.ready {
            done(self.destination.poll_ready(&mut turn.context()))?;
            self.ready = true;
        }
        let mut waiting = Ok(());
        if self.intake.is_open() {
            match self.upstream.pull(turn) {
                Ok((index, element)) => {
                    self.ready = false;
                    return Ok((index, self.destination.send(element)?));
                }
                Err(mark @ Step::Mark(_)) => return Err(mark),
                Err(step) => waiting = self.intake.note(step, &mut self.upstream, turn),
            }
        }
        done(self.destination.poll_flush(&mut turn.context()))?;
        waiting?;
        Err(self.intake.last_step())
    }
}

fn done(polled: Poll<Result<()>>) -> Result<(), Step> {
    match polled {
        Poll::Ready(outcome) => Ok(outcome?),
        Poll::Pending => Err(Step::Pending(Lull::Busy)),
    }
}

impl<F: Flow, D: Destination<F::Item>> Flow for SendAll<F, D> {
    type Item = D::Receipt;

    forward!(validate, poll_close, order);

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        accept: impl FnMut(i64, D::Receipt) -> Demand,
    ) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }
}
