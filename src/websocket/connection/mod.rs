//! One upgraded connection: reading, writing, and the ways in which it ends.

mod outbox;
mod parting;
mod writing;

use std::{
    fmt::Display,
    sync::Arc,
    task::{Context, Poll, Waker, ready},
    time::Duration,
};

use futures::{SinkExt, StreamExt};
use tokio::time::Instant;
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{
        Error as Fault, Message as Frame,
        error::{CapacityError, ProtocolError},
        protocol::{CloseFrame, frame::coding::CloseCode},
    },
};

use self::outbox::Outbox;
pub(super) use self::writing::Writing;
use super::{
    Message,
    monitor::Figures,
    pace::Pace,
    stream::{Stream, transport},
};
use crate::{
    error::{Error, ErrorKind, Result, Status},
    support::lock,
};

/// How many frames a loop reads before it lets other tasks run.
pub(super) const BURST: usize = 256;

pub(super) struct Connection {
    socket: WebSocketStream<Stream>,
    /// The host and the port, for messages.
    pub(super) peer: String,
    figures: Arc<Figures>,
    pace: Arc<Pace>,
    outbox: Outbox,
    unflushed: bool,
    /// The payload of the last ping, and when it was sent.
    ping: (u64, Instant),
    /// When the last message for the feed came off the socket, and whether one has.
    pub(super) last_data: Instant,
    pub(super) has_delivered: bool,
    /// Why nothing more can be read.
    loss: Option<Error>,
    parting: Parting,
    pub(super) said_close_at: Option<Instant>,
}

/// How far the close handshake has got.
#[derive(Clone, Copy)]
enum Parting {
    Open,
    /// We have sent Close, and wait for the answer.
    AwaitingReply,
    /// Both sides have said Close, but ours may not have left.
    Flushing,
    /// The peer broke the protocol, and our Close says how.
    Refusing,
    /// Frames can no longer be told apart, so bytes are discarded until the peer hangs up. To close
    /// a socket with unread bytes would reset it, and the peer might lose our Close.
    Draining,
    Done,
}

impl Connection {
    pub(super) fn new(
        socket: WebSocketStream<Stream>,
        peer: String,
        figures: Arc<Figures>,
        pace: Arc<Pace>,
    ) -> Self {
        let (now, parting) = (Instant::now(), Parting::Open);
        Self {
            socket,
            peer,
            figures,
            pace,
            outbox: Outbox::default(),
            unflushed: false,
            ping: (0, now),
            last_data: now,
            has_delivered: false,
            loss: None,
            parting,
            said_close_at: None,
        }
    }

    #[inline]
    pub(super) fn check(&self) -> Result<()> {
        self.loss.as_ref().map_or(Ok(()), |loss| Err(loss.clone()))
    }

    /// How many bytes have come. Any byte is a sign of life.
    pub(super) fn received(&self) -> u64 {
        transport(self.socket.get_ref()).arrivals.bytes
    }

    /// Takes note that the message which was just read is for the feed.
    #[inline]
    pub(super) fn note_data(&mut self) {
        self.last_data = transport(self.socket.get_ref()).arrivals.last_at;
        self.has_delivered = true;
    }

    /// The next data message.
    #[inline]
    pub(super) fn poll_message(&mut self, cx: &mut Context<'_>) -> Poll<Result<Message>> {
        self.check()?;
        let message = match self.socket.get_mut().skim() {
            Some(message) => message,
            None => ready!(self.poll_frames(cx))?,
        };
        self.figures.count_message(message.as_bytes().len());
        Poll::Ready(Ok(message))
    }

    /// Has tungstenite read. It queues the answer to a ping, and its next read sends that.
    #[inline(never)]
    fn poll_frames(&mut self, cx: &mut Context<'_>) -> Poll<Result<Message>> {
        for _ in 0..BURST {
            let Poll::Ready(read) = self.socket.poll_next_unpin(cx) else {
                return self
                    .socket
                    .get_mut()
                    .take_found()
                    .map_or(Poll::Pending, |found| Poll::Ready(Ok(found)));
            };
            match read {
                Some(Ok(Frame::Text(text))) => return Poll::Ready(Ok(text.as_str().into())),
                Some(Ok(Frame::Binary(bytes))) => return Poll::Ready(Ok(bytes.into())),
                other => self.take_note(other)?,
            }
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    }

    /// Queues a message whole. [`Self::poll_flush`] sends it.
    pub(super) fn write(&mut self, message: Message) -> Result<()> {
        self.check()?;
        if !self.is_open() {
            return Err(Error::message(
                ErrorKind::Disconnected,
                "cannot send: the WebSocket is closing",
            ));
        }
        self.write_frame(message.into_frame())
    }

    /// Queues a ping, behind whatever is queued already.
    pub(super) fn ping(&mut self, now: Instant) {
        self.ping = (self.ping.0 + 1, now);
        // A ping that cannot be written goes unanswered, and that is noticed.
        let _ = self.write_frame(Frame::Ping(self.ping.0.to_be_bytes().to_vec().into()));
    }

    pub(super) fn is_flushed(&self) -> bool {
        !self.unflushed
    }

    pub(super) fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        if self.unflushed {
            let flushed = ready!(self.socket.poll_flush_unpin(cx));
            self.unflushed = false;
            flushed.map_err(|fault| self.cut(fault))?;
        }
        let write_error = transport(self.socket.get_ref()).write_error.as_ref();
        Poll::Ready(write_error.map_or(Ok(()), |error| Err(self.cut(error))))
    }

