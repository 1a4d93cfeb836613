//! An `AsyncRead`, cut into elements.

use std::{
    io,
    pin::{Pin, pin},
    task::{Context, Poll, ready},
};

use bytes::{BufMut, BytesMut};
use tokio::io::{AsyncRead, AsyncReadExt};

use crate::{
    error::{Error, Result},
    flow::{Demand, Flow, Intake, Next, Order, Step, Turn},
};

const LARGEST_READ: usize = 64 * 1024;

/// Finds elements in bytes.
pub trait Cutter {
    type Item;

    /// Whether the bytes that came before a read error make an element.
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
    owed: Option<Error>,
    next_index: i64,
}

impl<R: AsyncRead, C: Cutter> Reader<R, C> {
    pub(crate) fn new(reader: R, cutter: C) -> Self {
        let (reader, buffer) = (Some(Box::pin(reader)), BytesMut::new());
        Self { reader, cutter, buffer, intake: Intake::default(), owed: None, next_index: 0 }
    }

    fn poll_next(&mut self, turn: &mut Turn<'_>) -> Next<C::Item> {
        while turn.proceed() {
            let at_end = !self.intake.is_open();
            if !self.buffer.is_empty()
                && let Some(element) = self.cutter.cut(&mut self.buffer, at_end)?
            {
                self.owed = self.intake.failure().cloned();
                self.next_index += 1;
                return Poll::Ready(Ok(Some((self.next_index - 1, element))));
            }
            if at_end {
                return self.intake.drained();
            }
            ready!(self.poll_fill(&mut turn.context()));
        }
        Poll::Pending
    }

    fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<usize>> {
        let Some(reader) = &mut self.reader else { return Poll::Ready(Ok(0)) };
        let wanted = self.cutter.wanted(self.buffer.len()).min(LARGEST_READ);
        self.buffer.reserve(wanted);
        pin!(reader.read_buf(&mut (&mut self.buffer).limit(wanted))).poll(cx)
    }

    /// Reads once. At the end of the bytes, lets go of the reader.
    fn poll_fill(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        match ready!(self.poll_read(cx)) {
            Ok(1..) => return Poll::Ready(()),
            Ok(0) => self.intake.finish(Ok(())),
            Err(error) => {
                self.intake.finish(Err(error.into()));
                if !C::KEEPS_REMAINDER {
                    self.buffer.clear();
                }
            }
        }
        self.reader = None;
        Poll::Ready(())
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
        Step::deliver_all(|| self.poll_next(turn), accept)
    }

    fn poll_close(&mut self, _: &mut Context<'_>) -> Poll<()> {
        (self.reader, self.buffer) = (None, BytesMut::new());
        self.intake.close();
        Poll::Ready(())
    }

    fn owed(&self) -> Option<Error> {
        self.owed.clone()
    }
}
