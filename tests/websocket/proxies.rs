//! Proxies that follow a script. `gateways.rs` has real ones.

use semantic_stream::*;
use tokio::io::AsyncReadExt;

use crate::{
    failures::{assert_error, reply},
    refusals::endless,
    server::*,
    *,
};

fn through(scheme: &str, proxy: &Server) -> WebSocket {
    let url = format!("{scheme}://us%40er:hunter%3A2@127.0.0.1:{}", proxy.port);
    WebSocket::new("ws://feed.invalid:81").proxy(url)
}

#[tokio::test]
async fn connect_has_the_credentials_and_the_upgrade_has_not() {
    let proxy = serve_raw(async |mut caller| {
        let connect = caller.head().await.unwrap();
        caller.write("HTTP/1.0 200 Connection established\r\n\r\n").await;
        let mut peer = caller.upgrade().await.unwrap();
        let is_leaked = peer.request.headers().contains_key("proxy-authorization");
        peer.say([connect, is_leaked.to_string()]).await
    })
    .await;
    let connect = "CONNECT feed.invalid:81 HTTP/1.1\r\nHost: feed.invalid:81\r\n\
                   Proxy-Authorization: Basic dXNAZXI6aHVudGVyOjI=\r\n\r\n";
    assert_eq!(first(2, through("http", &proxy)).await, [connect, "false"]);
}

/// A SOCKS5 proxy that answers a login with `verdict`, and is then the server too.
async fn socks(verdict: u8) -> Server {
    serve_raw(move |mut caller| async move {
        let mut heard = Vec::new();
        for answer in [&[5, 2][..], &[1, verdict], &[5, 0, 0, 1, 0, 0, 0, 0, 0, 0]] {
            let mut request = Vec::new();
            caller.stream.read_buf(&mut request).await.ok()?;
            heard.push(request.escape_ascii().to_string());
            caller.write(answer).await;
        }
        Some(caller.upgrade().await?.say(&heard[1..]).await)
    })
    .await
}

#[tokio::test]
async fn socks5h_leaves_the_name_to_the_proxy_and_socks5_does_not() {
    let proxy = socks(0).await;
    let login = r"\x01\x05us@er\x08hunter:2";
    assert_eq!(
        first(2, through("socks5h", &proxy)).await,
        [login, r"\x05\x01\x00\x03\x0cfeed.invalid\x00Q"]
    );
    let url = format!("socks5://us%40er:hunter:2@127.0.0.1:{}", proxy.port);
    assert_eq!(
        first(2, WebSocket::new("ws://localhost:81").proxy(url)).await,
        [login, r"\x05\x01\x00\x01\x7f\x00\x00\x01\x00Q"]
    );
}

#[tokio::test]
async fn a_refused_password_is_final_and_is_repeated_nowhere() {
    let log = logs::capture();
    let http =
        serve_raw(|caller| reply(caller, "HTTP/1.1 407 Who?\r\n\r\nhunter:2 is wrong")).await;
    let (socks, mut told) = (socks(1).await, String::new());
    for (scheme, proxy, words) in [("http", &http, "407"), ("socks5h", &socks, "assword")] {
        let socket = through(scheme, proxy).reconnect(EAGER);
        told += &format!("{socket:?}");
        let error = failure(socket).await;
        assert_error(
            &error,
            ErrorKind::Connect,
            &["the proxy 127.0.0.1", "feed.invalid:81", words],
        );
        assert_eq!(proxy.accepted(), 1);
        told += &format!("{error} {error:?}");
    }
    for url in ["ftp://u:hunter2@h", "http://u:hunter2@h:99999", "u:hunter2", "http://u:hunter2/@"]
    {
        let error = failure(WebSocket::new("ws://feed.invalid").proxy(url)).await;
        assert_error(&error, ErrorKind::InvalidArgument, &["`proxy`"]);
        told += &format!("{error} {error:?}");
    }
    told += &log();
    assert!(!told.contains("hunter") && !told.contains("dXNAZXI6"), "{told}");
}

#[tokio::test]
async fn a_proxy_that_cannot_reach_the_server_is_asked_again() {
    let proxy = serve_raw(|caller| reply(caller, "HTTP/1.1 502 Bad Gateway\r\n\r\n")).await;
    let error = failure(through("http", &proxy).reconnect(EAGER.attempts(3))).await;
    assert_eq!((error.kind(), error.http_status()), (ErrorKind::Connect, Some(502)));
    assert!(proxy.accepted() >= 3);
}

#[tokio::test]
async fn an_endless_or_silent_proxy_is_one_error() {
    let talkative = endless("HTTP/1.1 200 OK\r\nX: ", "y", 0).await;
    assert_error(&failure(through("http", &talkative)).await, ErrorKind::Connect, &["64 KiB"]);

    let silent = serve_raw(async |_caller| std::future::pending::<()>().await).await;
    for scheme in ["http", "socks5h"] {
        let error = failure(through(scheme, &silent).connect_timeout(ms(200))).await;
        assert_error(&error, ErrorKind::Timeout, &["the proxy 127.0.0.1"]);
    }
}

#[tokio::test(start_paused = true)]
async fn random_bytes_from_a_socks_proxy_are_an_error() {
    for seed in 0..500 {
        let socket = WebSocket::new("ws://feed.invalid").proxy("socks5h://u:p@proxy.invalid");
        let socket = socket.connector(move |_, _| {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut reply = vec![5, 2, 1, 0, 5, 0, 0, 3];
            reply.truncate(rng.usize(..=8));
            reply.extend((0..rng.usize(..300)).map(|_| rng.u8(..)));
            std::future::ready(Ok(tokio::io::join(std::io::Cursor::new(reply), tokio::io::sink())))
        });
        let error = failure(socket).await;
        assert!(matches!(error.kind(), ErrorKind::Connect | ErrorKind::Handshake), "{error:?}");
    }
}
