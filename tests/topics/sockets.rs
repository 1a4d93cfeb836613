//! When sockets open and close, and what their end does.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::{server::serve, *};

#[tokio::test]
async fn t1_the_last_to_leave_unsubscribes_closes_and_awaits_that_on_a_real_socket() {
    let server = serve(async |mut peer| {
        peer.hear().await;
        peer.say(["a 1"]).await;
        peer.listen().await;
    })
    .await;
    let url = server.url.clone();
    let socket = move || WebSocket::new(&url).on_unsubscribe("bye");
    let topics = Topics::new(socket, || Dialect::DEFAULT);
    for run in 1..=2 {
        assert_eq!(
            topics.topic("a".into()).to_unordered().find_first().await.unwrap().unwrap(),
            "1"
        );
        assert_eq!(server.journal.entries()[run * 4 - 3..], ["unsub a", "bye", "close 1000"]);
    }
}

#[tokio::test(start_paused = true)]
async fn t1_nothing_is_left_running() {
    let (topics, server) = reconnecting();
    let (feed, peer) = opened(&topics, &server).await;
    drop(feed);
    assert_eq!(heard(&peer).await, "unsub z, .");
    sleep(ms(1)).await;
    assert_eq!(tokio::runtime::Handle::current().metrics().num_alive_tasks(), 0);
}

#[tokio::test(start_paused = true)]
async fn t1_a_socket_lingers_for_newcomers_until_its_time_is_up_or_the_handles_are_gone() {
    let (topics, server) = reconnecting();
    let topics = topics.linger(ms(1_000));
    let (feed, peer) = opened(&topics, &server).await;
    sleep(ms(1)).await;
    let start = Instant::now();
    assert_eq!(leave(feed).await.unwrap(), start);
    sleep(ms(900)).await;
    let feed = join(&topics, "a");
    sleep(ms(900)).await;
    say(&peer, "ok 3").await;
    leave(feed).await.unwrap();
    assert_eq!(heard(&peer).await, "unsub z, sub 3 a, unsub a");
    assert_eq!((peer.receive().await, start.elapsed()), (None, ms(2_800)));

    let (feed, peer) = (join(&topics, "a"), server.accept().await);
    drop((feed, topics));
    assert!(heard(&peer).await.ends_with('.'));
}

#[tokio::test(start_paused = true)]
async fn t1_a_new_socket_waits_until_the_last_has_closed() {
    let (topics, server) = mocked(Dialect::DEFAULT, |socket| socket.send_rate(1, ms(2_000)));
    let start = Instant::now();
    let (feed, peer) = opened(&topics, &server).await;
    sleep(ms(1)).await;
    drop(feed);
    let _newcomer = join(&topics, "z");
    let next = server.accept().await;
    assert_eq!(start.elapsed(), ms(2_000));
    assert_eq!([heard(&peer).await, heard(&next).await], ["unsub z, .", "sub 3 z"]);
}

#[tokio::test(start_paused = true)]
async fn t6_the_end_of_a_socket_reaches_everybody_and_a_later_one_starts_afresh() {
    let endings = [
        ("gibberish", ["1 !Other", "!Other"]),
        ("panic", ["1 !Other", "!Other"]),
        ("cut", ["1 !Disconnected", "!Disconnected"]),
        ("close", ["1 .", "!Disconnected"]),
    ];
    for (ending, expected) in endings {
        let (topics, server) = mocked(Dialect::DEFAULT, |socket| socket);
        let (mut confirmed, peer) = opened(&topics, &server).await;
        let mut unconfirmed = join(&topics, "a");
        let caller = topics.clone();
        let request = tokio::spawn(async move { caller.request(|_| "ask".into()).await });
        heard(&peer).await;
        say(&peer, "z 1").await;
        match ending {
            "cut" => peer.cut(),
            "close" => peer.close(1000, "").await,
            message => say(&peer, message).await,
        }
        assert_eq!([got(&mut confirmed).await, got(&mut unconfirmed).await], expected);
        assert_eq!(format!("!{:?}", request.await.unwrap().unwrap_err().kind()), expected[1]);
        assert_eq!(heard(&peer).await, ".");

        let _later = join(&topics, "z");
        assert_eq!(heard(&server.accept().await).await, "sub 4 z");
    }
}

#[tokio::test(start_paused = true)]
async fn t3_each_connection_has_a_fresh_protocol_and_each_run_a_fresh_socket() {
    static MADE: [AtomicUsize; 2] = [AtomicUsize::new(0), AtomicUsize::new(0)];
    fn counted<T>(which: usize, made: T) -> T {
        MADE[which].fetch_add(1, Relaxed);
        made
    }
    let made = || MADE.each_ref().map(|count| count.load(Relaxed));
    let server = MockServer::new();
    let dialled = server.clone();
    let socket = move || counted(0, dialled.socket().reconnect(STEADY));
    let topics = Topics::new(socket, || counted(1, Dialect::DEFAULT));
    topics.topic("a".into()).limit(0).to_unordered().count().await.unwrap();
    assert_eq!(made(), [0, 0]);
    let _feed = opened(&topics, &server).await.0;
    heard(&server.accept().await).await;
    assert_eq!(made(), [1, 2]);
}

