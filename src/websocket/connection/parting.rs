//! The close handshake. It is a state of the connection, so that release can take it over from the
//! keeper at any point.

use std::{
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures::StreamExt;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    time::Instant,
};

use super::{BURST, CloseCode, Connection, Fault, Frame, Parting, ProtocolError};
use crate::websocket::stream::transport_mut;

impl Connection {
    /// Whether neither side has begun to close.
    pub(in crate::websocket) fn is_open(&self) -> bool {
        matches!(self.parting, Parting::Open)
    }

    /// Queues our Close. Messages can still be read until the answer.
    pub(in crate::websocket) fn begin_parting(&mut self) {
        if self.is_open() {
            self.write_close(CloseCode::Normal);
            self.parting = Parting::AwaitingReply;
            self.said_close_at = Some(Instant::now());
        }
    }

    pub(in crate::websocket) fn poll_part(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.socket.get_mut().pass_all();
        for _ in 0..BURST {
            // Reading goes on while this is pending: the peer may be stuck in a write of its own.
            let flushed = self.poll_flush(cx).map(drop);
            self.parting = match self.parting {
                Parting::Open => {
                    self.begin_parting();
                    continue;
                }
                // The stream itself would end only when the peer closes TCP.
                Parting::AwaitingReply => match ready!(self.socket.poll_next_unpin(cx)) {
                    // It is no answer to ours, and has crossed it.
                    Some(Ok(Frame::Close(Some(frame)))) if frame.code != CloseCode::Normal => {
                        self.closed_by_peer(Some(frame));
                        Parting::Flushing
                    }
                    Some(Ok(Frame::Close(_))) => Parting::Flushing,
                    Some(Ok(_)) => Parting::AwaitingReply,
                    Some(Err(
                        Fault::Io(_) | Fault::Protocol(ProtocolError::ResetWithoutClosingHandshake),
                    ))
                    | None => Parting::Done,
                    Some(Err(_)) => Parting::Refusing,
                },
                Parting::Flushing => {
                    ready!(flushed);
                    Parting::Done
                }
                Parting::Refusing => {
                    ready!(flushed);
                    let _ = ready!(Pin::new(self.socket.get_mut()).poll_shutdown(cx));
                    Parting::Draining
                }
                Parting::Draining => {
                    let mut bytes = [0; 8192];
                    let mut buffer = ReadBuf::new(&mut bytes);
                    let raw = Pin::new(transport_mut(self.socket.get_mut()));
                    let read = ready!(raw.poll_read(cx, &mut buffer));
                    if read.is_ok() && !buffer.filled().is_empty() {
                        Parting::Draining
                    } else {
                        Parting::Done
                    }
                }
                Parting::Done => {
                    // TLS has a farewell of its own, which is worth one try.
                    let _ = Pin::new(self.socket.get_mut()).poll_shutdown(cx);
                    return Poll::Ready(());
                }
            };
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    }
}
