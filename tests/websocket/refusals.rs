//! A server that says no, or says yes in its own way: the program can tell, and can read why.

use semantic_stream::{websocket::MockServer, *};
use tokio::time::sleep;

use crate::{
    failures::{assert_error, reply},
    server::*,
    *,
};

fn refusing_logins() -> WebSocket {
    let (socket, _) = in_memory(async |peer| peer.close(Some(4401), "bad token").await);
    socket.login(async |login| Ok(login.receive().await.map(drop)?))
}

#[tokio::test(start_paused = true)]
async fn each_failed_attempt_shows_in_the_monitor() {
    let socket = refusing_logins().reconnect(Backoff::exponential(ms(100), ms(100)));
    let monitor = socket.monitor();
    assert!(monitor.last_error().is_none() && monitor.last_close().is_none());
    subscribe(socket).take_for(ms(1_000)).to_unordered().count().await.unwrap();
    assert!(monitor.failed_attempts() >= 10, "{monitor:?}");
    assert_eq!(monitor.last_error().unwrap().close_code(), Some(4401));
    assert_eq!((monitor.last_close(), monitor.reconnects()), (Some((4401, "bad token".into())), 0));
}

#[tokio::test(start_paused = true)]
async fn reconnect_if_makes_a_refusal_final_or_a_final_error_worth_another_try() {
    let socket = refusing_logins().reconnect_if(|error| error.close_code() != Some(4401));
    let monitor = socket.monitor();
    let error = failure(socket).await;
    assert_eq!((error.close_reason(), error.is_transient()), (Some("bad token"), false));
    assert_eq!(monitor.failed_attempts(), 1);

    let (socket, _) = in_memory(async |mut peer| match peer.number {
        0 => peer.close(Some(1000), "").await,
        1 => drop(peer.say(["too large"]).await),
        _ => drop(peer.say(["ok"]).await),
    });
    let seen = Journal::default();
    let shared = seen.clone();
    let socket = socket.max_message_size(2).reconnect_if(move |error| {
        shared.note(format!("{:?}", error.kind()));
        true
    });
    assert_eq!(first(1, socket).await, ["ok"]);
    assert_eq!(seen.entries()[..2], ["Disconnected", "TooLarge"]);
}

#[tokio::test(start_paused = true)]
async fn a_socket_that_has_been_polled_once_connects_by_itself() {
    let server = MockServer::new();
    let socket = server.socket().on_subscribe("hello").login(async |_| {
        sleep(ms(500)).await;
        Ok(())
    });
    let (sender, mut feed) = (socket.sender(), subscribe(socket));
    tokio::select! {
        _ = feed.next() => panic!("nothing was sent"),
        () = sleep(ms(1)) => sender.send("early").await.unwrap(),
    }
    let peer = server.accept().await;
    assert_eq!(peer.receive().await, Some("hello".into()));
    assert_eq!(peer.receive().await, Some("early".into()));
}

#[tokio::test]
async fn the_body_of_a_refusal_can_be_read_however_it_is_framed() {
    for rest in [
        "Content-Length: 14\r\n\r\ncursor too old and more",
        "Transfer-Encoding: chunked\r\n\r\n7\r\ncursor \r\n7\r\ntoo old\r\n0\r\n\r\n",
        "\r\ncursor too old",
    ] {
        let server = serve_raw(move |mut caller| async move {
            caller.head().await;
            for byte in format!("HTTP/1.1 400 Bad Request\r\n{rest}").bytes() {
                caller.write([byte]).await;
                tokio::task::yield_now().await;
            }
        })
        .await;
        let error = failure(WebSocket::new(&server.url).reconnect(EAGER)).await;
        assert_eq!(
            (error.http_status(), error.payload()),
            (Some(400), Some(&b"cursor too old"[..]))
        );
    }
}

#[tokio::test(start_paused = true)]
async fn the_words_of_an_orderly_close_and_of_a_message_that_does_not_decode_can_be_read() {
    let (socket, _) = in_memory(async |peer| peer.close(Some(1000), "invalid api key").await);
    let monitor = socket.monitor();
    assert!(drain(subscribe(socket)).await.1.is_none());
    assert_eq!(monitor.last_close(), Some((1000, "invalid api key".into())));

    const REFUSAL: &str = r#"{"error":"unknown symbol"}"#;
    let (socket, _) = in_memory(async |mut peer| peer.say([REFUSAL]).await);
    let error = subscribe(socket).json::<u8>().next().await.unwrap().unwrap_err();
    assert_eq!(error.payload(), Some(REFUSAL.as_bytes()));
}

#[tokio::test(start_paused = true)]
async fn a_close_1014_is_the_servers_own() {
    let (socket, _) = in_memory(async |mut peer| peer.raw(b"\x88\x09\x03\xF6gateway").await);
    let error = failure(socket).await;
    assert_error(&error, ErrorKind::Disconnected, &["1014", "gateway"]);
    assert_eq!((error.close_code(), error.close_reason()), (Some(1014), Some("gateway")));
}

