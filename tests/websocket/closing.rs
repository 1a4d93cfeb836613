//! However a feed ends, the server gets its goodbye.

use std::time::Instant;

use semantic_stream::*;

use crate::{server::*, *};

fn polite(server: &Server) -> WebSocket {
    WebSocket::new(&server.url).on_subscribe("start").on_unsubscribe("stop")
}

#[tokio::test(flavor = "multi_thread")]
async fn limit_drop_and_abort_each_give_close_1000_also_under_a_flood() {
    const GOODBYE: [&str; 3] = ["start", "stop", "close 1000"];
    let flooding = || serve(async |peer| peer.flood("trade").await);

    let server = flooding().await;
    assert_eq!(first(5, polite(&server)).await.len(), 5);
    assert_eq!(server.journal.entries(), GOODBYE, "the terminal returned before the handshake");

    let server = flooding().await;
    subscribe(polite(&server)).next().await.unwrap().unwrap();
    assert_eq!(server.journal.until(|entries| entries.len() == 3).await, GOODBYE);

    let server = flooding().await;
    let task = tokio::spawn(subscribe(polite(&server)).to_unordered().count());
    server.journal.until_entry("start").await;
    task.abort();
    assert_eq!(server.journal.until(|entries| entries.len() == 3).await, GOODBYE);
}

#[tokio::test]
async fn a_mute_server_costs_only_the_close_timeout() {
    let server = serve(async |mut peer| {
        peer.say([1]).await;
        peer.go_mute().await;
    })
    .await;
    let (log, start) = (logs::capture(), Instant::now());
    assert_eq!(first(1, polite(&server).close_timeout(ms(200))).await, ["1"]);
    assert!(start.elapsed() >= ms(200));
    assert!(log().contains("did not finish closing within 200ms"), "{}", log());
}

#[tokio::test]
async fn closing_stops_at_the_close_frame_and_not_at_the_end_of_tcp() {
    let server = serve(async |mut peer| {
        peer.say([1]).await;
        while peer.hear().await.is_some() {}
        peer.go_mute().await;
    })
    .await;
    assert_eq!(first(1, polite(&server).close_timeout(PATIENCE * 2)).await, ["1"]);
}

#[tokio::test]
async fn a_servers_close_is_answered_and_its_code_decides_between_end_and_error() {
    for (code, is_error) in [
        (Some(1000), false),
        (Some(1001), false),
        (None, false),
        (Some(1011), true),
        (Some(4004), true),
    ] {
        let server = serve(async move |mut peer| {
            peer.say(["last words"]).await;
            peer.close(code, "maintenance").await;
        })
        .await;
        let (texts, error) = drain(websocket(&server.url)).await;
        assert_eq!((texts, error.is_some()), (vec!["last words".to_owned()], is_error));
        if let Some(error) = error {
            assert_eq!((error.kind(), error.close_code()), (ErrorKind::Disconnected, code));
            assert!(error.to_string().contains("maintenance"), "{error}");
        }
        server.journal.until_entry(&format!("close {}", code.unwrap_or(1005))).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn after_two_thousand_cycles_the_server_holds_no_subscription() {
    // Its subscriptions outlive connections, as a node's do: only a "stop" removes one.
    let server = serve(async |mut peer| {
        while let Some(request) = peer.hear().await {
            peer.say([request]).await;
        }
    })
    .await;
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..2_000 {
        let login = async |login: websocket::Login| {
            login.send("key").await?;
            Ok(login.receive().await.map(drop)?)
        };
        // Cancelled after a random number of polls: while dialling, logging in, subscribed, or never.
        let mut polls = rng.u8(1..9);
        let cancel = std::future::poll_fn(|_| {
            polls -= 1;
            if polls == 0 { std::task::Poll::Ready(()) } else { std::task::Poll::Pending }
        });
        soon(
            subscribe(polite(&server).login(login)).take_until(cancel).to_unordered().find_first(),
        )
        .await
        .unwrap();
    }
    let entries = server.journal.entries();
    let count = |entry| entries.iter().filter(|seen| *seen == entry).count();
    assert_eq!(count("start"), count("stop"));
    assert_eq!(count("key"), count("close 1000"));
    assert!(0 < count("start") && count("start") < count("key"), "no cycle was cancelled part-way");
}

#[tokio::test]
async fn a_stop_during_silence_handshake_or_backoff_returns_and_never_redials() {
    let silent = serve(Peer::listen).await;
    let never_upgrades = serve_raw(async |_caller| std::future::pending::<()>().await).await;
    let hangs_up = serve(async |_peer| {}).await;
    for server in [silent, never_upgrades, hangs_up] {
        let backoff = Backoff::exponential(PATIENCE * 9, PATIENCE * 9);
        let socket = WebSocket::new(&server.url).reconnect(backoff).connect_timeout(PATIENCE * 9);
        let stop = async {
            until(|| server.accepted() == 1).await;
            tokio::time::sleep(ms(50)).await;
        };
        let tasks = || tokio::runtime::Handle::current().metrics().num_alive_tasks();
        let (texts, error) = drain(subscribe(socket).take_until(stop)).await;
        assert!(texts.is_empty() && error.is_none());
        assert_eq!(server.accepted(), 1);
        // With the server's tasks gone, any that remains would be ours, and could redial.
        let others = tasks();
        drop(server);
        until(|| tasks() < others).await;
    }
    until(|| tokio::runtime::Handle::current().metrics().num_alive_tasks() == 0).await;
}
