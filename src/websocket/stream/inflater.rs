//! permessage-deflate (RFC 7692) under tungstenite, which knows nothing of it. We send uncompressed.

use std::{
    io,
    ops::Range,
    pin::Pin,
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;
use tokio::io::{AsyncRead, ReadBuf};

use super::inflation::{BrokenDeflate, Inflation};

const BUFFER: usize = 16 << 10;

pin_project! {
    pub(in crate::websocket) struct Inflater<S> {
        #[pin]
        io: S,
        // There only if the server has agreed to compress.
        work: Option<Box<Work>>,
    }
}

struct Work {
    inflation: Inflation,
    input: Buffer,
    output: Buffer,
    /// It comes after the output.
    fault: Option<BrokenDeflate>,
}

struct Buffer {
    bytes: Box<[u8]>,
    unread: Range<usize>,
}

impl Buffer {
    fn new() -> Self {
        Self { bytes: vec![0; BUFFER].into(), unread: 0..0 }
    }

    /// Reads behind what is unread, and says whether there was more.
    fn poll_fill(
        &mut self,
        io: Pin<&mut impl AsyncRead>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<bool>> {
        self.bytes.copy_within(self.unread.clone(), 0);
        self.unread = 0..self.unread.len();
        let mut room = ReadBuf::new(&mut self.bytes[self.unread.end..]);
        ready!(io.poll_read(cx, &mut room))?;
        self.unread.end += room.filled().len();
        Poll::Ready(Ok(!room.filled().is_empty()))
    }
}

impl<S> Inflater<S> {
    pub(in crate::websocket) fn new(io: S, is_compressed: bool) -> Self {
        let work = || Work {
            inflation: Inflation::new(),
            input: Buffer::new(),
            output: Buffer::new(),
            fault: None,
        };
        Self { io, work: is_compressed.then(|| Box::new(work())) }
    }

    pub(super) fn get_ref(&self) -> &S {
        &self.io
    }

    pub(super) fn get_mut(&mut self) -> &mut S {
        &mut self.io
    }
}

impl<S: AsyncRead> AsyncRead for Inflater<S> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let mut this = self.project();
        let Some(work) = this.work else { return this.io.poll_read(cx, buffer) };
        let Work { inflation, input, output, fault } = &mut **work;
        while output.unread.is_empty() {
            if let Some(fault) = *fault {
                return Poll::Ready(Err(io::Error::new(io::ErrorKind::InvalidData, fault)));
            }
            let mut rest = &input.bytes[input.unread.clone()];
            let (written, outcome) = inflation.convert(&mut rest, &mut output.bytes);
            input.unread.start = input.unread.end - rest.len();
            output.unread = 0..written;
            *fault = outcome.err();
            if written == 0 && fault.is_none() && !ready!(input.poll_fill(this.io.as_mut(), cx))? {
                break;
            }
        }
        let count = buffer.remaining().min(output.unread.len());
        buffer.put_slice(&output.bytes[output.unread.start..][..count]);
        output.unread.start += count;
        Poll::Ready(Ok(()))
    }
}

super::forward_writes!(Inflater);
