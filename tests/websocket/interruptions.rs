//! Breaks, draining and trying again, on a socket.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::SeqCst},
};

use semantic_stream::{collectors::count, websocket::Event, *};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    sync::Notify,
    time::{Instant, sleep},
};

use crate::{server::*, *};

const STEADILY: Backoff = Backoff::exponential(ms(5_000), ms(5_000)).without_jitter();

/// Gives 0, is cut, and then gives `next`.
fn cut_once(next: i64) -> WebSocket {
    let script = async move |mut peer: Peer<_>| match peer.number {
        0 => _ = peer.say([0]).await,
        _ => {
            peer.say([next]).await;
            peer.listen().await;
        }
    };
    in_memory(script).0.reconnect(STEADILY)
}

fn times(socket: WebSocket) -> BoxSemantic<i64> {
    subscribe(socket).json::<i64>().redirect(|&time, _| time).boxed()
}

#[tokio::test(start_paused = true)]
async fn m3_the_bars_on_both_sides_of_a_cut_are_interrupted() {
    let bars = times(cut_once(61_000)).limit(2).window(Tumbling::index(60_000), count());
    let flags = bars.map(|bar| (bar.start, bar.is_interrupted())).to_unordered().to_vec();
    assert_eq!(flags.await.unwrap(), [(0, true), (60_000, true)]);
}

#[tokio::test(start_paused = true)]
async fn m1_a_lost_connection_is_a_break_at_once_and_with_its_cause() {
    let (start, mut feed) = (Instant::now(), times(cut_once(1)).with_breaks());
    feed.next().await;
    let cause = feed.next().await.unwrap().unwrap().unwrap_err();
    assert_eq!((cause.close_code(), start.elapsed()), (Some(1006), ms(0)));

    let events = subscribe(cut_once(1).events()).with_breaks().limit(6).map(|next| match next {
        Ok(Event::Connected) => 'c',
        Ok(Event::Message(_)) => 'm',
        Ok(_) => 'd',
        Err(_) => '~',
    });
    assert_eq!(events.to_unordered().join("").await.unwrap(), "cm~dcm");
}

#[tokio::test(start_paused = true)]
async fn m1_what_the_backlog_drops_is_one_break() {
    let (socket, _) = in_memory(async |mut peer| {
        peer.say(0..10).await;
        peer.close(Some(1000), "").await;
    });
    let mut feed = subscribe(socket.backlog(2, Overflow::DropOldest)).with_breaks();
    feed.next().await;
    sleep(ms(1_000)).await;
    let rest = feed.map(|next| next.map_or("~".into(), text_of)).to_unordered().join(" ");
    assert_eq!(rest.await.unwrap(), "~ 8 9");
}

#[tokio::test(start_paused = true)]
async fn m7_an_outage_is_not_silence() {
    let start = Instant::now();
    let advancing = times(cut_once(10)).advance_when_quiet(ms(100), 100).reorder(0);
    let bar = advancing.window(Tumbling::index(1_000), count()).next().await.unwrap().unwrap();
    assert_eq!((bar.value, start.elapsed()), (2, ms(5_000 + 1_000)));
}

#[tokio::test]
async fn draining_delivers_all_that_came_while_the_sink_was_stalled() {
    let server = serve(async |mut peer| {
        peer.say(0..200).await;
        peer.journal.note("sent");
        peer.hear().await;
        peer.say(["goodbye"]).await;
        peer.listen().await;
    })
    .await;
    let socket = WebSocket::new(&server.url)
        .on_unsubscribe("leave")
        .reconnect(EAGER)
        .backlog(9, Overflow::Wait);
    let (shutdown, mut seen) = (Notify::new(), Vec::new());
    let mut feed = subscribe(socket).map(text_of).drain_on(shutdown.notified());
    seen.push(soon(feed.next()).await.unwrap().unwrap());
    server.journal.until_entry("sent").await;
    shutdown.notify_one();
    seen.extend(soon(feed.to_unordered().to_vec()).await.unwrap());

    let expected = (0..200).map(|number| number.to_string()).chain(["goodbye".to_owned()]);
    assert_eq!(seen, Vec::from_iter(expected));
    assert_eq!(server.journal.until_entry("close 1000").await, ["sent", "leave", "close 1000"]);
    assert_eq!(server.accepted(), 1);
}

