//! The byte stream under a connection.

use std::{
    io, mem,
    pin::{Pin, pin},
    task::{Context, Poll, ready},
};

use bytes::{Buf, BytesMut};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, ReadBuf},
    time::Instant,
};

pub(in crate::websocket) trait Io: AsyncRead + AsyncWrite + Send {}

impl<S: AsyncRead + AsyncWrite + Send> Io for S {}

pub(in crate::websocket) type BoxIo = Pin<Box<dyn Io>>;

/// Notes when bytes arrive, and keeps write errors to itself.
///
/// tungstenite writes pongs from within a read, and stops reading for good if that fails. The
/// messages that had already arrived would be lost.
pub(in crate::websocket) struct Transport {
    io: BoxIo,
    /// Under a flood, reading much at once saves system calls. This holds the surplus, and is freed
    /// with it, so that an idle connection does not pay for a large buffer.
    surge: BytesMut,
    surge_size: usize,
    /// The last read had as much as tungstenite would take.
    is_flooded: bool,
    pub(super) received: u64,
    pub(super) last_read: Instant,
    pub(super) write_error: Option<io::Error>,
}

impl Transport {
    pub(in crate::websocket) fn new(io: BoxIo, surge_size: usize) -> Self {
        Self {
            io,
            surge_size,
            surge: BytesMut::new(),
            is_flooded: false,
            received: 0,
            last_read: Instant::now(),
            write_error: None,
        }
    }

    /// Reads into `buffer`, or under a flood into the surge.
    fn poll_socket(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let room = buffer.remaining();
        let count = if mem::take(&mut self.is_flooded) {
            let mut surge = BytesMut::with_capacity(self.surge_size);
            ready!(pin!(self.io.read_buf(&mut surge)).poll(cx))?;
            self.surge = surge;
            self.surge.len()
        } else {
            ready!(self.io.as_mut().poll_read(cx, buffer))?;
            room - buffer.remaining()
        };
        self.is_flooded = count >= room;
        self.received += count as u64;
        self.last_read = Instant::now();
        Poll::Ready(Ok(()))
    }

    /// Once writing has failed, it pretends to work, with `pretended` as the result.
    fn poll_writing<R>(
        &mut self,
        pretended: R,
        write: impl FnOnce(Pin<&mut dyn Io>) -> Poll<io::Result<R>>,
    ) -> Poll<io::Result<R>> {
        if self.write_error.is_none() {
            match ready!(write(self.io.as_mut())) {
                Err(error) => self.write_error = Some(error),
                written => return Poll::Ready(written),
            }
        }
        Poll::Ready(Ok(pretended))
    }
}

impl AsyncRead for Transport {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.surge.is_empty() {
            ready!(self.poll_socket(cx, buffer))?;
        }
        let count = buffer.remaining().min(self.surge.len());
        buffer.put_slice(&self.surge[..count]);
        self.surge.advance(count);
        if self.surge.is_empty() {
            self.surge = BytesMut::new();
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Transport {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_writing(bytes.len(), |io| io.poll_write(cx, bytes))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_writing((), |io| io.poll_flush(cx))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_writing((), |io| io.poll_shutdown(cx))
    }
}
