//! Consumers and a server that do anything at random, and what must hold whenever things settle.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use crate::*;

const STEPS: usize = 10_000;
const TOPICS: [&str; 5] = ["a", "b", "c", "d", "e"];

/// The dialect of a server that assigns ids, without which nothing can be routed or unsubscribed.
#[derive(Clone, Default)]
struct ById(HashMap<String, String>);

impl Protocol for ById {
    type Topic = String;
    type Item = String;

    fn subscribe(&mut self, topics: &[String], id: u64) -> Message {
        format!("sub {id} {}", topics[0]).into()
    }

    fn unsubscribe(&mut self, topics: &[String], _: u64) -> Option<Message> {
        let (id, _) = self.0.extract_if(|_, topic| *topic == topics[0]).next()?;
        Some(format!("unsub {id}").into())
    }

    fn route(
        &mut self,
        message: Message,
        to: &mut Dispatch<'_, String, String>,
    ) -> Result<(), BoxError> {
        match message.as_text().unwrap().split_once(' ').unwrap() {
            ("ok", id) => {
                self.0.extend(to.topics_of(id.parse()?).pop().map(|topic| (id.into(), topic)))
            }
            ("end", id) => {
                self.0.remove(id).iter().for_each(|topic| to.end(topic));
                return Ok(());
            }
            ("no" | "re", _) => {}
            (id, item) => {
                self.0.get(id).into_iter().for_each(|topic| to.deliver(topic, item.to_owned()));
                return Ok(());
            }
        }
        { Dialect::DEFAULT }.route(message, to)
    }
}

/// One connection, as the server has it.
struct Session {
    peer: Peer,
    unanswered: VecDeque<(Instant, String)>,
    /// The topics, by what the server calls their subscriptions.
    held: BTreeMap<String, String>,
}

struct Consumer {
    topic: &'static str,
    feed: Feed,
    /// The number of its last item, unless there has been a break since.
    last: Option<u64>,
}

struct World<P: Protocol> {
    rng: fastrand::Rng,
    assigns_ids: bool,
    topics: Topics<P>,
    server: MockServer,
    sessions: Vec<Session>,
    consumers: Vec<Consumer>,
    /// Each topic's last number, which moves on whether anybody is subscribed or not.
    published: BTreeMap<&'static str, u64>,
    requests_seen: BTreeSet<String>,
    tally: BTreeMap<String, usize>,
}

impl<P: Protocol<Topic = String, Item = String>> World<P> {
    async fn step(&mut self) {
        let (topic, any) = (self.rng.choice(TOPICS).unwrap(), self.rng.usize(..));
        match (self.rng.u16(..1_000), self.consumers.len(), self.sessions.len()) {
            (0..150, ..12, _) => {
                let feed = self
                    .topics
                    .topic(topic.into())
                    .with_breaks()
                    .map(|item| item.unwrap_or("~".into()));
                self.consumers.push(Consumer { topic, feed: feed.boxed(), last: None });
            }
            (150..220, count @ 1.., _) => drop(self.consumers.swap_remove(any % count)),
            (220..290, count @ 1.., _) => drop(leave(self.consumers.swap_remove(any % count).feed)),
            (290..550, _, count @ 1..) => self.answer(any % count).await,
            (550..850, ..) => self.publish(topic).await,
            (850..860, _, count @ 1..) => {
                let Session { peer, held, .. } = &mut self.sessions[any % count];
                if let Some((name, _)) = held.pop_first() {
                    peer.send(format!("end {name}")).await.ok();
                }
            }
            (860..865, _, count @ 1..) => drop(self.sessions.remove(any % count)),
            (865..890, ..) => {
                let topics = self.topics.clone();
                tokio::spawn(timeout(ms(any as u64 % 3 * 500), async move {
                    topics.request(|id| format!("ask {id}").into()).await
                }));
            }
            (890..905, ..) => sleep(ms(any as u64 % 12_000)).await,
            (905..915, ..) => self.settle().await,
            _ => {}
        }
        if self.rng.bool() {
            self.look().await;
        }
    }

    /// Lets everybody run, and takes in what they have done.
    async fn look(&mut self) {
        self.read_consumers();
        sleep(ms(1)).await;
        while let Some(peer) = self.server.accept().now_or_never() {
            self.sessions.push(Session {
                peer,
                unanswered: VecDeque::new(),
                held: BTreeMap::new(),
            });
        }
        self.sessions.retain_mut(|session| {
            loop {
                match tokio::task::unconstrained(session.peer.receive()).now_or_never() {
                    Some(Some(message)) => session
                        .unanswered
                        .push_back((Instant::now(), message.as_text().unwrap().into())),
                    over => return over.is_none(),
                }
            }
        });
        self.read_consumers();
    }

