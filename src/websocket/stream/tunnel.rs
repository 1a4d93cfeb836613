//! The stream that follows an HTTP reply, to a `CONNECT` or an upgrade.

use std::{
    io,
    pin::Pin,
    task::{Context, Poll},
};

use pin_project_lite::pin_project;
use tokio::io::{AsyncRead, ReadBuf};

pin_project! {
    pub(in crate::websocket) struct Tunnel<S> {
        // What shared a read with the reply, and so comes first.
        early: Vec<u8>,
        #[pin]
        io: S,
    }
}

impl<S> Tunnel<S> {
    pub(in crate::websocket) fn new(early: Vec<u8>, io: S) -> Self {
        Self { early, io }
    }
}

impl<S: AsyncRead> AsyncRead for Tunnel<S> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.project();
        if this.early.is_empty() {
            return this.io.poll_read(cx, buffer);
        }
        let rest = this.early.split_off(buffer.remaining().min(this.early.len()));
        buffer.put_slice(this.early);
        *this.early = rest;
        Poll::Ready(Ok(()))
    }
}

super::forward_writes!(Tunnel);
