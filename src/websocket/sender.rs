//! Outgoing messages: the handle, and the keeper's end of it.

use std::{
    sync::{Arc, Mutex},
    task::{Context, Poll},
    time::Duration,
};

use tokio::{
    sync::{mpsc, oneshot},
    time::timeout_at,
};

use super::{Message, connection::Connection};
use crate::{
    error::{Error, ErrorKind, Result},
    support::{debug_as_name, lock, timer::from_now},
};

/// Sends messages on a [`WebSocket`](super::WebSocket)'s current connection, from any task.
#[derive(Clone)]
pub struct Sender {
    /// It has one place. Other messages wait in their own futures.
    parcels: mpsc::Sender<Parcel>,
    /// Shared, since it may be set after a handle has been taken.
    timeout: Arc<Mutex<Duration>>,
}

debug_as_name!(Sender);

struct Parcel {
    message: Message,
    receipt: oneshot::Sender<Result<()>>,
}

impl Sender {
    pub(super) fn new(timeout: Duration) -> (Self, Outgoing) {
        let (parcels, queue) = mpsc::channel(1);
        let sender = Self { parcels, timeout: Arc::new(Mutex::new(timeout)) };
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
    /// `Timeout` past the [`connect_timeout`](super::WebSocket::connect_timeout). `Disconnected`
    /// if the connection is lost during the write, or the feed has been released.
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
        let (kind, message) = match timeout_at(from_now(limit), sending).await {
            Ok(Some(outcome)) => return outcome,
            Ok(None) => (ErrorKind::Disconnected, "cannot send: the WebSocket is closed".into()),
            Err(_) => (ErrorKind::Timeout, format!("a message could not be sent within {limit:?}")),
        };
        Err(Error::message(kind, message))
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

    /// Flushes, and writes one message after another for as long as that works. Returns whether a
    /// message is waiting for a connection that can no longer be written to.
    pub(super) fn write_to(&mut self, connection: &mut Connection, cx: &mut Context<'_>) -> bool {
        while let Poll::Ready(flushed) = connection.poll_flush(cx) {
            self.settle(flushed.clone());
            let is_waiting = self.is_waiting(cx);
            let Some(Parcel { message, receipt }) = self.next.take_if(|_| flushed.is_ok()) else {
                return is_waiting;
            };
            self.in_flight = Some(receipt);
            if let Err(error) = connection.write(message) {
                self.settle(Err(error));
            }
        }
        false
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
