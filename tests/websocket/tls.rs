//! `wss://`.

use std::sync::Arc;

use rcgen::{CertifiedKey, KeyPair};
use semantic_stream::*;
use tokio_rustls::{
    TlsAcceptor,
    rustls::{ServerConfig, crypto, pki_types::PrivateKeyDer},
};

use crate::{failures::assert_error, server::*, *};

pub fn certificate(name: &str) -> CertifiedKey<KeyPair> {
    rcgen::generate_simple_self_signed([name.to_owned()]).unwrap()
}

/// Says the number of the connection, and cuts the first two. Gives its certificate too.
async fn secure_server(name: &str) -> (Server, String) {
    let CertifiedKey { cert, signing_key } = certificate(name);
    #[allow(deprecated, reason = "it is the provider that the library uses")]
    let config = ServerConfig::builder_with_provider(Arc::new(crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(
            vec![cert.der().clone()],
            PrivateKeyDer::Pkcs8(signing_key.serialize_der().into()),
        );
    let acceptor = TlsAcceptor::from(Arc::new(config.unwrap()));
    let mut server = serve_raw(move |Caller { stream, number, journal }| {
        let accepting = acceptor.accept(stream);
        async move {
            let mut peer =
                Caller { stream: accepting.await.ok()?, number, journal }.upgrade().await?;
            peer.say([number]).await;
            if number >= 2 {
                peer.listen().await;
            }
            Some(())
        }
    })
    .await;
    server.url = server.url.replace("ws:", "wss:");
    (server, cert.pem())
}

#[tokio::test]
async fn tls_needs_no_process_level_provider() {
    let (server, pem) = secure_server("127.0.0.1").await;
    assert_eq!(
        first(3, WebSocket::new(&server.url).root_certificate(pem).reconnect(EAGER)).await,
        ["0", "1", "2"]
    );
    assert_eq!(server.journal.entries(), ["close 1000"]);
    assert!(crypto::CryptoProvider::get_default().is_none(), "one was installed for the process");
}

#[tokio::test]
async fn tls_connects_and_reconnects_through_a_connector() {
    let (server, pem) = secure_server("feed.invalid").await;
    let (port, journal) = (server.port, server.journal.clone());
    let socket = WebSocket::new("wss://feed.invalid")
        .root_certificate(pem)
        .reconnect(EAGER)
        .connector(move |host, asked| {
            journal.note(format!("{host}:{asked}"));
            tokio::net::TcpStream::connect(("127.0.0.1", port))
        });
    assert_eq!(first(3, socket).await, ["0", "1", "2"]);
    assert_eq!(server.journal.entries()[..3], ["feed.invalid:443"; 3]);
}

#[tokio::test]
async fn an_untrusted_or_wrong_name_certificate_is_never_redialled() {
    let ((untrusted, _), (misnamed, pem)) =
        (secure_server("127.0.0.1").await, secure_server("other.invalid").await);
    let cases = [
        (WebSocket::new(&untrusted.url), "UnknownIssuer"),
        (WebSocket::new(&misnamed.url).root_certificate(pem), "not valid for name"),
    ];
    for (socket, words) in cases {
        assert_error(
            &failure(socket.reconnect(EAGER)).await,
            ErrorKind::Tls,
            &["127.0.0.1", words],
        );
    }
    assert_eq!((untrusted.accepted(), misnamed.accepted()), (1, 1));
}

#[tokio::test]
async fn a_server_that_does_not_speak_tls() {
    let server =
        serve_raw(|caller| failures::reply(caller, "HTTP/1.1 400 Bad Request\r\n\r\n")).await;
    assert_error(
        &failure(WebSocket::new(server.url.replace("ws:", "wss:"))).await,
        ErrorKind::Tls,
        &["127.0.0.1"],
    );
}