    /// How a connection that cannot be written to has ended, if that has arrived. It may be a Close.
    pub(super) fn last_word(&mut self) -> Option<Error> {
        let cx = &mut Context::from_waker(Waker::noop());
        let read =
            |_| if let Poll::Ready(read) = self.poll_message(cx) { Some(read) } else { None };
        (0..BURST).map_while(read).find_map(Result::err)
    }

    /// Gives the connection up. The peer gets a Close, but is not waited for.
    pub(super) fn abandon(&mut self, error: Error) -> Error {
        self.write_close(CloseCode::Normal);
        self.lose(error, Parting::Done)
    }

    pub(super) fn timed_out(&self, silence: &str, limit: Duration) -> Error {
        Error::message(ErrorKind::Timeout, format!("{} {silence} within {limit:?}", self.peer))
    }

    pub(super) fn cut(&self, cause: impl Display) -> Error {
        let message = format!("the connection to {} was cut (1006): {cause}", self.peer);
        Error::message(ErrorKind::Disconnected, message)
            .with_status(Status::Close { code: 1006, reason: String::new() })
    }

    /// Deals with anything that is not a data message.
    #[cold]
    fn take_note(&mut self, read: Option<Result<Frame, Fault>>) -> Result<()> {
        match read {
            Some(Ok(Frame::Pong(payload))) if *payload == self.ping.0.to_be_bytes() => {
                *lock(&self.figures.round_trip) = Some(self.ping.1.elapsed());
                Ok(())
            }
            Some(Ok(Frame::Ping(_))) => {
                self.pace.count();
                Ok(())
            }
            Some(Ok(Frame::Close(frame))) => Err(self.closed_by_peer(frame)),
            Some(Ok(_)) => Ok(()),
            Some(Err(fault)) => Err(self.broken_by(fault)),
            None => Err(self.broken_by(Fault::ConnectionClosed)),
        }
    }

    fn closed_by_peer(&mut self, frame: Option<CloseFrame>) -> Error {
        let (code, reason) = frame
            .map_or((1005, String::new()), |frame| (frame.code.into(), frame.reason.to_string()));
        // tungstenite takes the code for a bad gateway for a violation, and reports that instead.
        let bad_gateway =
            transport(self.socket.get_ref()).arrivals.closed_with(1014).filter(|_| code == 1002);
        let (code, reason) = bad_gateway.map_or((code, reason), |reason| (1014, reason.to_owned()));
        *lock(&self.figures.last_close) = Some((code, reason.clone()));

        let mut message = format!("{} closed the connection with code {code}", self.peer);
        if !reason.is_empty() {
            message += &format!(": {reason:?}");
        }
        // tungstenite has queued the reply.
        self.unflushed = true;
        let error = Error::message(ErrorKind::Disconnected, message)
            .with_status(Status::Close { code, reason });
        self.lose(error, Parting::Flushing)
    }

    fn broken_by(&mut self, fault: Fault) -> Error {
        let (kind, code, what) = match fault {
            Fault::Capacity(CapacityError::MessageTooLong { size, .. }) => {
                let limit = self.socket.get_config().max_message_size.unwrap_or(usize::MAX);
                let what = format!(
                    "a message of {size} bytes or more, over the `max_message_size` of {limit}"
                );
                (ErrorKind::TooLarge, CloseCode::Size, what)
            }
            Fault::Utf8(_) => {
                (ErrorKind::Protocol, CloseCode::Invalid, "text that is not valid UTF-8".into())
            }
            Fault::Protocol(ProtocolError::ResetWithoutClosingHandshake) => {
                return self.lose(self.cut("it ended without a Close"), Parting::Done);
            }
            Fault::Protocol(fault) => {
                (ErrorKind::Protocol, CloseCode::Protocol, format!("a broken frame: {fault}"))
            }
            #[cfg(feature = "deflate")]
            Fault::Io(cause)
                if cause
                    .get_ref()
                    .is_some_and(|inner| inner.is::<super::stream::BrokenDeflate>()) =>
            {
                (ErrorKind::Protocol, CloseCode::Protocol, cause.to_string())
            }
            Fault::Io(cause) => return self.lose(self.cut(cause), Parting::Done),
            other => return self.lose(self.cut(other), Parting::Done),
        };
        self.write_close(code);
        self.lose(Error::message(kind, format!("{} sent {what}", self.peer)), Parting::Refusing)
    }

    fn lose(&mut self, error: Error, parting: Parting) -> Error {
        self.parting = parting;
        self.loss.get_or_insert(error).clone()
    }

    fn write_close(&mut self, code: CloseCode) {
        // It fails only if a Close has been sent, or nothing can be.
        let _ = self.write_frame(Frame::Close(Some(CloseFrame { code, reason: "".into() })));
    }

    // tokio-tungstenite buffers whatever the socket does not take, so no `poll_ready` is needed.
    fn write_frame(&mut self, frame: Frame) -> Result<()> {
        self.pace.count();
        self.unflushed = true;
        self.socket.start_send_unpin(frame).map_err(|fault| match fault {
            Fault::WriteBufferFull(_) => {
                let message = format!("a message for {} is too large to be sent", self.peer);
                Error::message(ErrorKind::TooLarge, message)
            }
            other => self.cut(other),
        })
    }
}
