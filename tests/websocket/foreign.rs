//! Against Python's `websockets`.

use std::{env, path::Path, process::Stdio};

use semantic_stream::*;
use tokio::process::{Child, Command};

use crate::{server::*, *};

/// The server, and what it prints.
fn start(terms: &str, identity: Option<&tls::Identity>) -> (Child, BoxSemantic<String>) {
    let mut command = Command::new(env::var_os("PYTHON").unwrap_or("python3".into()));
    command.args([concat!(env!("CARGO_MANIFEST_DIR"), "/websocket/foreign.py"), terms]);
    if let Some(identity) = identity {
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("foreign.pem");
        std::fs::write(&file, identity.cert.pem() + &identity.signing_key.serialize_pem()).unwrap();
        command.arg(file);
    }
    let mut python =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
    let output = lines(python.stdout.take().unwrap()).boxed();
    (python, output)
}

async fn conforms(secure: bool) {
    let identity = tls::certificate("127.0.0.1");
    let (_python, mut output) = start("{}", secure.then_some(&identity));
    let mut said = async || soon(output.next()).await.expect("is `websockets` installed?").unwrap();
    let base = format!("{}://127.0.0.1:{}", if secure { "wss" } else { "ws" }, said().await);
    let socket =
        |path: &str| WebSocket::new(format!("{base}/{path}")).root_certificate(identity.cert.pem());

    for (code, reported) in [(1000, None), (1001, None), (1011, Some(1011)), (4000, Some(4000))] {
        let (texts, error) = drain(subscribe(socket(&format!("close/{code}")))).await;
        assert_eq!(
            (texts, error.and_then(|error| error.close_code())),
            (vec!["bye".to_owned()], reported)
        );
        assert_eq!(said().await, code.to_string());
    }

    let whole = subscribe(socket("fragments")).limit(2).to_unordered().to_vec().await.unwrap();
    assert_eq!(whole, ["fragmented é".into(), vec![0, 255].into()]);
    assert_eq!(said().await, "1000");

    let pinging = socket("ping").ping(ms(10), PATIENCE);
    let (monitor, mut stalled) = (pinging.monitor(), subscribe(pinging));
    stalled.next().await;
    assert_eq!(said().await, "pong");
    until(|| monitor.round_trip().is_some()).await;
    drop(stalled);
    assert_eq!(said().await, "1000");

    assert_eq!(failure(socket("large").max_message_size(999)).await.kind(), ErrorKind::TooLarge);
    assert_eq!(said().await, "1009");
}

#[tokio::test]
#[ignore = "needs Python with the `websockets` package"]
async fn close_codes_fragments_and_pings() {
    conforms(false).await;
}

#[tokio::test]
#[ignore = "needs Python with the `websockets` package"]
async fn the_same_over_tls() {
    conforms(true).await;
}

#[cfg(feature = "deflate")]
#[tokio::test]
#[ignore = "needs Python with the `websockets` package"]
async fn compression_on_any_terms_and_in_fragments() {
    for (terms, agreed) in [
        ("{}", "permessage-deflate"),
        (r#"{"server_no_context_takeover": true}"#, "server_no_context_takeover"),
        (r#"{"server_max_window_bits": 9}"#, "server_max_window_bits=9"),
        (r#"{"client_max_window_bits": 8}"#, "client_max_window_bits=8"),
    ] {
        let (_python, mut output) = start(terms, None);
        let port = soon(output.next()).await.expect("is `websockets` installed?").unwrap();
        let socket = WebSocket::new(format!("ws://127.0.0.1:{port}/echo")).compression();
        let (sender, mut feed) = (socket.sender(), subscribe(socket));
        assert!(text_of(feed.next().await.unwrap().unwrap()).contains(agreed));

        let mut rng = fastrand::Rng::with_seed(3);
        for length in [0, 1, 100, 100, 5_000, 300_000, 100] {
            let text: String = (0..length).map(|_| rng.char('a'..='c')).collect();
            let noise: Vec<u8> = (0..length).map(|_| rng.u8(..)).collect();
            for message in [Message::from(text), noise.into()] {
                sender.send(message.clone()).await.unwrap();
                for _ in 0..2 {
                    assert!(soon(feed.next()).await.unwrap().unwrap() == message, "{terms}");
                }
            }
        }
    }
}
