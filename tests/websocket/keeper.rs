//! Pings, deadlines, and the backlog.

use futures::SinkExt;
use semantic_stream::{websocket::Event, *};
use tokio::time::{Instant, sleep};
use tokio_tungstenite::tungstenite::Message as Frame;

use crate::{failures::assert_error, server::*, *};

#[tokio::test]
async fn a_server_that_goes_mute_gives_timeout() {
    let server = serve(async |mut peer| {
        peer.say([1]).await;
        peer.go_mute().await;
    })
    .await;
    let (texts, error) = drain(subscribe(WebSocket::new(&server.url).ping(ms(50), ms(100)))).await;
    assert_eq!(texts, ["1"]);
    assert_error(&error.unwrap(), ErrorKind::Timeout, &["127.0.0.1", "ping"]);
}

#[tokio::test(start_paused = true)]
async fn the_deadlines_are_exact() {
    let start = Instant::now();
    let (socket, _) = in_memory(async |mut peer| {
        peer.hear().await;
        peer.socket.flush().await.unwrap();
        peer.go_mute().await;
    });
    let monitor = socket.monitor();
    assert_eq!(failure(socket.ping(ms(1_000), ms(2_500))).await.kind(), ErrorKind::Timeout);
    assert_eq!((start.elapsed(), monitor.round_trip()), (ms(2_000 + 2_500), Some(ms(0))));

    let start = Instant::now();
    let (socket, _) = in_memory(async |mut peer| {
        sleep(ms(730)).await;
        peer.say([1]).await;
        peer.listen().await;
    });
    assert_eq!(
        drain(subscribe(socket.idle_timeout(ms(1_000)))).await.1.unwrap().kind(),
        ErrorKind::Timeout
    );
    assert_eq!(start.elapsed(), ms(1_730));
}

#[tokio::test(start_paused = true)]
async fn a_ping_goes_out_behind_a_heartbeat_that_is_due_with_it() {
    let (socket, journal) = in_memory(Peer::listen);
    let quiet = socket.heartbeat(ms(1_000), "beat").ping(ms(1_000), ms(500));
    let (_, error) = drain(subscribe(quiet).take_for(ms(3_700))).await;
    assert!(error.is_none(), "{error:?}");
    assert_eq!(journal.entries().join(" "), "beat (ping) ".repeat(3) + "close 1000");
}

#[tokio::test(start_paused = true)]
async fn a_ping_goes_out_behind_a_message_that_is_still_being_written() {
    let (socket, journal) = in_memory(async |peer| {
        sleep(ms(1_200)).await;
        peer.listen().await;
    });
    let busy = socket.on_subscribe("x".repeat(1 << 20)).ping(ms(1_000), ms(500));
    let (_, error) = drain(subscribe(busy).take_for(ms(1_900))).await;
    assert!(error.is_none(), "{error:?}");
    assert_eq!(journal.entries()[1..], ["(ping)", "close 1000"]);
}

#[tokio::test(start_paused = true)]
async fn any_byte_counts_as_life() {
    let (socket, _) = in_memory(async |mut peer| {
        for byte in text_frame("slow but steady") {
            sleep(ms(900)).await;
            peer.raw(&[byte]).await;
        }
        peer.listen().await;
    });
    assert_eq!(first(1, socket.ping(ms(500), ms(1_000))).await, ["slow but steady"]);
}

#[tokio::test]
async fn pongs_without_data_trip_the_idle_timeout_and_only_that() {
    let server = serve(Peer::listen).await;
    let pinging = || WebSocket::new(&server.url).ping(ms(10), PATIENCE);
    assert_error(
        &failure(pinging().idle_timeout(ms(200))).await,
        ErrorKind::Timeout,
        &["127.0.0.1", "no message"],
    );

    let before = server.journal.entries().len();
    let forty_pings = server.journal.until(|entries| entries.len() > before + 40);
    assert!(drain(subscribe(pinging()).take_until(forty_pings)).await.1.is_none());
}

#[tokio::test]
async fn pings_are_answered_while_the_consumer_is_stalled() {
    let server = serve(async |mut peer| {
        peer.say(0..100).await;
        peer.socket.send(Frame::Ping("are you there".into())).await.unwrap();
        peer.listen().await;
    })
    .await;
    let mut feed = websocket(&server.url);
    feed.next().await;
    server.journal.until_entry("(pong are you there)").await;
    assert!(drain(feed.limit(99)).await.0.into_iter().eq((1..100).map(|n| n.to_string())));
}

