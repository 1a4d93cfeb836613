//! Redirects: which are followed, and what goes along.

use semantic_stream::*;

use crate::{failures::assert_error, server::*, *};

/// Sends its first `times` callers to `location`. It tells the rest their path and their `X-Key`.
async fn redirecting(times: usize, status: u16, location: &str) -> Server {
    let response = format!("HTTP/1.1 {status} Moved\r\nLocation: {location}\r\n\r\n");
    serve_raw(move |caller| {
        let response = response.clone();
        async move {
            if caller.number < times {
                return failures::reply(caller, &response).await;
            }
            let mut peer = caller.upgrade().await.unwrap();
            let key = peer.request.headers().get("x-key").map_or("", |key| key.to_str().unwrap());
            peer.say([format!("{} {key}", peer.request.uri())]).await;
            peer.listen().await;
        }
    })
    .await
}

#[tokio::test]
async fn within_an_origin_everything_goes_along() {
    for (status, location, path) in [
        (301, "/new?b=2", "/new?b=2"),
        (302, "sibling", "/old/sibling"),
        (303, "?b=2", "/old/feed?b=2"),
        (307, "/é", "/%C3%A9"),
        (308, "/new#part", "/new"),
    ] {
        let server = redirecting(1, status, location).await;
        let socket = WebSocket::new(format!("{}/old/feed?a=1", server.url)).header("X-Key", "k");
        assert_eq!(first(1, socket.on_subscribe("start")).await, [format!("{path} k")]);
        assert_eq!(server.journal.entries(), ["start", "close 1000"]);
    }
}

#[tokio::test]
async fn another_origin_is_dialled_only_by_a_socket_with_nothing_to_tell() {
    let other = redirecting(0, 0, "").await;
    let host = format!("127.0.0.1:{}", other.port);
    for scheme in ["ws:", "http:", "HTTP:", ""] {
        let server = redirecting(1, 301, &format!("{scheme}//{host}/new")).await;
        assert_eq!(first(1, WebSocket::new(&server.url)).await, ["/new "]);
    }

    let server = redirecting(usize::MAX, 301, &format!("ws://{host}/?token=hunter2")).await;
    let plain = || WebSocket::new(&server.url);
    for socket in [
        plain().header("X-Key", "k"),
        plain().on_subscribe("start"),
        plain().login(async |_| Ok(())),
        WebSocket::new(server.url.replace("//", "//user:password@")),
    ] {
        let monitor = socket.monitor();
        let error = failure(socket).await;
        assert_error(&error, ErrorKind::Handshake, &[&host, "301"]);
        assert!(!format!("{error:?}").contains("hunter2"));
        assert_eq!((error.http_status(), monitor.failed_attempts()), (Some(301), 1));
    }
    assert_eq!(other.accepted(), 4);
}

#[tokio::test]
async fn five_are_followed_and_a_loop_is_an_error() {
    let five = redirecting(5, 302, "/again").await;
    assert_eq!(first(1, WebSocket::new(&five.url)).await, ["/again "]);

    let endless = redirecting(usize::MAX, 302, "/again").await;
    let error = failure(WebSocket::new(&endless.url)).await;
    assert_error(&error, ErrorKind::Handshake, &["after 5 redirects"]);
    assert_eq!(endless.accepted(), 6);
}

#[tokio::test]
async fn a_location_that_leads_nowhere_and_a_status_that_is_no_redirect() {
    for (status, location, words) in [
        (301, "ftp://127.0.0.1/", "no WebSocket's"),
        (301, "ws://", "no WebSocket's"),
        (304, "/", "304"),
    ] {
        let server = redirecting(1, status, location).await;
        assert_error(&failure(WebSocket::new(&server.url)).await, ErrorKind::Handshake, &[words]);
    }
}

#[tokio::test]
async fn tls_is_taken_up_and_never_given_up() {
    let identity = tls::certificate("127.0.0.1");
    let plain = redirecting(0, 0, "").await;
    let response = format!("HTTP/1.1 301 Moved\r\nLocation: {}\r\n\r\n", plain.url);
    let secure = tls::serve_securely(tls::config(&identity, None), move |mut caller| {
        let response = response.clone();
        async move { caller.head().await.is_some() && caller.write(response).await }
    })
    .await;
    let front = redirecting(1, 301, &secure.url.replace("wss", "https")).await;
    let error = failure(WebSocket::new(&front.url).root_certificate(identity.cert.pem())).await;
    assert_error(&error, ErrorKind::Handshake, &["without TLS"]);
    assert_eq!((secure.accepted(), plain.accepted()), (1, 0));
}

#[tokio::test]
async fn a_default_port_that_is_spelt_out_is_no_header_of_the_users() {
    let servers = [
        redirecting(1, 302, "/two").await,
        redirecting(1, 302, "ws://other.invalid/three").await,
        redirecting(0, 0, "").await,
    ];
    let mut ports = servers.each_ref().map(|server| server.port).into_iter();
    let socket = WebSocket::new("ws://feed.invalid/one").connector(move |_, _| {
        tokio::net::TcpStream::connect(("127.0.0.1", ports.next().unwrap()))
    });
    assert_eq!(first(1, socket).await, ["/three "]);
}
