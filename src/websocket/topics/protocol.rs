//! What a user writes of a server's dialect, and what that may do with a message.

use std::{borrow::Borrow, fmt::Debug, hash::Hash, time::Duration};

use tokio::time::Instant;

use super::{calls::Calls, ledger::Ledger, record::Sign};
use crate::{
    error::{BoxError, Error},
    support::debug_as_name,
    websocket::Message,
};

/// A server's dialect, for [`Topics`](crate::websocket::Topics): how to ask for topics, and what its messages
/// mean. The [manual](crate::manual::topics) has those of real exchanges.
///
/// Each connection gets a fresh one, so keep in it the ids that the server assigns. Its methods run
/// in a task that all the topics share, and must not block.
///
/// ```
/// # use {semantic_stream::{websocket::*, *}, std::time::Duration};
/// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
/// struct Rooms;
///
/// impl Protocol for Rooms {
///     type Topic = String;
///     type Item = String;
///
///     fn subscribe(&mut self, rooms: &[String], _: u64) -> Message {
///         format!("join {}", rooms.join(" ")).into()
///     }
///
///     fn unsubscribe(&mut self, rooms: &[String], _: u64) -> Option<Message> {
///         Some(format!("leave {}", rooms.join(" ")).into())
///     }
///
///     fn route(&mut self, message: Message, to: &mut Dispatch<'_, String, String>) -> Result<(), BoxError> {
///         match message.as_text().and_then(|text| text.split_once(' ')).ok_or("it has no room")? {
///             ("joined", room) => to.confirm(room),
///             ("denied", room) => to.refuse(room, "it is private"),
///             (room, words) => to.deliver(room, words.to_owned()),
///         }
///         Ok(())
///     }
///
///     fn topics_per_message(&self) -> usize {
///         50
///     }
///
///     fn ack_timeout(&self) -> Option<Duration> {
///         Some(Duration::from_secs(2))
///     }
/// }
///
/// let server = MockServer::new();
/// let rooms = Topics::new({ let server = server.clone(); move || server.socket() }, || Rooms);
/// let first = tokio::spawn(rooms.topic("rust".into()).to_unordered().find_first());
///
/// let peer = server.accept().await;
/// assert_eq!(peer.receive().await, Some("join rust".into()));
/// peer.send("rust hello").await?;
/// assert_eq!(first.await.unwrap()?, Some("hello".into()));
/// assert_eq!(peer.receive().await, Some("leave rust".into()));
///
/// let both = rooms.topic("a".into()).merge(rooms.topic("b".into()));
/// let (both, start) = (tokio::spawn(both.to_unordered().count()), tokio::time::Instant::now());
/// let peer = server.accept().await;
/// assert_eq!(peer.receive().await, Some("join a b".into()));
/// assert_eq!(both.await.unwrap().unwrap_err().kind(), ErrorKind::Timeout);
/// assert_eq!(start.elapsed().as_secs(), 2);
/// # Ok(()) }
/// ```
pub trait Protocol: Send + 'static {
    /// What names a subscription. Errors quote its `Debug`, so keep secrets out of that.
    type Topic: Clone + Eq + Hash + Debug + Send + 'static;

    /// What a topic's consumers get. It is cloned only for a topic that has several.
    type Item: Clone + Send + 'static;

    /// The message that asks for `topics`, of which there is at least one. No other subscribe,
    /// unsubscribe or request has this `id`.
    fn subscribe(&mut self, topics: &[Self::Topic], id: u64) -> Message;

    /// The message that gives `topics` up, if there is one.
    ///
    /// It may be asked for before their acknowledgement: after their first element, or when that is
    /// long overdue. Give `None` if you need its id, and you are asked again when it comes.
    fn unsubscribe(&mut self, topics: &[Self::Topic], id: u64) -> Option<Message>;

    /// Says what a message is, and whom it is for.
    ///
    /// # Errors
    ///
    /// An error closes the socket, and reaches every topic and request on it. To fail one topic,
    /// [`refuse`](Dispatch::refuse) it.
    fn route(
        &mut self,
        message: Message,
        to: &mut Dispatch<'_, Self::Topic, Self::Item>,
    ) -> Result<(), BoxError>;

    /// How many topics one subscribe or unsubscribe may name. The default is 1.
    fn topics_per_message(&self) -> usize {
        1
    }

    /// How long after its subscribe was written a topic has to be confirmed. The default is 10 s.
    /// Give `None` for a server that does not acknowledge.
    fn ack_timeout(&self) -> Option<Duration> {
        Some(Duration::from_secs(10))
    }
}

/// Where [`Protocol::route`] hands over what it has found in a message.
///
/// Topics are taken in a borrowed form, as by `HashMap::get`. One that nobody wants is passed over.
pub struct Dispatch<'a, Topic, Item> {
    pub(super) ledger: &'a mut Ledger<Topic, Item>,
    pub(super) calls: &'a mut Calls,
    pub(super) answers: Vec<Message>,
    /// An item or a reply has reached somebody.
    pub(super) has_data: bool,
    pub(super) now: Instant,
}

