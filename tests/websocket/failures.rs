//! Each failure has its kind, names its host, and comes after all that was received.

use semantic_stream::*;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::{server::*, *};

#[track_caller]
pub fn assert_error(error: &Error, kind: ErrorKind, words: &[&str]) {
    let message = error.to_string();
    assert!(error.kind() == kind && words.iter().all(|word| message.contains(word)), "{error:?}");
}

pub async fn reply(mut caller: Caller, response: &str) {
    assert!(caller.stream.read(&mut [0; 4096]).await.unwrap() > 0);
    caller.stream.write_all(response.as_bytes()).await.unwrap();
}

#[tokio::test]
async fn a_refused_connection() {
    // Bound, so that no other test gets the port, but not listening.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = socket.local_addr().unwrap().to_string();
    assert_error(
        &failure(WebSocket::new(format!("ws://{address}"))).await,
        ErrorKind::Connect,
        &[&address, "refused"],
    );
}

#[tokio::test]
async fn an_upgrade_that_is_refused_or_not_http() {
    let cases = [
        ("HTTP/1.1 401 Unauthorized\r\n\r\n", Some(401), "401 Unauthorized"),
        ("HTTP/1.1 503 Busy\r\n\r\n", Some(503), "503 Service Unavailable"),
        ("SSH-2.0-OpenSSH_9.2\r\n", None, "not HTTP"),
        ("", None, "hung up"),
    ];
    for (response, status, words) in cases {
        let server = serve_raw(move |caller| reply(caller, response)).await;
        let error = failure(WebSocket::new(&server.url)).await;
        assert_error(&error, ErrorKind::Handshake, &["127.0.0.1", words]);
        assert_eq!(error.http_status(), status);
    }
}

#[tokio::test]
async fn a_server_that_never_upgrades() {
    let server = serve_raw(async |_caller| std::future::pending::<()>().await).await;
    let error = failure(WebSocket::new(&server.url).connect_timeout(ms(100))).await;
    assert_error(&error, ErrorKind::Timeout, &["127.0.0.1", "100ms"]);
}

#[tokio::test]
async fn bad_bytes_after_good_messages() {
    let cases: [(&[u8], _, _, _); 4] = [
        (b"\x81\x02\xC3\x28", ErrorKind::Protocol, "UTF-8", "close 1007"),
        (b"\x83\x00", ErrorKind::Protocol, "broken frame", "close 1002"),
        // Only the header of a frame of 2^62 bytes, which must not be reserved.
        (b"\x82\x7F\x40\0\0\0\0\0\0\0", ErrorKind::TooLarge, "max_message_size", "close 1009"),
        (b"\x81\x09half", ErrorKind::Disconnected, "1006", ""),
    ];
    for (bytes, kind, words, goodbye) in cases {
        let server = serve(async move |mut peer| {
            peer.raw(&[&text_frame("a"), &text_frame("b"), bytes].concat()).await;
            if !goodbye.is_empty() {
                peer.listen().await;
            }
        })
        .await;
        let socket =
            WebSocket::new(&server.url).max_message_size(usize::MAX).read_buffer_size(usize::MAX);
        let (texts, error) = drain(subscribe(socket)).await;
        assert_eq!(texts, ["a", "b"]);
        assert_error(error.as_ref().unwrap(), kind, &["127.0.0.1", words]);
        assert_eq!(error.unwrap().close_code(), goodbye.is_empty().then_some(1006));
        assert_eq!(server.journal.entries().concat(), goodbye);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn one_setting_admits_a_20_mib_frame_and_refuses_one_byte_more() {
    const LIMIT: usize = 20 << 20;
    let server = serve(async |mut peer| {
        peer.say(["x".repeat(LIMIT), "x".repeat(LIMIT + 1)]).await;
        peer.listen().await;
    })
    .await;
    let (texts, error) =
        drain(subscribe(WebSocket::new(&server.url).max_message_size(LIMIT).reconnect(EAGER)))
            .await;
    assert_eq!(texts.iter().map(String::len).collect::<Vec<_>>(), [LIMIT]);
    assert_eq!(error.unwrap().kind(), ErrorKind::TooLarge);
    assert_eq!((server.journal.entries(), server.accepted()), (vec!["close 1009".to_owned()], 1));
}

#[tokio::test]
async fn the_limit_counts_fragments_together_and_spares_control_frames() {
    let server = serve(async |mut peer| {
        peer.raw(b"\x89\x09long ping\x01\x02ab\x80\x02cd\x01\x03abc\x80\x02de").await;
        peer.listen().await;
    })
    .await;
    let (texts, error) =
        drain(subscribe(WebSocket::new(&server.url).max_message_size(4).read_buffer_size(1))).await;
    assert_eq!((texts, error.unwrap().kind()), (vec!["abcd".to_owned()], ErrorKind::TooLarge));
    assert_eq!(server.journal.entries(), ["(pong long ping)", "close 1009"]);
}

#[tokio::test]
async fn a_pong_that_cannot_be_written_loses_no_message() {
    let (client, stream) = tokio::io::duplex(4096);
    let server = tokio::spawn(async {
        let mut peer =
            Caller { stream, number: 0, journal: Journal::default() }.upgrade().await.unwrap();
        peer.raw(&[&b"\x89\x00"[..], &text_frame("after the ping")].concat()).await
    });
    let mut client = Some(client);
    let socket = WebSocket::new("ws://feed.invalid")
        .connector(move |_, _| std::future::ready(Ok(client.take().unwrap())));
    let (texts, error) = drain(subscribe(socket)).await;
    assert!(server.await.unwrap());
    assert_eq!(
        (texts, error.unwrap().close_code()),
        (vec!["after the ping".to_owned()], Some(1006))
    );
}

#[tokio::test]
async fn a_bare_pong_is_named_by_json_or_passed_over() {
    let server = serve(async |mut peer| {
        peer.say(["1", "pong", "2"]).await;
        peer.close(Some(1000), "").await;
    })
    .await;
    let error = websocket(&server.url).json::<u8>().to_unordered().count().await.unwrap_err();
    assert_error(&error, ErrorKind::Decode, &["index 1", "expected value"]);
    let lenient = websocket(&server.url).filter_map(|message| message.json::<u8>().ok());
    assert_eq!(lenient.to_unordered().to_vec().await.unwrap(), [1, 2]);
}
