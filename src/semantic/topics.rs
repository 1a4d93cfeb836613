use super::AsynchronousSemantic;
use crate::websocket::{Protocol, Topics, topics::TopicFeed};

impl<P: Protocol> Topics<P> {
    /// A topic's items, from the pipeline's first poll on.
    ///
    /// The first consumer of a topic subscribes it. The last to leave unsubscribes it, and its
    /// release waits until that has been written, for 5 s at most. A lost connection is a
    /// [break](crate::manual::lifecycle#breaks).
    ///
    /// # Errors
    ///
    /// The server's refusal, `Timeout` past the [`ack_timeout`](Protocol::ack_timeout), `Overflow`,
    /// and whatever ends the socket. A server that closes in order ends the topics that it had
    /// confirmed, and to the others that is `Disconnected`.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/words.rs"));
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let topics = answering("7", |text, to| to.deliver("a", text.to_owned()));
    /// let numbers = topics.topic("a".into()).try_map(|text| text.parse::<u8>());
    /// assert_eq!(numbers.to_unordered().find_first().await?, Some(7));
    /// # Ok(()) }
    /// ```
    pub fn topic(&self, topic: P::Topic) -> AsynchronousSemantic<TopicFeed<P>> {
        AsynchronousSemantic::new(self.feed(topic))
    }
}
