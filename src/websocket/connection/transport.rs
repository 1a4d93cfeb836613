//! The byte stream under a connection.

use std::{
    io,
    pin::Pin,
    task::{Context, Poll, ready},
};

use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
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
    pub(super) received: u64,
    pub(super) last_read: Instant,
    pub(super) write_error: Option<io::Error>,
}

impl Transport {
    pub(in crate::websocket) fn new(io: BoxIo) -> Self {
        Self { io, received: 0, last_read: Instant::now(), write_error: None }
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
        let before = buffer.filled().len();
        ready!(self.io.as_mut().poll_read(cx, buffer))?;
        self.received += (buffer.filled().len() - before) as u64;
        self.last_read = Instant::now();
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
