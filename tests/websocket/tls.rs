//! `wss://`.

use std::sync::Arc;

use rcgen::{
    BasicConstraints, CertificateParams, CertifiedKey, DnType, IsCa, KeyPair, date_time_ymd,
};
use semantic_stream::*;
use tokio::net::TcpStream;
use tokio_rustls::{
    TlsAcceptor,
    rustls::{
        RootCertStore, ServerConfig, crypto, pki_types::PrivateKeyDer, server::WebPkiClientVerifier,
    },
    server::TlsStream,
};

use crate::{failures::assert_error, server::*, *};

pub type Identity = CertifiedKey<KeyPair>;

pub fn certificate(name: &str) -> Identity {
    rcgen::generate_simple_self_signed([name.to_owned()]).unwrap()
}

/// With a `client`, the server asks for that certificate.
pub fn config(identity: &Identity, client: Option<&Identity>) -> ServerConfig {
    #[allow(deprecated, reason = "it is always there")]
    let provider = Arc::new(crypto::ring::default_provider());
    let builder = ServerConfig::builder_with_provider(provider.clone());
    let builder = builder.with_safe_default_protocol_versions().unwrap();
    let builder = match client {
        None => builder.with_no_client_auth(),
        Some(client) => {
            let mut roots = RootCertStore::empty();
            roots.add(client.cert.der().clone()).unwrap();
            let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider);
            builder.with_client_cert_verifier(verifier.build().unwrap())
        }
    };
    let key = PrivateKeyDer::Pkcs8(identity.signing_key.serialize_der().into());
    builder.with_single_cert(vec![identity.cert.der().clone()], key).unwrap()
}

pub async fn serve_securely<Fut>(
    config: ServerConfig,
    script: impl FnOnce(Caller<TlsStream<TcpStream>>) -> Fut + Clone + Send + 'static,
) -> Server
where
    Fut: Future<Output: Send> + Send + 'static,
{
    let acceptor = TlsAcceptor::from(Arc::new(config));
    let mut server = serve_raw(move |Caller { stream, number, journal }| {
        let (accepting, script) = (acceptor.accept(stream).into_fallible(), script.clone());
        async move {
            match accepting.await {
                Ok(stream) => drop(script(Caller { stream, number, journal }).await),
                // To close with bytes unread would be a reset, which may overtake the alert.
                Err((_, mut stream)) => {
                    drop(tokio::io::copy(&mut stream, &mut tokio::io::sink()).await);
                }
            }
        }
    })
    .await;
    server.url = server.url.replace("ws:", "wss:");
    server
}

/// Says the number of the connection, and cuts the first two.
pub async fn count_and_cut<S>(caller: Caller<S>) -> Option<()>
where
    S: tokio::io::AsyncRead + tokio::io::AsyncWrite + Unpin,
{
    let mut peer = caller.upgrade().await?;
    peer.say([peer.number]).await;
    if peer.number >= 2 {
        peer.listen().await;
    }
    Some(())
}

