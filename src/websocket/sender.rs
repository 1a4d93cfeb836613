//! Outgoing messages: the handle, and the keeper's end of it.

use std::{
    sync::{Arc, Mutex},
    task::{Context, Poll},
    time::Duration,
};

use tokio::sync::{mpsc, oneshot};

use super::{
    Message, Monitor,
    connection::{Connection, Writing},
    pace::Pace,
};
use crate::{
    error::{Error, ErrorKind, Result, Status},
    support::{debug_as_name, lock},
};

/// Sends messages on a [`WebSocket`](super::WebSocket)'s current connection, from any task.
#[derive(Clone)]
pub struct Sender {
    /// It has one place. Other messages wait in their own futures.
    parcels: mpsc::Sender<Parcel>,
    /// Shared, since it may be set after a handle has been taken.
    timeout: Arc<Mutex<Duration>>,
    pace: Arc<Pace>,
    monitor: Monitor,
}

debug_as_name!(Sender);

struct Parcel {
    message: Message,
    receipt: oneshot::Sender<Result<()>>,
}

impl Sender {
    pub(super) fn new(timeout: Duration, pace: Arc<Pace>, monitor: Monitor) -> (Self, Outgoing) {
        let (parcels, queue) = mpsc::channel(1);
        let sender = Self { parcels, timeout: Arc::new(Mutex::new(timeout)), pace, monitor };
        (sender, Outgoing { queue, next: None, in_flight: None })
    }

    pub(super) fn set_timeout(&self, timeout: Duration) {
        *lock(&self.timeout) = timeout;
    }

    /// Waits for a connection, and then until the message has been written. That does not prove
    /// that the server read it. The pipeline must have been polled, or nothing connects.
    ///
    /// # Errors
    ///
    /// `Timeout` past the [`connect_timeout`](super::WebSocket::connect_timeout), not counting
    /// any wait for the [`send_rate`](super::WebSocket::send_rate). `Disconnected` if the connection
    /// is lost during the write, or the feed is over. If the server closed it, the error has its
    /// code and its reason.
    ///
    /// # Cancel safety
    ///
    /// A message is sent whole and at most once. If the future is dropped or fails, it may or may
    /// not have been sent.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let socket = WebSocket::new(url).on_subscribe("!");
    /// let sender = socket.sender();
    /// let echoes = subscribe(socket).take_while(|echo| echo.as_bytes().len() < 4);
    /// echoes.to_unordered().try_for_each_async(|echo| sender.send(echo.as_bytes().repeat(2))).await?;
    /// assert_eq!(sender.send("too late").await.unwrap_err().kind(), ErrorKind::Disconnected);
    /// # Ok(()) }
    /// ```
    pub async fn send(&self, message: impl Into<Message>) -> Result<()> {
        let (limit, (receipt, received)) = (*lock(&self.timeout), oneshot::channel());
        let parcel = Parcel { message: message.into(), receipt };
        let sending = async {
            self.parcels.send(parcel).await.ok()?;
            received.await.ok()
        };
        match self.pace.within(limit, sending).await {
            Some(Some(outcome)) => outcome,
            Some(None) => Err(self.closed()),
            None => Err(Error::message(
                ErrorKind::Timeout,
                format!("a message could not be sent within {limit:?}"),
            )),
        }
    }

    fn closed(&self) -> Error {
        let context = "cannot send: the WebSocket is closed";
        let Some(loss) = lock(&self.monitor.0.ended_by).clone() else {
            return Error::message(ErrorKind::Disconnected, context);
        };
        let close = loss.close_code().map(|code| Status::Close {
            code,
            reason: loss.close_reason().unwrap_or_default().to_owned(),
        });
        let error = Error::caused(ErrorKind::Disconnected, context.to_owned(), loss);
        close.into_iter().fold(error, Error::with_status)
    }
}

pub(super) struct Outgoing {
    queue: mpsc::Receiver<Parcel>,
    next: Option<Parcel>,
    /// The receipt for a message that is written but not flushed.
    in_flight: Option<oneshot::Sender<Result<()>>>,
}

impl Outgoing {
    /// Whether someone waits for a message to be sent. Those that were given up on are dropped.
    pub(super) fn is_waiting(&mut self, cx: &mut Context<'_>) -> bool {
        while self.next.as_ref().is_none_or(|parcel| parcel.receipt.is_closed()) {
            self.next = None;
            let Poll::Ready(Some(parcel)) = self.queue.poll_recv(cx) else { return false };
            self.next = Some(parcel);
        }
        true
    }

    /// Writes what the connection has queued, and then one message after another for as long as
    /// that works.
    pub(super) fn write_to(
        &mut self,
        connection: &mut Connection,
        pace: &Pace,
        cx: &mut Context<'_>,
    ) -> Writing {
        loop {
            let writing = connection.write_queued(cx);
            if connection.is_flushed() && !matches!(writing, Writing::Broken) {
                self.settle(Ok(()));
            }
            if !matches!(writing, Writing::Done) || !self.is_waiting(cx) {
                return writing;
            }
            if let Some(until) = pace.hold() {
                return Writing::HeldUntil(until);
            }
            if let Some(Parcel { message, receipt }) = self.next.take() {
                self.in_flight = Some(receipt);
                if let Err(error) = connection.write(message) {
                    self.settle(Err(error));
                }
            }
        }
    }

    /// Whether a message is waiting, or one was in flight and its sender has not been told.
    pub(super) fn needs_a_connection(&mut self, cx: &mut Context<'_>) -> bool {
        self.in_flight.is_some() || self.is_waiting(cx)
    }

    /// Fails every send, now and later.
    pub(super) fn close(&mut self) {
        self.next = None;
        self.queue.close();
        while self.queue.try_recv().is_ok() {}
    }

    /// Tells the sender of the message in flight how that went.
    pub(super) fn settle(&mut self, outcome: Result<()>) {
        if let Some(receipt) = self.in_flight.take() {
            // It may have stopped waiting.
            let _ = receipt.send(outcome);
        }
    }
}
