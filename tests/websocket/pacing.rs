//! `send_rate`.

use futures::SinkExt;
use semantic_stream::{websocket::Handling, *};
use tokio::{
    io::DuplexStream,
    time::{Instant, sleep},
};
use tokio_tungstenite::tungstenite::Message as Frame;

use crate::{server::*, *};

/// A server that sends `frames`, and then notes each frame with its time in milliseconds.
fn timed(frames: &'static [Frame]) -> (WebSocket, Journal) {
    let (start, journal) = (Instant::now(), Journal::default());
    let shared = journal.clone();
    let (socket, _) = in_memory(async move |mut peer: Peer<DuplexStream>| {
        for frame in frames {
            peer.socket.send(frame.clone()).await.unwrap();
        }
        while let Some(entry) = peer.hear().await {
            shared.note(format!("{entry}@{}", start.elapsed().as_millis()));
        }
    });
    (socket, journal)
}

fn subscribing(socket: WebSocket, messages: &str) -> WebSocket {
    messages.split(' ').fold(socket, |socket, message| socket.on_subscribe(message.to_owned()))
}

async fn run_for(duration: u64, socket: WebSocket) {
    subscribe(socket).take_for(ms(duration)).to_unordered().count().await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn the_sixth_of_six_waits_a_second() {
    let (socket, journal) = timed(&[]);
    run_for(3_000, subscribing(socket, "a b c d e f").send_rate(5, ms(1_000))).await;
    assert_eq!(journal.entries().join(" "), "a@0 b@0 c@0 d@0 e@0 f@1000");
}

#[tokio::test(start_paused = true)]
async fn waiting_for_the_rate_counts_against_no_timeout() {
    let (socket, journal) = timed(&[]);
    let login = async |login: websocket::Login| {
        login.send("x").await?;
        Ok(login.send("y").await?)
    };
    let socket = subscribing(socket.login(login), "a b").on_unsubscribe("u").on_unsubscribe("v");
    let socket = socket.connect_timeout(ms(300)).close_timeout(ms(300)).send_rate(1, ms(2_000));
    let sender = socket.sender();
    let ((), sent) = tokio::join!(run_for(8_500, socket), sender.send("s"));
    sent.unwrap();
    assert_eq!(journal.entries().join(" "), "x@0 y@2000 a@4000 b@6000 s@8000 u@10000 v@12000");

    let (socket, start) = (subscribing(timed(&[]).0, "a b c"), Instant::now());
    let error = failure(socket.send_rate(1, ms(2_000)).idle_timeout(ms(500))).await;
    assert_eq!((error.kind(), start.elapsed()), (ErrorKind::Timeout, ms(4_500)));
}

#[tokio::test(start_paused = true)]
async fn pings_and_pongs_count_but_never_wait() {
    static PING: [Frame; 1] = [Frame::Ping(Bytes::new())];
    let (socket, journal) = timed(&PING);
    let socket = subscribing(socket, "a b c d").send_rate(2, ms(1_000)).ping(ms(1_500), PATIENCE);
    run_for(2_900, socket).await;
    assert_eq!(journal.entries().join(" "), "a@0 b@0 (pong )@0 c@1000 d@1000 (ping)@1500");

    let (socket, journal) = timed(&[]);
    let socket = subscribing(socket, "a b").send_rate(1, ms(1_000)).ping(ms(1_500), PATIENCE);
    let sender = socket.sender();
    let late = async { (sleep(ms(2_100)).await, sender.send("s").await.unwrap()) };
    tokio::join!(run_for(2_900, socket), late);
    assert_eq!(journal.entries().join(" "), "a@0 b@1000 (ping)@1500 s@2500");
}

#[tokio::test(start_paused = true)]
async fn replies_and_heartbeats_go_first() {
    static ASK: [Frame; 1] = [Frame::Binary(Bytes::new())];
    let (socket, journal) = timed(&ASK);
    let socket = subscribing(socket, "a b c").send_rate(1, ms(1_000));
    let socket = socket.heartbeat(ms(2_500), "beat").intercept(|_| Handling::Reply("reply".into()));
    run_for(4_500, socket).await;
    assert_eq!(journal.entries().join(" "), "a@0 reply@1000 b@2000 beat@3000 c@4000");
}

#[tokio::test(start_paused = true)]
async fn no_span_holds_more_than_the_rate_however_the_sends_come() {
    for seed in 0..50 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (most, per) = (rng.usize(1..6), rng.u64(1..500));
        let (socket, journal) = timed(&[]);
        let socket = socket.send_rate(most as u32, ms(per)).without_ping();
        let (sender, start, mut asked) = (socket.sender(), Instant::now(), Vec::new());
        let feed = tokio::spawn(subscribe(socket).to_unordered().count());
        for _ in 0..30 {
            sleep(ms(rng.u64(..per).saturating_sub(per / 2))).await;
            asked.push(start.elapsed().as_millis() as u64);
            sender.send("").await.unwrap();
        }
        for number in most..asked.len() {
            asked[number] = asked[number].max(asked[number - most] + per);
        }
        let expected: Vec<_> = asked.iter().map(|time| format!("@{time}")).collect();
        assert_eq!(journal.until(|entries| entries.len() == 30).await, expected, "seed {seed}");
        feed.abort();
    }
}

