//! The handle that users hold.

use std::{
    fmt,
    sync::{Arc, Mutex},
    time::Duration,
};

use super::{
    calls::Call, conversation::Ids, errand::Wish, feed::TopicFeed, lobby::Lobby,
    protocol::Protocol, terms::Terms, trunk::Makers,
};
use crate::{
    error::Result,
    queue::Overflow,
    websocket::{Message, WebSocket},
};

/// Many subscriptions and requests on one socket, which come and go at run time.
///
/// The first topic or request connects, and the last to leave closes. After a reconnect, every topic
/// that is wanted is subscribed again. You write only the server's [`Protocol`]. The
/// [manual](crate::manual::topics) has the rules.
///
/// Clones share the sockets. The settings belong to each handle, and apply to the topics and requests
/// that it makes. One that is zero is an invalid argument, except for `linger`.
#[doc(alias("multiplex", "channels"))]
pub struct Topics<P: Protocol> {
    lobby: Arc<Lobby<P>>,
    terms: Terms,
}

impl<P: Protocol> Topics<P> {
    /// `socket` is called whenever one is needed and there is none, and `protocol` for each of its
    /// connections. Give the socket a [`reconnect`](WebSocket::reconnect), or its loss ends every topic.
    ///
    /// The socket's settings all apply, but for its backlog's policy: that always waits. To its
    /// [`idle_timeout`](WebSocket::idle_timeout), only items and replies that reach somebody are data,
    /// and it runs only while a topic is subscribed.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let protocol = || Words(|_, _| {});
    /// let topics = Topics::new(|| WebSocket::new("not a URL"), protocol);
    /// let error = topics.topic("a".into()).next().await.unwrap().unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::InvalidArgument);
    /// # Ok(()) }
    /// ```
    pub fn new(
        socket: impl FnMut() -> WebSocket + Send + 'static,
        protocol: impl FnMut() -> P + Send + 'static,
    ) -> Self {
        let makers = Makers {
            socket: Mutex::new(Box::new(socket)),
            protocol: Mutex::new(Box::new(protocol)),
            ids: Ids::default(),
        };
        Self { lobby: Lobby::new(makers), terms: Terms::DEFAULT }
    }

    pub(crate) fn feed(&self, topic: P::Topic) -> TopicFeed<P> {
        TopicFeed::new(self.lobby.clone(), topic, self.terms)
    }

    /// Sends the message that `make` gives for a fresh id, and waits for what
    /// [`route`](Protocol::route) replies to that id.
    ///
    /// It is sent at most once, and waits for a connection if there is none. With no topic and no
    /// [`linger`](Self::linger), a request opens a socket of its own, and returns once that is closed.
    ///
    /// # Errors
    ///
    /// The reply's own. `Timeout` past the [`request_timeout`](Self::request_timeout). Whatever ends
    /// the connection on which it was written: the server may or may not have acted on it.
    ///
    /// # Cancel safety
    ///
    /// A request that is dropped, or times out, before it has been written is never written.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let topics = answering("1 pong", |text, to| {
    ///     let (id, reply) = text.split_once(' ').unwrap();
    ///     to.reply(id.parse().unwrap(), Ok(reply.into()));
    /// });
    /// assert_eq!(topics.request(|id| format!("{id} ping").into()).await?, "pong".into());
    /// # Ok(()) }
    /// ```
    pub async fn request(&self, make: impl FnOnce(u64) -> Message) -> Result<Message> {
        self.terms.validate()?;
        let id = self.lobby.makers.ids.next();
        let (call, answer) = Call::new(id, make(id));
        let seat = self.lobby.seat(self.terms.socket, |_| Wish::Reply(call))?;
        let reply = answer.within(self.terms.request_timeout).await;
        seat.leave().await;
        reply
    }

    /// Sets how many items may wait for each consumer. The default is 1,024.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let topics = answering("abc", |text, to| text.chars().for_each(|c| to.deliver("a", c.into())));
    /// let mut away = topics.capacity(2).topic("a".into());
    /// assert!(futures::FutureExt::now_or_never(away.next()).is_none());
    /// tokio::time::sleep(std::time::Duration::from_secs(1)).await;
    /// assert_eq!(away.to_unordered().count().await.unwrap_err().kind(), ErrorKind::Overflow);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn capacity(mut self, capacity: usize) -> Self {
        self.terms.capacity = capacity;
        self
    }

    /// Sets what happens to a consumer that is full. [`Overflow::Wait`] is an invalid argument.
    ///
    /// The default is [`Overflow::Fail`], which fails only that one. As in a
    /// [`Shared`](crate::Shared), one that is busy with a burst is waited for, and one that sleeps
    /// holds the others up once, by [T5](crate::manual::topics#rules). The policies that drop never wait.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let topics = answering("abc", |text, to| text.chars().for_each(|c| to.deliver("a", c.into())));
    /// let mut latest = topics.capacity(1).overflow(Overflow::DropOldest).topic("a".into());
    /// assert_eq!(latest.next().await.unwrap()?, "c");
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn overflow(mut self, overflow: Overflow) -> Self {
        self.terms.overflow = overflow;
        self
    }

    /// Limits each [`request`](Self::request), apart from its wait for the
    /// [`send_rate`](WebSocket::send_rate). The default is 30 s.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let deaf = answering("what?", |_, _| {}).request_timeout(std::time::Duration::from_secs(2));
    /// assert_eq!(deaf.request(|_| "hello".into()).await.unwrap_err().kind(), ErrorKind::Timeout);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn request_timeout(mut self, duration: Duration) -> Self {
        self.terms.request_timeout = duration;
        self
    }

    /// Keeps a socket that this handle has opened for so long after its last topic or request has
    /// left, or until the last handle is dropped. Nobody then awaits its closing. The default is zero.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let (topics, server) = mocked(|text, to| to.deliver("a", text.to_owned()));
    /// let topics = topics.linger(std::time::Duration::from_secs(60));
    /// let serving = tokio::spawn(async move {
    ///     let peer = server.accept().await;
    ///     while let Some(message) = peer.receive().await {
    ///         peer.send(message).await.ok();
    ///     }
    /// });
    /// assert_eq!(topics.topic("a".into()).to_unordered().find_first().await?, Some("sub a".into()));
    /// assert!(!serving.is_finished());
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn linger(mut self, duration: Duration) -> Self {
        self.terms.socket.linger = duration;
        self
    }

    /// Opens a further socket when all have so many topics. Each closes with its last topic, and
    /// requests go to the oldest. By default there is one socket.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let (topics, server) = mocked(|_, _| {});
    /// let topics = topics.topics_per_socket(1);
    /// tokio::spawn(topics.topic("a".into()).merge(topics.topic("b".into())).to_unordered().count());
    /// let (first, second) = (server.accept().await, server.accept().await);
    /// assert_eq!([first.receive().await, second.receive().await], [Some("sub a".into()), Some("sub b".into())]);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn topics_per_socket(mut self, topics: usize) -> Self {
        self.terms.socket.topics_per_socket = topics;
        self
    }
}

impl<P: Protocol> Clone for Topics<P> {
    fn clone(&self) -> Self {
        Self { lobby: self.lobby.clone(), terms: self.terms }
    }
}

impl<P: Protocol> fmt::Debug for Topics<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Topics").field(&self.terms).finish()
    }
}
