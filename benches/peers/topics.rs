//! A flood over many topics, each with a task that consumes it. A message is its topic and a comma, in 150 bytes.

use std::{
    collections::HashMap,
    io::Write,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use futures::{SinkExt, StreamExt, future::join_all};
use semantic_stream::{websocket::*, *};
use tokio::{runtime::Runtime, sync::mpsc, task::JoinHandle};
use tokio_tungstenite::tungstenite::Message as Frame;

use crate::{
    race::{Races, runtime, two_threads},
    sockets::{connect, frame, serve},
};

const MESSAGES: usize = 400_000;

struct Commas;

fn topic_of(text: &str) -> &str {
    text.split_once(',').unwrap().0
}

impl Protocol for Commas {
    type Topic = String;
    type Item = Message;

    fn subscribe(&mut self, topics: &[String], _: u64) -> Message {
        topics.join(",").into()
    }

    fn unsubscribe(&mut self, _: &[String], _: u64) -> Option<Message> {
        None
    }

    fn route(
        &mut self,
        message: Message,
        to: &mut Dispatch<'_, String, Message>,
    ) -> Result<(), BoxError> {
        to.deliver(topic_of(message.as_text().unwrap()), message.clone());
        Ok(())
    }

    fn topics_per_message(&self) -> usize {
        usize::MAX
    }

    fn ack_timeout(&self) -> Option<Duration> {
        None
    }
}

/// Each consumer gives the bytes that it has had, and when it had the last.
type Consumers = Vec<JoinHandle<(usize, Option<Instant>)>>;

fn counter(
    mut left: usize,
) -> impl FnMut((usize, Option<Instant>), usize) -> (usize, Option<Instant>) {
    move |(bytes, _), size| {
        left -= 1;
        (bytes + size, (left == 0).then(Instant::now))
    }
}

fn ours(url: String, count: usize, each: usize) -> Consumers {
    let topics = Topics::new(move || WebSocket::new(&url), || Commas);
    let consume = |topic: usize| {
        let sizes = topics.topic(topic.to_string()).map(|message| message.as_bytes().len());
        let all = sizes.to_unordered().fold((0, None), counter(each));
        tokio::spawn(async { all.await.unwrap() })
    };
    (0..count).map(consume).collect()
}

fn reader_task(url: String, count: usize, each: usize) -> Consumers {
    let mut channels = HashMap::new();
    let consume = |topic: usize| {
        let (sender, mut receiver) =
            mpsc::channel::<tokio_tungstenite::tungstenite::Utf8Bytes>(1_024);
        channels.insert(topic.to_string(), sender);
        tokio::spawn(async move {
            let (mut add, mut all) = (counter(each), (0, None));
            while let Some(text) = receiver.recv().await {
                all = add(all, text.len());
            }
            all
        })
    };
    let consumers = (0..count).map(consume).collect();
    tokio::spawn(async move {
        let mut socket = connect(&url).await;
        socket.send(Frame::text(Vec::from_iter(channels.keys().cloned()).join(","))).await.unwrap();
        while let Some(Ok(Frame::Text(text))) = socket.next().await {
            channels[topic_of(&text)].send(text).await.unwrap();
        }
    });
    consumers
}

/// A server that floods once all of so many topics are subscribed.
struct Flood {
    topics: usize,
    /// How many of them get messages.
    busy: usize,
    url: String,
    started: Arc<Mutex<Instant>>,
}

impl Flood {
    fn new((busy, topics): (usize, usize)) -> Self {
        let mut order = Vec::from_iter((0..MESSAGES).map(|n| n % busy));
        fastrand::Rng::with_seed(8).shuffle(&mut order);
        let bytes = Vec::from_iter(
            order.iter().flat_map(|topic| frame(format!("{:150}", format!("{topic},")))),
        );
        let started = Arc::new(Mutex::new(Instant::now()));
        let start = started.clone();
        let url = serve(move |socket| {
            let mut asked = 0;
            while asked < topics {
                asked += socket.read().unwrap().to_text().unwrap().split(',').count();
            }
            *start.lock().unwrap() = Instant::now();
            socket.get_mut().write_all(&bytes).unwrap();
        });
        Self { topics, busy, url, started }
    }

    fn time(
        &self,
        runtime: &Runtime,
        client: fn(String, usize, usize) -> Consumers,
    ) -> (Duration, usize) {
        let all = runtime.block_on(async {
            join_all(client(self.url.clone(), self.topics, MESSAGES / self.busy)).await
        });
        let (bytes, ends): (Vec<_>, Vec<_>) = all.into_iter().map(Result::unwrap).unzip();
        (
            ends.into_iter().max().flatten().unwrap() - *self.started.lock().unwrap(),
            bytes.iter().sum(),
        )
    }
}

pub fn run(races: &mut Races) {
    let floods = [(10, 10), (1_000, 1_000), (10_000, 10_000), (10, 10_000)].map(Flood::new);
    let ([few, some, many, mostly_quiet], one, two) = (&floods, runtime(), two_threads());
    let cases = [
        ("10 topics", few, &one),
        ("1,000 topics", some, &one),
        ("10,000 topics", many, &one),
        ("1,000 topics, two threads", some, &two),
    ];
    for (case, flood, runtime) in cases {
        races.run(
            "A flood over many topics",
            case,
            MESSAGES,
            &[
                ("ours", &|| flood.time(runtime, ours)),
                ("reader task", &|| flood.time(runtime, reader_task)),
            ],
        );
    }
    for (case, flood) in [("10 busy", mostly_quiet), ("all busy", many)] {
        races.run(
            "A flood over 10,000 topics",
            case,
            MESSAGES,
            &[("ours", &|| flood.time(&one, ours)), ("ours, 10 topics", &|| few.time(&one, ours))],
        );
    }
}
