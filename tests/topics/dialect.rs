//! A protocol in plain words, with every kind of message that a server may have.

use std::time::Duration;

use semantic_stream::{websocket::*, *};

#[derive(Clone, Copy)]
pub struct Dialect {
    pub batch: usize,
    pub ack_timeout: Option<Duration>,
}

impl Dialect {
    pub const DEFAULT: Self = Self { batch: 1, ack_timeout: Some(Duration::from_secs(10)) };
}

impl Protocol for Dialect {
    type Topic = String;
    type Item = String;

    fn subscribe(&mut self, topics: &[String], id: u64) -> Message {
        format!("sub {id} {}", topics.join(" ")).into()
    }

    fn unsubscribe(&mut self, topics: &[String], _: u64) -> Option<Message> {
        Some(format!("unsub {}", topics.join(" ")).into())
    }

    fn route(
        &mut self,
        message: Message,
        to: &mut Dispatch<'_, String, String>,
    ) -> Result<(), BoxError> {
        match Vec::from_iter(message.as_text().unwrap().split(' '))[..] {
            ["ok", id] => to.topics_of(id.parse()?).iter().for_each(|topic| to.confirm(topic)),
            ["no", id] => to.topics_of(id.parse()?).iter().for_each(|topic| to.refuse(topic, "no")),
            ["ack", topic] => to.confirm(topic),
            ["drop", topic] => to.refuse(topic, "dropped"),
            ["busy", topic] => {
                to.refuse(topic, Error::other("busy").with_retry_after(Duration::from_secs(7)))
            }
            ["end", topic] => to.end(topic),
            ["re", id, "no"] => to.reply(id.parse()?, Err("no".into())),
            ["re", id, reply] => to.reply(id.parse()?, Ok(reply.into())),
            ["ping"] => to.send("pong"),
            ["panic"] => panic!("as asked"),
            ["many", topic, count] => {
                (0..count.parse()?).for_each(|n: u32| to.deliver(topic, n.to_string()))
            }
            [topic, item] => to.deliver(topic, item.to_owned()),
            _ => return Err("gibberish".into()),
        }
        Ok(())
    }

    fn topics_per_message(&self) -> usize {
        self.batch
    }

    fn ack_timeout(&self) -> Option<Duration> {
        self.ack_timeout
    }
}
