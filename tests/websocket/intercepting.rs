//! `intercept`: a feed's own pings and pongs.

use std::task::Poll;

use semantic_stream::{
    websocket::{Handling, MockServer},
    *,
};
use tokio::time::{Instant, sleep};

use crate::{failures::assert_error, server::*, *};

fn ping_pong(message: &Message) -> Handling {
    match message.as_text() {
        Some("ping") => Handling::Reply("pong".into()),
        Some("pong") => Handling::Ignore,
        _ => Handling::Deliver,
    }
}

#[tokio::test(start_paused = true)]
async fn pongs_that_are_ignored_are_no_data_to_the_idle_timeout() {
    let (socket, _) = in_memory(async |mut peer| {
        peer.say(["data"]).await;
        while peer.hear().await.is_some() {
            peer.say(["pong"]).await;
        }
    });
    let socket = socket.heartbeat(ms(100), "ping").idle_timeout(ms(1_050)).intercept(ping_pong);
    let (monitor, start) = (socket.monitor(), Instant::now());
    let (texts, error) = drain(subscribe(socket)).await;
    assert_eq!((texts, error.unwrap().kind()), (vec!["data".to_owned()], ErrorKind::Timeout));
    assert_eq!((start.elapsed(), monitor.messages()), (ms(1_050), 11));
}

#[tokio::test(start_paused = true)]
async fn a_ping_is_answered_in_time_whether_or_not_the_consumer_is_there() {
    for nap in [0, 50, 5_000] {
        let server = MockServer::new();
        let feed = subscribe(server.socket().intercept(ping_pong)).map(text_of);
        let slow = feed.map_async(move |text| async move { (sleep(ms(nap)).await, text).1 });
        let texts = tokio::spawn(slow.to_unordered().to_vec());
        let peer = server.accept().await;
        for text in ["a", "b", "c"] {
            peer.send(text).await.unwrap();
            peer.send("ping").await.unwrap();
            let sent = Instant::now();
            assert_eq!(peer.receive().await, Some("pong".into()));
            assert!(sent.elapsed() <= ms(200), "{:?}", sent.elapsed());
            sleep(ms(1_000)).await;
        }
        peer.close(1000, "").await;
        assert_eq!(texts.await.unwrap().unwrap(), ["a", "b", "c"]);
    }
}

#[tokio::test(start_paused = true)]
async fn it_sees_nothing_of_the_login_and_may_use_the_monitor() {
    let (socket, journal) = in_memory(async |mut peer| {
        peer.say(["ping", "ping", "data"]).await;
        peer.listen().await;
    });
    let monitor = socket.monitor();
    let socket = socket.login(async |login| Ok(login.receive().await.map(drop)?));
    let socket = socket.intercept(move |message| match message.as_text() {
        Some("ping") => {
            Handling::Reply(format!("{} {:?}", monitor.messages(), monitor.last_error()).into())
        }
        _ => Handling::Deliver,
    });
    assert_eq!(first(1, socket).await, ["data"]);
    assert_eq!(journal.entries(), ["2 None", "close 1000"]);
}

#[tokio::test(start_paused = true)]
async fn replies_die_with_their_connection() {
    let (socket, journal) = in_memory(async |mut peer| {
        if peer.number == 0 {
            peer.say(["ping"; 5]).await;
            peer.hear().await;
        } else {
            sleep(ms(9_000)).await;
            peer.say(["data"]).await;
            peer.listen().await;
        }
    });
    let socket = socket.intercept(ping_pong).send_rate(1, ms(1_000)).reconnect(EAGER);
    assert_eq!(first(1, socket).await, ["data"]);
    assert_eq!(journal.entries(), ["pong", "close 1000"]);
}

#[tokio::test(start_paused = true)]
async fn l12_a_server_that_asks_and_never_reads_is_an_overflow() {
    let (socket, _) = in_memory(async |mut peer| while peer.say(["ping"; 100]).await {});
    let error = failure(socket.intercept(ping_pong).reconnect(EAGER)).await;
    assert_error(&error, ErrorKind::Overflow, &["1024 replies", "feed.invalid"]);
}

#[tokio::test(start_paused = true)]
async fn a_flood_of_what_is_ignored_holds_up_no_other_task() {
    let (socket, _) = in_memory(async |mut peer| {
        peer.say(vec!["pong"; 10_000]).await;
        peer.close(Some(1000), "").await;
    });
    let socket = socket.intercept(ping_pong);
    let monitor = socket.monitor();
    let counting = tokio::spawn(subscribe(socket).to_unordered().count());
    let watched = monitor.clone();
    let first_seen = tokio::spawn(std::future::poll_fn(move |cx| {
        cx.waker().wake_by_ref();
        Some(watched.messages()).filter(|&seen| seen > 0).map_or(Poll::Pending, Poll::Ready)
    }));
    assert!(first_seen.await.unwrap() < 1_000);
    assert_eq!((counting.await.unwrap().unwrap(), monitor.messages()), (0, 10_000));
}

#[tokio::test]
async fn a_send_that_fails_names_the_servers_close() {
    let server = serve(async |mut peer| {
        peer.say(["first", "unread"]).await;
        peer.close(Some(1008), "no pong").await;
    })
    .await;
    let socket = WebSocket::new(&server.url);
    let (sender, mut feed) = (socket.sender(), subscribe(socket));
    feed.next().await;
    server.journal.until_entry("close 1008").await;
    let error = sender.send("pong").await.unwrap_err();
    assert_eq!((error.close_code(), error.close_reason()), (Some(1008), Some("no pong")));
}
