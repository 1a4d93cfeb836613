//! Redialling: when, how often, and with what.

use std::{
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::SeqCst},
    },
    time::{Instant, SystemTime},
};

use semantic_stream::{
    websocket::{Event, Login, Request},
    *,
};

use crate::{
    failures::{assert_error, reply},
    server::*,
    *,
};

pub fn show(event: Event) -> String {
    match event {
        Event::Connected => "connected".to_owned(),
        Event::Message(message) => text_of(message),
        Event::Disconnected(error) => format!("lost({})", error.close_code().unwrap()),
        other => panic!("{other:?}"),
    }
}

async fn log_in(login: Login) -> Result<(), BoxError> {
    login.send("key").await?;
    match login.receive().await?.as_text() {
        Some("welcome") => Ok(()),
        _ => Err("the key was refused".into()),
    }
}

/// A feed that resumes from the cursor, and the cursor.
pub fn resuming(server: &Server) -> (WebSocket, Arc<AtomicI64>) {
    let (url, cursor) = (server.url.clone(), Arc::new(AtomicI64::new(0)));
    let shared = cursor.clone();
    let request = move || {
        std::future::ready(Ok(Request::new(format!("{url}/?cursor={}", shared.load(SeqCst)))))
    };
    (WebSocket::with_request(request).reconnect(EAGER), cursor)
}

pub fn cursor(peer: &Peer) -> i64 {
    peer.request.uri().query().unwrap()["cursor=".len()..].parse().unwrap()
}

#[tokio::test]
async fn each_connection_gets_the_login_and_the_subscriptions_once_and_in_order() {
    let server = serve(async |mut peer| {
        peer.hear().await;
        peer.say(["welcome"]).await;
        peer.hear().await;
        peer.hear().await;
        peer.say([peer.number]).await;
        if peer.number == 3 {
            peer.listen().await;
        }
    })
    .await;
    let socket = WebSocket::new(&server.url)
        .login(log_in)
        .on_subscribe("a")
        .on_subscribe("b")
        .on_unsubscribe("bye");
    let monitor = socket.monitor();
    assert_eq!(first(4, socket.reconnect(EAGER)).await, ["0", "1", "2", "3"]);
    assert_eq!(server.journal.entries().join(" "), "key a b ".repeat(4) + "bye close 1000");
    assert_eq!(monitor.reconnects(), 3);
}

#[tokio::test]
async fn events_show_where_messages_may_be_missing_whatever_the_close_code() {
    let server = serve(async |mut peer| match peer.number {
        0 => drop(peer.say([1, 2]).await),
        1 => {
            peer.say([5]).await;
            peer.close(Some(1000), "").await;
        }
        _ => peer.listen().await,
    })
    .await;
    let events =
        subscribe(WebSocket::new(&server.url).reconnect(EAGER).events()).map(show).limit(8);
    let shown = soon(events.to_unordered().join(" ")).await.unwrap();
    assert_eq!(shown, "connected 1 2 lost(1006) connected 5 lost(1000) connected");
}

#[tokio::test]
async fn the_redial_uses_the_last_delivered_cursor_and_sequenced_removes_the_overlap() {
    let server = serve(async |mut peer| {
        let from = cursor(&peer);
        peer.journal.note(from.to_string());
        peer.say(from..from + 4).await
    })
    .await;
    let (socket, cursor) = resuming(&server);
    let (monitor, mut seen) = (socket.monitor(), Vec::new());
    let mut feed = subscribe(socket).json::<i64>().redirect(|&n, _| n).sequenced(|_| ()).limit(10);
    while let Some(n) = feed.next().await.transpose().unwrap() {
        // The keeper finds the cut while the consumer is still busy with what came before it.
        until(|| n == 9 || !monitor.is_connected()).await;
        tokio::time::sleep(ms(10)).await;
        cursor.store(n, SeqCst);
        seen.push(n);
    }
    assert_eq!(seen, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    assert_eq!(server.journal.entries(), ["0", "3", "6"]);
}

#[tokio::test]
async fn against_accept_then_close_delays_grow_and_reset_only_after_a_stable_run() {
    let server = serve(async |peer| {
        if peer.number == 3 {
            tokio::time::sleep(ms(1_600)).await;
        }
        peer.close(Some(1013), "").await;
    })
    .await;
    let (log, start) = (logs::capture(), Instant::now());
    let backoff =
        Backoff::exponential(ms(10), ms(999)).without_jitter().reset_after(ms(1_500)).attempts(3);
    assert_eq!(
        failure(WebSocket::new(&server.url).reconnect(backoff)).await.close_code(),
        Some(1013)
    );
    let log = log();
    let waits: Vec<_> = log.lines().filter_map(|line| Some(line.split_once("wait=")?.1)).collect();
    assert_eq!(waits, ["10ms", "20ms", "40ms", "10ms", "20ms", "40ms"]);
    assert!(server.accepted() == 7 && start.elapsed() >= ms(1_600 + 140));
}

#[tokio::test]
async fn only_what_another_try_could_mend_is_retried() {
    for (status, tries) in [(400, 1), (401, 1), (404, 1), (408, 3), (429, 3), (500, 3), (503, 3)] {
        let server = serve_raw(move |caller| async move {
            reply(caller, &format!("HTTP/1.1 {status} No\r\n\r\n")).await
        })
        .await;
        let error = failure(WebSocket::new(&server.url).reconnect(EAGER.attempts(2))).await;
        assert_eq!((error.http_status(), server.accepted()), (Some(status), tries));
    }
}

#[tokio::test]
async fn a_login_is_retried_after_a_cut_or_a_timeout_but_not_after_a_refusal() {
    let server = serve(async |mut peer| match peer.number {
        0 => {}
        1 => peer.go_mute().await,
        _ => {
            peer.say(["denied"]).await;
            peer.listen().await;
        }
    })
    .await;
    let error = failure(
        WebSocket::new(&server.url).login(log_in).connect_timeout(ms(1_000)).reconnect(EAGER),
    )
    .await;
    assert_error(&error, ErrorKind::Handshake, &["127.0.0.1", "the key was refused"]);
    assert_eq!(
        (server.accepted(), server.journal.entries().join(" ")),
        (3, "key close 1000".to_owned())
    );
}

#[tokio::test]
async fn retry_after_is_honoured_in_seconds_and_as_a_date() {
    let in_two_seconds = || httpdate::fmt_http_date(SystemTime::now() + ms(2_100));
    for value in [(|| "1".to_owned()) as fn() -> String, in_two_seconds] {
        let server = serve_raw(move |caller| async move {
            match caller.number {
                0 => {
                    reply(caller, &format!("HTTP/1.1 429 Slow\r\nRetry-After: {}\r\n\r\n", value()))
                        .await
                }
                _ => drop(caller.upgrade().await.unwrap().say(["in"]).await),
            }
        })
        .await;
        let start = Instant::now();
        assert_eq!(first(1, WebSocket::new(&server.url).reconnect(EAGER)).await, ["in"]);
        assert!(start.elapsed() >= ms(1_000));
    }
}

#[tokio::test]
async fn a_panic_during_a_redial_is_an_error_and_not_a_hang() {
    let server = serve(async |_peer| {}).await;
    let mut url = Some(server.url.clone());
    let only_once = move || std::future::ready(Ok(Request::new(url.take().unwrap())));
    assert_error(
        &failure(WebSocket::with_request(only_once).reconnect(EAGER)).await,
        ErrorKind::Other,
        &["panicked"],
    );
}