#[tokio::test(start_paused = true)]
async fn draining_ends_between_connections_and_fails_without_an_answer() {
    let start = Instant::now();
    let between = times(cut_once(1)).drain_on(sleep(ms(1_000))).to_unordered().to_vec();
    assert_eq!((between.await.unwrap(), start.elapsed()), (vec![0], ms(1_000)));

    let (start, (mute, _)) = (Instant::now(), in_memory(Peer::go_mute));
    let error =
        drain(subscribe(mute.heartbeat(ms(700), "beat")).drain_on(sleep(ms(1_000)))).await.1;
    assert!(error.unwrap().to_string().contains("did not drain within 6s"));
    assert_eq!(start.elapsed(), ms(1_000 + 6_000));

    let (cut, _) = in_memory(async |_peer| sleep(ms(2_000)).await);
    let error = drain(subscribe(cut.reconnect(STEADILY)).drain_on(sleep(ms(1_000)))).await.1;
    assert_eq!(error.unwrap().close_code(), Some(1006));
}

#[tokio::test(start_paused = true)]
async fn a_connection_that_only_timed_out_is_not_a_stable_one() {
    let (socket, _) = in_memory(Peer::listen);
    let socket = socket.idle_timeout(ms(40_000)).reconnect(STEADILY.attempts(3));
    let monitor = socket.monitor();
    let error = subscribe(socket).take_for(ms(3_600_000)).to_unordered().count().await.unwrap_err();
    assert_eq!((error.kind(), monitor.reconnects()), (ErrorKind::Timeout, 3));
}

/// A socket that is refused with `reply`, and counts its dials.
fn refused(reply: &'static str, dials: Arc<AtomicUsize>) -> WebSocket {
    WebSocket::new("ws://feed.invalid").connector(move |_, _| {
        dials.fetch_add(1, SeqCst);
        let (client, mut server) = tokio::io::duplex(4_096);
        tokio::spawn(async move {
            let _request = server.read(&mut [0; 4_096]).await;
            server.write_all(reply.as_bytes()).await
        });
        std::future::ready(Ok(client))
    })
}

#[tokio::test(start_paused = true)]
async fn everything_that_tries_again_honours_retry_after_up_to_an_hour() {
    let minute = "HTTP/1.1 429 Slow down\r\nRetry-After: 60\r\n\r\n";
    let epoch = "HTTP/1.1 503 Busy\r\nRetry-After: 1797000000\r\n\r\n";
    for (reply, seconds) in [(minute, 60), (epoch, 3_600)] {
        for way in 0..3 {
            let dials = Arc::<AtomicUsize>::default();
            let counted = dials.clone();
            let socket = move || refused(reply, counted.clone());
            let feed = match way {
                0 => retry(EAGER, move || subscribe(socket())).boxed(),
                1 => keep_running(EAGER, move || subscribe(socket())).boxed(),
                _ => subscribe(socket().reconnect(EAGER)).boxed(),
            };
            feed.take_for(ms(seconds * 2_500)).to_unordered().count().await.unwrap();
            assert_eq!(dials.load(SeqCst), 3, "{reply} {way}");
        }
    }
    let error = failure(refused(minute, Arc::default())).await;
    assert_eq!((error.retry_after(), error.is_transient()), (Some(ms(60_000)), true));
}

#[tokio::test(start_paused = true)]
async fn keep_running_goes_on_after_a_close_and_stops_at_a_refusal() {
    let closing = || {
        let (socket, _) = in_memory(async |mut peer| {
            peer.say([1]).await;
            peer.close(Some(1001), "").await;
        });
        subscribe(socket)
    };
    assert_eq!(drain(keep_running(EAGER, closing).limit(3)).await.0, ["1"; 3]);

    let dials = Arc::<AtomicUsize>::default();
    let forbidden =
        keep_running(EAGER, || subscribe(refused("HTTP/1.1 403 No\r\n\r\n", dials.clone())));
    assert_eq!(
        (drain(forbidden).await.1.unwrap().http_status(), dials.load(SeqCst)),
        (Some(403), 1)
    );

    let (socket, _) = in_memory(async |peer| peer.close(Some(4401), "invalid api key").await);
    assert_eq!(failure(socket).await.close_reason(), Some("invalid api key"));
}

#[tokio::test(start_paused = true)]
async fn a_backlog_that_drains_drops_nothing_more() {
    for overflow in [Overflow::DropOldest, Overflow::Fail] {
        let (socket, _) = in_memory(async |mut peer| {
            peer.hear().await;
            peer.say(0..100).await;
            peer.listen().await;
        });
        let feed =
            subscribe(socket.on_unsubscribe("stop").backlog(10, overflow)).drain_on(sleep(ms(50)));
        assert_eq!(feed.map_async(|_| sleep(ms(500))).to_unordered().count().await.unwrap(), 100);
    }
}
