//! What is asked for, what is refused before dialling, and what stays secret.

use std::time::Duration;

use semantic_stream::{websocket::Request, *};

use crate::{failures::assert_error, server::*, *};

/// Answers with the request's path and the named headers.
async fn mirror(names: &'static [&'static str]) -> Server {
    serve(async move |mut peer| {
        let values = |name: &&str| {
            sync::from(peer.request.headers().get_all(*name))
                .map(|v| v.to_str().unwrap())
                .to_unordered()
                .join("|")
        };
        let lines: Vec<_> =
            [peer.request.uri().to_string()].into_iter().chain(names.iter().map(values)).collect();
        peer.say(lines).await;
        peer.listen().await;
    })
    .await
}

#[tokio::test]
async fn headers_join_the_required_ones_and_no_compression_is_offered() {
    let server = mirror(&[
        "x-key",
        "host",
        "sec-websocket-protocol",
        "authorization",
        "sec-websocket-extensions",
    ])
    .await;
    let socket = WebSocket::new(format!("WS://us%40er:pw@127.0.0.1:{}?a=b#fragment", server.port))
        .header("X-Key", "1")
        .header("x-key", "2")
        .header("Host", "feed.invalid")
        .protocol("v1")
        .protocol("v2");
    assert_eq!(
        first(6, socket).await,
        ["/?a=b", "1|2", "feed.invalid", "v1, v2", "Basic dXNAZXI6cHc=", ""]
    );
}

#[tokio::test]
async fn each_attempt_gets_a_fresh_request() {
    let server = serve(async |mut peer| {
        let header = |name| peer.request.headers()[name].to_str().unwrap().to_owned();
        peer.say([header("token") + &header("client")]).await
    })
    .await;
    let (url, mut attempt) = (server.url.clone(), 0);
    let socket = WebSocket::with_request(move || {
        attempt += 1;
        let request = Request::new(&url).header("token", attempt.to_string());
        async move { if attempt == 2 { Err("the token service is down".into()) } else { Ok(request) } }
    });
    assert_eq!(
        first(3, socket.header("token", "old").header("client", "c").reconnect(EAGER)).await,
        ["1c", "3c", "4c"]
    );
}

#[tokio::test]
async fn l13_bad_settings_are_refused_before_dialling() {
    let server = serve(Peer::listen).await;
    let (new, zero) = (|| WebSocket::new(&server.url), Duration::ZERO);
    let cases = [
        (
            WebSocket::new(format!("http://127.0.0.1:{}", server.port)),
            "127.0.0.1 has the scheme http://",
        ),
        (WebSocket::new(""), "`url`"),
        (WebSocket::new("127.0.0.1:80"), "ws://"),
        (WebSocket::new("ws://127.0.0.1:99999"), "port"),
        (WebSocket::new("ws://:80"), "host"),
        (WebSocket::with_request(|| async { Ok(Request::new("ws://a b")) }), "`url`"),
        (new().header("a", "b\r\nInjected: c"), "header `a`"),
        (new().header("a\nb", "c"), "header 1"),
        (new().header("Upgrade", "h2c"), "header `upgrade`"),
        (new().protocol("é"), "sec-websocket-protocol"),
        (new().ping(zero, ms(1)), "ping `period`"),
        (new().ping(ms(1), zero), "ping `timeout`"),
        (new().heartbeat(zero, ""), "heartbeat"),
        (new().idle_timeout(zero), "idle_timeout"),
        (new().connect_timeout(zero), "connect_timeout"),
        (new().close_timeout(zero), "close_timeout"),
        (new().max_message_size(0), "max_message_size"),
        (new().read_buffer_size(0), "read_buffer_size"),
        (new().backlog(0, Overflow::Wait), "backlog"),
        (new().root_certificate("nonsense"), "root_certificate"),
    ];
    for (socket, words) in cases {
        assert_error(&failure(socket.reconnect(EAGER)).await, ErrorKind::InvalidArgument, &[words]);
    }
    assert_eq!(server.accepted(), 0);
}

#[tokio::test]
async fn l13_huge_settings_work() {
    let (server, max) = (mirror(&[]).await, Duration::MAX);
    let socket = WebSocket::new(&server.url)
        .ping(max, max)
        .heartbeat(max, "")
        .idle_timeout(max)
        .connect_timeout(max)
        .close_timeout(max)
        .backlog(usize::MAX, Overflow::Fail)
        .reconnect(Backoff::exponential(max, max));
    let sender = socket.sender();
    let (texts, sent) = tokio::join!(
        drain(subscribe(socket).take_until(server.journal.until_entry("hi"))),
        sender.send("hi")
    );
    assert!(texts.1.is_none() && sent.is_ok());
}

#[tokio::test]
async fn secrets_reach_no_log_error_or_debug() {
    let log = logs::capture();
    let server = serve_raw(async |caller| match caller.number {
        0 => drop(caller.upgrade().await),
        _ => failures::reply(caller, "HTTP/1.1 503 Busy\r\n\r\n").await,
    })
    .await;
    let url = format!("ws://user:SECRET@127.0.0.1:{}/SECRET?key=SECRET", server.port);
    let sockets = [
        WebSocket::new(&url)
            .header("Key", "SECRET")
            .on_subscribe("SECRET")
            .reconnect(EAGER.attempts(2)),
        WebSocket::new(&url).header("Key", "SECRET\n"),
        WebSocket::new(&url).header("Key: SECRET", ""),
        WebSocket::new(url.replace("ws:", "wz:")),
        WebSocket::new(url.replace('?', " ")),
    ];
    let mut said = format!("{:?}", Request::new(&url).header("Key", "SECRET"));
    for socket in sockets {
        said += &format!("{socket:?}");
        let error = failure(socket).await;
        said += &format!("{error} {error:?} {:?}", error.source());
    }
    said += &log();
    assert!(said.contains("redialled") && !said.contains("SECRET"), "{said}");
}
