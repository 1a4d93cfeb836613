//! A feed's figures, readable from anywhere.

use std::{
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use crate::support::lock;

/// The figures of a [`WebSocket`](super::WebSocket), over all of its connections. They stay
/// readable after release.
#[derive(Clone, Debug)]
pub struct Monitor(pub(super) Arc<Figures>);

#[derive(Debug, Default)]
pub(super) struct Figures {
    pub(super) connected: AtomicBool,
    messages: AtomicU64,
    bytes: AtomicU64,
    pub(super) dropped: AtomicU64,
    pub(super) reconnects: AtomicU64,
    pub(super) round_trip: Mutex<Option<Duration>>,
}

impl Figures {
    /// Called under the link's lock only, which spares each message two atomic additions.
    #[inline]
    pub(super) fn count_message(&self, bytes: usize) {
        self.messages.store(self.messages.load(Relaxed) + 1, Relaxed);
        self.bytes.store(self.bytes.load(Relaxed) + bytes as u64, Relaxed);
    }
}

impl Monitor {
    pub(super) fn new() -> Self {
        Self(Arc::default())
    }

    /// Whether a connection is up and subscribed.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(!WebSocket::new("ws://localhost").monitor().is_connected());
    /// ```
    pub fn is_connected(&self) -> bool {
        self.0.connected.load(Relaxed)
    }

    /// How many data messages have been received, dropped ones included.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(WebSocket::new("ws://localhost").monitor().messages(), 0);
    /// ```
    pub fn messages(&self) -> u64 {
        self.0.messages.load(Relaxed)
    }

    /// How many bytes those messages had, without their framing.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(WebSocket::new("ws://localhost").monitor().bytes(), 0);
    /// ```
    pub fn bytes(&self) -> u64 {
        self.0.bytes.load(Relaxed)
    }

    /// How many messages the backlog's overflow policy has dropped.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(WebSocket::new("ws://localhost").monitor().dropped(), 0);
    /// ```
    pub fn dropped(&self) -> u64 {
        self.0.dropped.load(Relaxed)
    }

    /// How many connections have been made after the first.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(WebSocket::new("ws://localhost").monitor().reconnects(), 0);
    /// ```
    pub fn reconnects(&self) -> u64 {
        self.0.reconnects.load(Relaxed)
    }

    /// The time from the last answered ping to the reading of its pong.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(WebSocket::new("ws://localhost").monitor().round_trip(), None);
    /// ```
    pub fn round_trip(&self) -> Option<Duration> {
        *lock(&self.0.round_trip)
    }
}