debug_as_name!(Dispatch<'a, Topic, Item>);

impl<Topic: Clone + Eq + Hash + Debug, Item: Clone> Dispatch<'_, Topic, Item> {
    /// Gives an item to each of a topic's consumers. The first one confirms the topic.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let topics = answering("7", |text, to| to.deliver("a", text.to_owned()));
    /// assert_eq!(topics.topic("a".into()).next().await.unwrap()?, "7");
    /// # Ok(()) }
    /// ```
    #[inline]
    pub fn deliver<Q>(&mut self, topic: &Q, item: Item)
    where
        Topic: Borrow<Q>,
        Q: Eq + Hash + ?Sized,
    {
        self.has_data |= self.ledger.deliver(topic, item, self.now);
    }

    /// The server has acknowledged a topic. That stops its [`ack_timeout`](Protocol::ack_timeout),
    /// and lets [`with_snapshot`](crate::AsynchronousSemantic::with_snapshot) fetch.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let topics = answering("7", |text, to| to.confirm("a"));
    /// let mut state = topics.topic("a".into()).with_snapshot(async || Ok(1), |first, _| from([first]));
    /// assert_eq!(state.next().await.unwrap()?, 1);
    /// # Ok(()) }
    /// ```
    pub fn confirm<Q>(&mut self, topic: &Q)
    where
        Topic: Borrow<Q>,
        Q: Eq + Hash + ?Sized,
    {
        self.ledger.edit(topic, |record, _| record.confirm(Sign::Acknowledgement));
    }

    /// Fails a topic's consumers, and no others. A topic that was confirmed is unsubscribed.
    ///
    /// If `cause` is an [`Error`], theirs has its kind and payload. It is not transient, unless it
    /// has a [`retry_after`](Error::with_retry_after), as a refusal for the rate should.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let topics = answering("7", |text, to| to.refuse("a", format!("code {text}")));
    /// let error = topics.topic("a".into()).next().await.unwrap().unwrap_err();
    /// assert_eq!(error.to_string(), r#"the topic "a" was refused: code 7"#);
    /// assert!(!error.is_transient());
    /// # Ok(()) }
    /// ```
    pub fn refuse<Q>(&mut self, topic: &Q, cause: impl Into<BoxError>)
    where
        Topic: Borrow<Q>,
        Q: Eq + Hash + ?Sized,
    {
        self.ledger.edit(topic, |record, topic| {
            let refusal =
                Error::other(cause).within(format_args!("the topic {topic:?} was refused"));
            let may_come_right = refusal.retry_after().is_some();
            record.refuse(refusal.with_transience(may_come_right));
        });
    }

    /// The server has ended a topic. Its consumers end, after what they have queued. If it was not
    /// confirmed yet, it is unsubscribed all the same.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let topics = answering("7", |text, to| to.end("a"));
    /// assert!(topics.topic("a".into()).next().await.is_none());
    /// # Ok(()) }
    /// ```
    pub fn end<Q>(&mut self, topic: &Q)
    where
        Topic: Borrow<Q>,
        Q: Eq + Hash + ?Sized,
    {
        self.ledger.edit(topic, |record, _| record.end());
    }

    /// The topics of the subscribe request with this id, for a server that acknowledges by that. It
    /// has those that nobody wants any more too: confirm them, and they are unsubscribed.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let topics = answering("ok 1", |text, to| {
    ///     let id = text["ok ".len()..].parse().unwrap();
    ///     to.topics_of(id).iter().for_each(|topic| to.deliver(topic, topic.to_uppercase()));
    /// });
    /// assert_eq!(topics.topic("a".into()).next().await.unwrap()?, "A");
    /// # Ok(()) }
    /// ```
    pub fn topics_of(&self, id: u64) -> Vec<Topic> {
        self.ledger.topics_of(id)
    }

    /// Answers the [`request`](crate::websocket::Topics::request) with this id, if one is waiting.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let topics = answering("7", |text, to| to.reply(1, Ok(text.into())));
    /// assert_eq!(topics.request(|id| format!("{id}: how many?").into()).await?, "7".into());
    /// # Ok(()) }
    /// ```
    pub fn reply(&mut self, id: u64, reply: Result<Message, BoxError>) {
        self.has_data |= self.calls.reply(id, reply.map_err(Error::other));
    }

    /// Sends a message on this connection, such as the answer to a ping. It is bounded, and goes
    /// first, as a [`Handling::Reply`](crate::websocket::Handling::Reply) does.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let (topics, server) = mocked(|text, to| to.send(text.replace("ping", "pong")));
    /// tokio::spawn(topics.topic("a".into()).to_unordered().count());
    /// let peer = server.accept().await;
    /// peer.receive().await;
    /// peer.send("ping 7").await?;
    /// assert_eq!(peer.receive().await, Some("pong 7".into()));
    /// # Ok(()) }
    /// ```
    pub fn send(&mut self, message: impl Into<Message>) {
        self.answers.push(message.into());
    }
}