/// Gives its certificate too.
pub async fn secure_server(name: &str) -> (Server, String) {
    let identity = certificate(name);
    (serve_securely(config(&identity, None), count_and_cut).await, identity.cert.pem())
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

/// As `openssl req -x509` makes one: an authority's, with these alternative names.
fn home_made(common_name: &str, names: &[&str], years: [i32; 2]) -> Identity {
    let names: Vec<_> = names.iter().map(|&name| name.to_owned()).collect();
    let (mut params, signing_key) =
        (CertificateParams::new(names).unwrap(), KeyPair::generate().unwrap());
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params.distinguished_name.push(DnType::CommonName, common_name);
    [params.not_before, params.not_after] = years.map(|year| date_time_ymd(year, 1, 1));
    CertifiedKey { cert: params.self_signed(&signing_key).unwrap(), signing_key }
}

#[tokio::test]
async fn a_servers_own_certificate_is_trusted_for_its_names_and_dates() {
    const HOST: &str = "127.0.0.1";
    for (identity, refusal) in [
        (home_made("feed", &[HOST], [2020, 2200]), None),
        (home_made(HOST, &[], [2020, 2200]), None),
        (home_made("127.0.0.10", &[], [2020, 2200]), Some("not valid for name")),
        (home_made(HOST, &["other.invalid"], [2020, 2200]), Some("not valid for name")),
        (home_made(HOST, &[HOST], [2020, 2021]), Some("expired")),
        (home_made(HOST, &[HOST], [2199, 2200]), Some("not valid yet")),
    ] {
        let server = serve_securely(config(&identity, None), count_and_cut).await;
        let socket = WebSocket::new(&server.url).root_certificate(identity.cert.pem());
        match refusal {
            None => assert_eq!(first(1, socket).await, ["0"]),
            Some(words) => assert_error(&failure(socket).await, ErrorKind::Tls, &[words]),
        }
    }

    let [served, trusted] = [(); 2].map(|()| home_made(HOST, &[HOST], [2020, 2200]));
    let server = serve_securely(config(&served, None), count_and_cut).await;
    let socket = WebSocket::new(&server.url).root_certificate(trusted.cert.pem());
    assert_eq!(failure(socket).await.kind(), ErrorKind::Tls);
}

#[tokio::test]
async fn a_client_certificate_is_presented_and_its_lack_is_final() {
    let [identity, client, stranger] = ["127.0.0.1", "client", "stranger"].map(certificate);
    let server = serve_securely(config(&identity, Some(&client)), count_and_cut).await;
    let socket =
        || WebSocket::new(&server.url).root_certificate(identity.cert.pem()).reconnect(EAGER);
    let with = |chain: &Identity, key: &Identity| {
        socket().client_certificate(chain.cert.pem(), key.signing_key.serialize_pem())
    };
    assert_eq!(first(3, with(&client, &client)).await, ["0", "1", "2"]);
    assert_error(&failure(socket()).await, ErrorKind::Tls, &["CertificateRequired"]);
    assert_eq!(failure(with(&stranger, &stranger)).await.kind(), ErrorKind::Tls);
    let mismatch = failure(with(&client, &stranger)).await;
    assert_error(&mismatch, ErrorKind::InvalidArgument, &["client_certificate"]);
    assert_eq!(server.accepted(), 5);
}

#[cfg(feature = "aws-lc")]
#[tokio::test]
async fn with_aws_lc_the_key_exchange_can_be_post_quantum() {
    let identity = certificate("127.0.0.1");
    let mut provider = crypto::aws_lc_rs::default_provider();
    provider.kx_groups = vec![crypto::aws_lc_rs::kx_group::X25519MLKEM768];
    let builder = ServerConfig::builder_with_provider(provider.into());
    let builder = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let config = builder.with_cert_resolver(config(&identity, None).cert_resolver);
    let server = serve_securely(config, count_and_cut).await;
    let socket = WebSocket::new(&server.url).root_certificate(identity.cert.pem());
    assert_eq!(first(1, socket).await, ["0"]);
}

#[tokio::test]
async fn the_provider_that_the_program_has_installed_is_used() {
    if !is_alone("tls::the_provider_that_the_program_has_installed_is_used", &[]).await {
        return;
    }
    #[allow(deprecated, reason = "it is always there")]
    let mut provider = crypto::ring::default_provider();
    provider.cipher_suites.retain(|suite| format!("{suite:?}") == "TLS13_CHACHA20_POLY1305_SHA256");
    provider.install_default().unwrap();

    let identity = certificate("127.0.0.1");
    let server = serve_securely(config(&identity, None), async |caller| {
        let suite = caller.stream.get_ref().1.negotiated_cipher_suite().unwrap();
        caller.upgrade().await.unwrap().say([format!("{suite:?}")]).await
    })
    .await;
    let socket = WebSocket::new(&server.url).root_certificate(identity.cert.pem());
    assert_eq!(first(1, socket).await, ["TLS13_CHACHA20_POLY1305_SHA256"]);
}