#[tokio::test(start_paused = true)]
async fn topics_spread_over_sockets_and_each_closes_with_its_last() {
    let (topics, server) = reconnecting();
    let topics = topics.topics_per_socket(2);
    let [a, _b, c, _also_a] = ["a", "b", "c", "a"].map(|topic| join(&topics, topic));
    let (first, second) = (server.accept().await, server.accept().await);
    assert_eq!([heard(&first).await, heard(&second).await], ["sub 1 a, sub 2 b", "sub 3 c"]);
    say(&first, "ok 1, ok 2, end b").await;
    say(&second, "ok 3").await;
    drop(a);
    sleep(ms(1)).await;
    let _d = join(&topics, "d");
    assert_eq!(heard(&first).await, "sub 4 d");
    drop(c);
    assert_eq!([heard(&first).await, heard(&second).await], ["", "unsub c, ."]);
}

#[tokio::test(start_paused = true)]
async fn only_what_is_delivered_is_data_to_the_idle_timeout() {
    let (topics, server) = mocked(Dialect::DEFAULT, |socket| socket.idle_timeout(ms(1_000)));
    let (mut feed, peer) = opened(&topics, &server).await;
    let start = Instant::now();
    tokio::spawn(async move {
        for message in ["z 1", "ping", "z 2", "ping", "unwanted 1", "re 9 x", "ack z", "ping"] {
            sleep(ms(250)).await;
            peer.send(message).await.ok();
        }
    });
    assert_eq!(
        [feed.next().await.unwrap().unwrap(), feed.next().await.unwrap().unwrap()],
        ["1", "2"]
    );
    assert_eq!(
        (feed.next().await.unwrap().unwrap_err().kind(), start.elapsed()),
        (ErrorKind::Timeout, ms(1_750))
    );
}

#[tokio::test(start_paused = true)]
async fn the_sockets_login_script_and_interceptor_come_first() {
    let (topics, server) = mocked(Dialect::DEFAULT, |socket| {
        let ignore = |message: &Message| {
            if message.as_text() == Some("noise") { Handling::Ignore } else { Handling::Deliver }
        };
        socket
            .login(|login| async move { Ok(login.send("key").await?) })
            .on_subscribe("conf")
            .intercept(ignore)
    });
    let (mut feed, peer) = (join(&topics, "a"), server.accept().await);
    assert_eq!(heard(&peer).await, "key, conf, sub 1 a");
    say(&peer, "noise, a 1").await;
    assert_eq!(got(&mut feed).await, "1");
}

#[tokio::test(start_paused = true)]
async fn l13_bad_settings_are_named() {
    let with = |dialect| mocked(dialect, |socket| socket);
    let (topics, _server) = with(Dialect::DEFAULT);
    let no_batch = with(Dialect { batch: 0, ..Dialect::DEFAULT });
    let no_time = with(Dialect { ack_timeout: Some(ms(0)), ..Dialect::DEFAULT });
    let no_room =
        mocked(Dialect::DEFAULT, |socket| socket.send_rate(1, ms(1_000)).ping(ms(500), ms(9_000)));
    let _holder = join(&no_room.0, "first");
    let cases = [
        (topics.clone().capacity(0), "capacity"),
        (topics.clone().overflow(Overflow::Wait), "overflow"),
        (topics.clone().request_timeout(ms(0)), "request_timeout"),
        (topics.topics_per_socket(0), "topics_per_socket"),
        (no_batch.0, "topics_per_message"),
        (no_time.0, "ack_timeout"),
        (no_room.0, "send_rate"),
    ];
    for (topics, name) in cases {
        let error = topics.topic("a".into()).next().await.unwrap().unwrap_err();
        assert!(
            error.kind() == ErrorKind::InvalidArgument && error.to_string().contains(name),
            "{error}"
        );
    }
}

#[tokio::test]
async fn subscriptions_do_not_follow_a_redirect_to_another_origin() {
    let server = server::serve_raw(async |mut caller| {
        caller.head().await;
        caller.write("HTTP/1.1 302 Found\r\nLocation: ws://127.0.0.1:1/\r\n\r\n").await
    })
    .await;
    let url = server.url.clone();
    let topics = Topics::new(move || WebSocket::new(&url), || Dialect::DEFAULT);
    let error = topics.topic("a".into()).next().await.unwrap().unwrap_err();
    assert_eq!(error.http_status(), Some(302));
}

#[test]
fn a_runtime_that_is_gone_is_an_error_and_the_next_one_starts_afresh() {
    let runtime = || {
        tokio::runtime::Builder::new_current_thread()
            .enable_time()
            .start_paused(true)
            .build()
            .unwrap()
    };
    let (topics, server) = reconnecting();
    let mut orphan = runtime().block_on(async { opened(&topics, &server).await.0 });
    runtime().block_on(async {
        let _later = join(&topics, "a");
        assert_eq!(
            [heard(&server.accept().await).await, got(&mut orphan).await],
            ["sub 2 a", "!Other"]
        );
    });
}

#[tokio::test(start_paused = true)]
async fn the_idle_timeout_runs_while_requests_use_up_the_rate_and_not_when_no_topic_is_wanted() {
    let set_up = |socket: WebSocket| socket.idle_timeout(ms(15_000)).send_rate(1, ms(1_000));
    for (is_acknowledged, expected) in [(true, "nothing for any topic"), (false, "no reply")] {
        let (topics, server) = mocked(Dialect::DEFAULT, set_up);
        let (_feed, peer) = (join(&topics, "a"), server.accept().await);
        heard(&peer).await;
        say(&peer, if is_acknowledged { "ok 1" } else { "ok 0" }).await;
        let requests = (0..60).map(|_| topics.request(|_| "ask".into()));
        let error = futures::future::try_join_all(requests).await.unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}