#[tokio::test(start_paused = true)]
async fn a_stall_delays_a_pong_by_200_ms_at_most_whenever_it_began() {
    for (work, cancelled) in [(ms(9_000), false), (ms(20), false), (ms(9_000), true)] {
        let (socket, journal) = in_memory(async |mut peer| {
            for _ in 0..5 {
                sleep(ms(777)).await;
                peer.say(0..150).await;
                peer.socket.send(Frame::Ping("".into())).await.unwrap();
                let asked = Instant::now();
                peer.hear().await;
                assert!(asked.elapsed() <= ms(200), "{:?}", asked.elapsed());
            }
            peer.journal.note("all in time");
        });
        let mut feed = subscribe(socket);
        let consuming = async {
            loop {
                let _ = tokio::time::timeout(if cancelled { ms(1) } else { PATIENCE }, feed.next())
                    .await;
                sleep(work).await;
            }
        };
        tokio::select! { _ = journal.until_entry("all in time") => {}, () = consuming => {} }
    }
}

#[tokio::test]
async fn our_own_pause_is_not_taken_for_the_peers_death() {
    let server = serve(async |mut peer| {
        peer.say(0..50).await;
        peer.listen().await;
    })
    .await;
    let socket = WebSocket::new(&server.url)
        .backlog(4, Overflow::Wait)
        .ping(ms(20), ms(500))
        .idle_timeout(ms(500));
    let (monitor, mut feed) = (socket.monitor(), subscribe(socket));
    feed.next().await;
    // Sixty pings take over twice as long as either deadline, and their pongs are not read.
    server.journal.until(|entries| entries.len() >= 60).await;
    assert_eq!(monitor.messages(), 5);
    let (texts, error) = drain(feed.limit(49)).await;
    assert!(texts.len() == 49 && error.is_none(), "{error:?}");
}

#[tokio::test]
async fn l12_the_backlog_follows_its_policy() {
    let cases = [
        (Overflow::Wait, 4, "1 2 3 4 5 6 7 8 9", 0),
        (Overflow::DropOldest, 10, "7 8 9", 6),
        (Overflow::DropNewest, 10, "1 2 3", 6),
        (Overflow::Fail, 5, "1 2 3", 0),
    ];
    for (overflow, read, expected, dropped) in cases {
        let server = serve(async |mut peer| {
            peer.say(0..1).await;
            peer.hear().await;
            peer.say(1..10).await;
            if peer.hear().await.is_some() {
                peer.close(Some(1000), "").await;
            }
        })
        .await;
        let socket = WebSocket::new(&server.url).backlog(3, overflow);
        let (monitor, sender, mut feed) = (socket.monitor(), socket.sender(), subscribe(socket));
        feed.next().await;
        sender.send("go").await.unwrap();
        until(|| monitor.messages() == read).await;
        assert_eq!(sender.send("enough").await.is_err(), overflow == Overflow::Fail);
        let (texts, error) = drain(feed).await;
        assert_eq!((&*texts.join(" "), monitor.dropped()), (expected, dropped));
        assert_eq!(
            error.map(|error| error.kind()),
            (overflow == Overflow::Fail).then_some(ErrorKind::Overflow)
        );
        server.journal.until_entry("close 1000").await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_prompt_consumer_is_spared_the_policy() {
    let (socket, _) = in_memory(async |mut peer| {
        for _ in 0..20 {
            sleep(ms(50)).await;
            peer.say(0..500).await;
        }
        peer.close(None, "").await;
    });
    let (texts, error) = drain(subscribe(socket.backlog(1, Overflow::Fail))).await;
    assert!(texts.len() == 10_000 && error.is_none());
}

#[tokio::test(start_paused = true)]
async fn the_backlog_is_capped_at_16_mib_plus_one_message() {
    let (socket, _) = in_memory(async |mut peer| peer.say(vec!["x".repeat(3 << 20); 9]).await);
    let (monitor, mut feed) = (socket.monitor(), subscribe(socket));
    feed.next().await;
    sleep(ms(5_000)).await;
    assert_eq!(monitor.messages(), 1 + 6);
}

#[tokio::test]
async fn no_policy_drops_the_marks_of_a_reconnection() {
    let server = serve(async |mut peer| {
        let first = peer.number * 10;
        peer.say(first..first + 5).await;
        if peer.number > 0 {
            peer.listen().await;
        }
    })
    .await;
    let socket = WebSocket::new(&server.url).backlog(2, Overflow::DropOldest).reconnect(EAGER);
    let (monitor, sender, mut feed) =
        (socket.monitor(), socket.sender(), subscribe(socket.events()));
    assert!(matches!(feed.next().await, Some(Ok(Event::Connected))));
    until(|| !monitor.is_connected()).await;
    sender.send("this brings the redial").await.unwrap();
    until(|| monitor.messages() == 10).await;
    assert_eq!(
        feed.map(reconnecting::show).limit(4).to_unordered().join(" ").await.unwrap(),
        "lost(1006) connected 13 14"
    );
}
