//! An `AsyncRead`, cut into elements.

use std::{
    io,
    pin::{Pin, pin},
    task::{Context, Poll},
};

use bytes::{BufMut, BytesMut};
use tokio::io::{AsyncRead, AsyncReadExt};

use crate::{
    error::{Error, Result},
    flow::{Demand, Drain, Flow, Intake, Lull, Mark, Order, Pulled, Step, Turn},
};

const LARGEST_READ: usize = 64 * 1024;

/// Finds elements in bytes.
pub trait Cutter {
    type Item;

    /// Whether the bytes that came before a read error, or before draining, make an element.
    const KEEPS_REMAINDER: bool;

    const ORDER: Order = Order::ARRIVAL;

    fn validate(&self) -> Result<()>;

    /// How many more bytes are worth reading.
    fn wanted(&self, buffered: usize) -> usize;

    /// Takes one element off the front. `at_end` says that no more bytes will come.
    fn cut(&mut self, buffer: &mut BytesMut, at_end: bool) -> Result<Option<Self::Item>>;
}

pub struct Reader<R, C> {
    reader: Option<Pin<Box<R>>>,
    cutter: C,
    buffer: BytesMut,
    intake: Intake,
    next_index: i64,
}

impl<R: AsyncRead, C: Cutter> Reader<R, C> {
    pub(crate) fn new(reader: R, cutter: C) -> Self {
        let (reader, buffer) = (Some(Box::pin(reader)), BytesMut::new());
        Self { reader, cutter, buffer, intake: Intake::default(), next_index: 0 }
    }

    fn next(&mut self, turn: &mut Turn<'_>) -> Pulled<C::Item> {
        loop {
            turn.proceed()?;
            let at_end = !self.intake.is_open();
            if !self.buffer.is_empty()
                && let Some(element) = self.cutter.cut(&mut self.buffer, at_end)?
            {
                self.next_index += 1;
                return Ok((self.next_index - 1, element));
            }
            if at_end {
                return Err(self.intake.last_step());
            }
            if turn.drain() == Drain::Everything {
                self.stop_short(Ok(()));
            } else {
                self.fill(&mut turn.context())?;
            }
        }
    }

    fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<usize>> {
        let Some(reader) = &mut self.reader else { return Poll::Ready(Ok(0)) };
        let wanted = self.cutter.wanted(self.buffer.len()).min(LARGEST_READ);
        self.buffer.reserve(wanted);
        pin!(reader.read_buf(&mut (&mut self.buffer).limit(wanted))).poll(cx)
    }

    /// Reads once. At the end of the bytes, lets go of the reader.
    fn fill(&mut self, cx: &mut Context<'_>) -> Result<(), Step> {
        match self.poll_read(cx) {
            Poll::Pending => return Err(Step::Pending(Lull::Quiet)),
            Poll::Ready(Ok(1..)) => {}
            Poll::Ready(Ok(0)) => self.stop(Ok(())),
            Poll::Ready(Err(error)) => {
                let error = Error::from(error);
                self.stop_short(Err(error.clone()));
                return Err(Step::Mark(Mark::Failing(error)));
            }
        }
        Ok(())
    }

    fn stop(&mut self, outcome: Result<()>) {
        self.reader = None;
        self.intake.finish(outcome);
    }

    /// Stops before the end of the bytes, and so perhaps in the middle of an element.
    fn stop_short(&mut self, outcome: Result<()>) {
        self.stop(outcome);
        if !C::KEEPS_REMAINDER {
            self.buffer.clear();
        }
    }
}

impl<R: AsyncRead, C: Cutter> Flow for Reader<R, C> {
    type Item = C::Item;

    fn order(&self) -> Order {
        C::ORDER
    }

    fn validate(&self) -> Result<()> {
        self.cutter.validate()
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, C::Item) -> Demand) -> Step {
        Step::deliver_all(|| self.next(turn), accept)
    }

    fn poll_close(&mut self, _: &mut Context<'_>) -> Poll<()> {
        self.stop(Ok(()));
        self.buffer = BytesMut::new();
        Poll::Ready(())
    }
}
