//! Notes what arrives, and keeps write errors to itself.

use std::{
    io,
    pin::Pin,
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    time::Instant,
};

/// With its header.
const LARGEST_CLOSE_FRAME: usize = 127;

pin_project! {
    pub(in crate::websocket) struct Transport<S> {
        #[pin]
        io: S,
        pub(in crate::websocket) arrivals: Arrivals,
        // tungstenite writes pongs from within a read, and stops reading for good if that fails.
        // The messages that had already arrived would be lost.
        pub(in crate::websocket) write_error: Option<io::Error>,
    }
}

pub(in crate::websocket) struct Arrivals {
    pub(in crate::websocket) bytes: u64,
    pub(in crate::websocket) last_at: Instant,
    last_bytes: [u8; LARGEST_CLOSE_FRAME],
}

impl Arrivals {
    fn note(&mut self, bytes: &[u8]) {
        self.bytes += bytes.len() as u64;
        self.last_at = Instant::now();
        let new = bytes.len().min(LARGEST_CLOSE_FRAME);
        self.last_bytes.copy_within(new.., 0);
        self.last_bytes[LARGEST_CLOSE_FRAME - new..].copy_from_slice(&bytes[bytes.len() - new..]);
    }

    /// The reason, if the last bytes were a Close frame with this code.
    pub(in crate::websocket) fn closed_with(&self, code: u16) -> Option<&str> {
        (0..LARGEST_CLOSE_FRAME).find_map(|start| match &self.last_bytes[start..] {
            [0x88, length, payload @ ..] if usize::from(*length) == payload.len() => {
                str::from_utf8(payload.strip_prefix(&code.to_be_bytes())?).ok()
            }
            _ => None,
        })
    }
}

impl<S> Transport<S> {
    pub(in crate::websocket) fn new(io: S) -> Self {
        let arrivals =
            Arrivals { bytes: 0, last_at: Instant::now(), last_bytes: [0; LARGEST_CLOSE_FRAME] };
        Self { io, arrivals, write_error: None }
    }

    /// Once writing has failed, it pretends to work, with `pretended` as the result.
    fn poll_writing<R>(
        self: Pin<&mut Self>,
        pretended: R,
        write: impl FnOnce(Pin<&mut S>) -> Poll<io::Result<R>>,
    ) -> Poll<io::Result<R>> {
        let this = self.project();
        if this.write_error.is_none() {
            match ready!(write(this.io)) {
                Err(error) => *this.write_error = Some(error),
                written => return Poll::Ready(written),
            }
        }
        Poll::Ready(Ok(pretended))
    }
}

impl<S: AsyncRead> AsyncRead for Transport<S> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let (this, filled) = (self.project(), buffer.filled().len());
        ready!(this.io.poll_read(cx, buffer))?;
        this.arrivals.note(&buffer.filled()[filled..]);
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncWrite> AsyncWrite for Transport<S> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_writing(bytes.len(), |io| io.poll_write(cx, bytes))
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_writing((), |io| io.poll_flush(cx))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_writing((), |io| io.poll_shutdown(cx))
    }
}