#[tokio::test]
async fn a_refusal_in_http_1_0_has_its_status_and_is_final() {
    let server = serve_raw(|caller| reply(caller, "HTTP/1.0 401 Unauthorized\r\n\r\n")).await;
    let error = failure(WebSocket::new(&server.url).reconnect(EAGER)).await;
    assert_eq!((error.http_status(), server.accepted()), (Some(401), 1));
}

/// Agrees with these headers, and sends the path that was asked for in the same write.
pub async fn agreeing(headers: String) -> Server {
    serve_raw(move |mut caller| {
        let headers = headers.clone();
        async move {
            let head = caller.head().await.unwrap();
            let path = text_frame(head.split(' ').nth(1).unwrap());
            caller.write([agreement(&head, &headers).as_bytes(), &path].concat()).await
        }
    })
    .await
}

#[tokio::test]
async fn connection_is_a_list_and_an_extension_has_to_have_been_offered() {
    let lenient = agreeing("Connection: keep-alive, Upgrade\r\nupgrade: WebSocket".into()).await;
    assert_eq!(first(1, WebSocket::new(&lenient.url)).await, ["/"]);

    for (headers, words) in [
        ("Connection: keep-alive", "lacks"),
        ("Connection: Upgrade\r\nSec-WebSocket-Extensions: permessage-deflate", "extension"),
        ("Connection: Upgrade\r\nSec-WebSocket-Protocol: v9", "subprotocol"),
        ("Connection: Upgrade\r\nSec-WebSocket-Accept: another", "Sec-WebSocket-Accept"),
    ] {
        let server = agreeing(format!("Upgrade: websocket\r\n{headers}")).await;
        assert_error(&failure(WebSocket::new(&server.url)).await, ErrorKind::Handshake, &[words]);
    }
}

#[tokio::test]
async fn a_url_is_percent_encoded_once() {
    let server = agreeing("Connection: Upgrade\r\nUpgrade: websocket".into()).await;
    let socket = WebSocket::new(format!("{}/ü?q=é&r=%C3%A9", server.url));
    assert_eq!(first(1, socket).await, ["/%C3%BC?q=%C3%A9&r=%C3%A9"]);
}

/// Writes `start`, and then `again` for ever.
pub async fn endless(start: &'static str, again: &'static str, pause: u64) -> Server {
    serve_raw(move |mut caller| async move {
        caller.head().await;
        caller.write(start).await;
        while caller.write(again.repeat(if pause == 0 { 1_000 } else { 1 })).await {
            sleep(ms(pause)).await;
        }
    })
    .await
}

#[tokio::test]
async fn an_endless_reply_is_one_error() {
    for (start, again, words) in [
        ("HTTP/1.1 101 OK\r\n", "X: y\r\n", "128 headers"),
        ("HTTP/1.1 101 OK\r\nX: ", "y", "64 KiB"),
        ("", "HTTP/1.1 100 Continue\r\n\r\n", "64 KiB"),
        ("HTTP/1.1 403 No\r\n\r\n", "no", "403"),
        ("HTTP/1.1 403 No\r\nTransfer-Encoding: chunked\r\n\r\n", "2\r\nno\r\n", "403"),
    ] {
        let server = endless(start, again, 0).await;
        assert_error(&failure(WebSocket::new(&server.url)).await, ErrorKind::Handshake, &[words]);
    }

    let dripping = endless("HTTP/1.1 101 OK\r\nX: ", "y", 10).await;
    let error = failure(WebSocket::new(&dripping.url).connect_timeout(ms(200))).await;
    assert_error(&error, ErrorKind::Timeout, &["200ms"]);
    let dripping = endless("HTTP/1.1 403 No\r\n\r\n", "y", 10).await;
    assert_eq!(failure(WebSocket::new(&dripping.url)).await.http_status(), Some(403));
}

#[tokio::test(start_paused = true)]
async fn a_close_is_seen_though_the_login_was_sending_or_has_given_up() {
    for sends in [true, false] {
        let server = MockServer::new();
        let socket = server.socket().login(move |login| async move {
            sleep(ms(10)).await;
            if sends { Ok(login.send("token").await?) } else { Err("denied".into()) }
        });
        let monitor = socket.monitor();
        let refusing = async { server.accept().await.close(4401, "banned").await };
        let (error, ()) = tokio::join!(failure(socket), refusing);
        assert_eq!(error.close_code(), sends.then_some(4401));
        assert_eq!(monitor.last_close(), Some((4401, "banned".into())));
    }
}

#[tokio::test]
async fn a_string_that_does_not_decode_is_only_in_the_payload() {
    const SECRET: &str = r#""hunter2\", expected x""#;
    let errors = [
        from([SECRET]).json::<u8>().next().await.unwrap().unwrap_err(),
        Message::from(SECRET).json::<u8>().unwrap_err(),
    ];
    for error in errors {
        assert_error(&error, ErrorKind::Decode, &["string, expected u8"]);
        assert!(!format!("{error} {error:?}").contains("hunter2"), "{error:?}");
        assert_eq!(error.payload(), Some(SECRET.as_bytes()));
    }
}