#[test]
fn l13_a_rate_of_nothing_is_refused() {
    for (messages, per) in [(0, 1), (1, 0)] {
        let error = WebSocket::new("ws://feed.invalid").send_rate(messages, ms(per)).validate();
        failures::assert_error(&error.unwrap_err(), ErrorKind::InvalidArgument, &["send_rate"]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_rate_that_pings_or_heartbeats_use_up_is_an_error_once_something_waits() {
    let pinging = || timed(&[]).0.send_rate(3, ms(60_000));
    let beating = || timed(&[]).0.send_rate(1, ms(1_000)).heartbeat(ms(1_000), "beat");
    for socket in [pinging(), beating()] {
        let mut feed =
            subscribe(subscribing(socket, "a b c d e").reconnect(EAGER)).take_for(ms(600_000));
        let error = feed.next().await.unwrap().unwrap_err();
        failures::assert_error(&error, ErrorKind::InvalidArgument, &["send_rate", "no room"]);
    }
    run_for(600_000, subscribing(pinging(), "a b c")).await;
}

#[tokio::test(start_paused = true)]
async fn replies_that_are_waiting_do_not_hold_up_the_unsubscribe() {
    static ASKS: [Frame; 20] = [const { Frame::Binary(Bytes::new()) }; 20];
    for drains in [false, true] {
        let (socket, journal) = timed(&ASKS);
        let socket = socket.send_rate(1, ms(1_000)).intercept(|_| Handling::Reply("reply".into()));
        let feed = subscribe(socket.on_unsubscribe("bye"));
        let stop = sleep(ms(500));
        let feed = if drains { feed.drain_on(stop).boxed() } else { feed.take_until(stop).boxed() };
        feed.to_unordered().count().await.unwrap();
        assert_eq!(journal.entries(), ["reply@0", "bye@1000"]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_lost_connections_wait_does_not_stretch_the_next_attempt() {
    let (socket, _) = in_memory(async |peer| sleep(ms([1_000, 999_000][peer.number])).await);
    let mut logins = 0;
    let socket = socket.login(move |_| {
        logins += 1;
        let wait = sleep(ms(if logins == 1 { 0 } else { 999_000 }));
        futures::FutureExt::map(wait, Ok)
    });
    let socket = subscribing(socket, "a b").send_rate(1, ms(300_000)).connect_timeout(ms(2_000));
    let error = failure(socket.without_ping().reconnect(EAGER.attempts(1))).await;
    failures::assert_error(&error, ErrorKind::Timeout, &["login", "2s"]);
}