    fn read_consumers(&mut self) {
        self.consumers.retain_mut(|Consumer { topic, feed, last }| {
            loop {
                let what = match feed.next().now_or_never() {
                    None => return true,
                    Some(Some(Ok(item))) if item == "~" => {
                        *last = None;
                        *self.tally.entry("break".into()).or_default() += 1;
                        continue;
                    }
                    Some(Some(Ok(item))) => {
                        let number = item
                            .strip_prefix(*topic)
                            .expect("it is another topic's")
                            .parse()
                            .unwrap();
                        assert!(
                            last.replace(number).is_none_or(|last| last + 1 == number),
                            "a silent gap before {item}"
                        );
                        continue;
                    }
                    Some(Some(Err(error))) => format!("{:?}", error.kind()),
                    Some(None) => "end".into(),
                };
                *self.tally.entry(what).or_default() += 1;
                return false;
            }
        });
    }

    async fn answer(&mut self, session: usize) {
        let Session { peer, unanswered, held } = &mut self.sessions[session];
        // A server that goes by names has to keep the order.
        let next = if self.assigns_ids && self.rng.bool() {
            unanswered.pop_back()
        } else {
            unanswered.pop_front()
        };
        let Some((_, request)) = next else { return };
        let answer = match Vec::from_iter(request.split(' '))[..] {
            ["sub", id, ..] if self.rng.u8(..10) == 0 => format!("no {id}"),
            ["sub", id, ref topics @ ..] => {
                for &topic in topics {
                    let name = if self.assigns_ids { id } else { topic };
                    assert!(
                        held.insert(name.into(), topic.into()).is_none(),
                        "{topic} is subscribed twice"
                    );
                }
                format!("ok {id}")
            }
            ["unsub", ref names @ ..] => {
                return held.retain(|name, _| !names.contains(&name.as_str()));
            }
            ["ask", id] => {
                assert!(self.requests_seen.insert(id.into()), "a request was sent twice");
                format!("re {id} yes")
            }
            _ => panic!("{request}"),
        };
        peer.send(answer).await.ok();
    }

    async fn publish(&mut self, topic: &'static str) {
        // A server that is seconds behind with its answers is stuck altogether.
        let is_stuck = |session: &Session| {
            session.unanswered.front().is_some_and(|(since, _)| since.elapsed() > ms(5_000))
        };
        if self.sessions.iter().any(is_stuck) {
            return;
        }
        let number = *self.published.entry(topic).and_modify(|number| *number += 1).or_default();
        for Session { peer, held, .. } in &self.sessions {
            for (name, _) in held.iter().filter(|(_, held)| *held == topic) {
                peer.send(format!("{name} {topic}{number}")).await.ok();
            }
        }
    }

    async fn settle(&mut self) {
        let mut quiet = 0;
        while quiet < 4 {
            self.look().await;
            match self.sessions.iter().position(|session| !session.unanswered.is_empty()) {
                Some(session) => {
                    self.answer(session).await;
                    quiet = 0;
                }
                None => {
                    sleep(ms(150)).await;
                    quiet += 1;
                }
            }
        }
        let wanted = BTreeSet::from_iter(self.consumers.iter().map(|consumer| consumer.topic));
        let mut held =
            Vec::from_iter(self.sessions.iter().flat_map(|session| session.held.values().cloned()));
        held.sort();
        assert_eq!(held, Vec::from_iter(wanted.iter().copied()));
        assert!(self.sessions.iter().all(|session| (1..=3).contains(&session.held.len())));
        for topic in wanted {
            self.publish(topic).await;
        }
        self.look().await;
        for Consumer { topic, last, .. } in &self.consumers {
            assert_eq!(*last, Some(self.published[topic]), "a consumer of {topic} is not fed");
        }
        *self.tally.entry("settled".into()).or_default() += 1;
    }
}

async fn run<P: Protocol<Topic = String, Item = String> + Clone>(protocol: P, assigns_ids: bool) {
    let seeds = std::env::var("TOPIC_SEEDS").map_or(3, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        println!("seed {seed}");
        let (topics, server) = mocked(protocol.clone(), move |socket| match seed % 3 {
            0 => socket.reconnect(STEADY),
            1 => socket.reconnect(STEADY).send_rate(2, ms(100)),
            _ => socket,
        });
        let mut world = World {
            rng: fastrand::Rng::with_seed(seed),
            assigns_ids,
            topics: topics.topics_per_socket(3),
            server,
            sessions: Vec::new(),
            consumers: Vec::new(),
            published: BTreeMap::new(),
            requests_seen: BTreeSet::new(),
            tally: BTreeMap::new(),
        };
        for _ in 0..STEPS {
            world.step().await;
        }
        world.consumers.clear();
        world.settle().await;
        let loss = if seed % 3 == 2 { "Disconnected" } else { "break" };
        for outcome in ["settled", "end", "Other", "Timeout", loss] {
            assert!(world.tally.contains_key(outcome), "no {outcome} in {:?}", world.tally);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn with_a_server_that_goes_by_names() {
    run(Dialect { batch: 2, ..Dialect::DEFAULT }, false).await;
}

#[tokio::test(start_paused = true)]
async fn with_a_server_that_assigns_ids() {
    run(ById::default(), true).await;
}
