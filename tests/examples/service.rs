use serde_json::Value;
use tokio::{io::AsyncWriteExt, net::TcpSocket};

use crate::{server::*, *};

async fn service(more: &[&str]) -> (Running, String) {
    let mut service = start("service", &[&["--port", "0"], more].concat());
    let address = service.line().await.split_once("http://").unwrap().1.to_owned();
    (service, address)
}

/// The lines of the response. HTTP/1.0 keeps chunk headers out of them.
async fn get(address: &str, path: &str) -> BoxSemantic<String> {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_recv_buffer_size(1 << 16).unwrap();
    let mut stream = socket.connect(address.parse().unwrap()).await.unwrap();
    stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).await.unwrap();
    lines(stream).timeout(PATIENCE).boxed()
}

async fn windows(address: &str) -> BoxSemantic<String> {
    get(address, "/windows")
        .await
        .filter_map(|line| line.strip_prefix("data: ").map(str::to_owned))
        .boxed()
}

#[tokio::test]
async fn it_serves_a_page_and_statistics_from_its_own_feed() {
    let (mut service, address) = service(&[]).await;
    let page = get(&address, "/").await.to_unordered().join("\n").await.unwrap();
    assert!(
        page.contains("new EventSource") && !page.contains("innerHTML") && !page.contains(" src=")
    );

    let body =
        get(&address, "/statistics?trades=20").await.to_unordered().find_last().await.unwrap();
    let figures: Value = serde_json::from_str(&body.unwrap()).unwrap();
    assert_eq!(
        ["ACME", "GLOBEX"]
            .map(|symbol| figures[symbol]["count"].as_u64().unwrap())
            .iter()
            .sum::<u64>(),
        20
    );
    assert!((figures["ACME"]["median"].as_f64().unwrap() - 120.0).abs() < 1.0);
    assert!(
        service.line().await.ends_with("has a subscriber")
            && service.line().await.ends_with("close code 1000")
    );

    for query in ["0", "10001", "many"] {
        let status = get(&address, &format!("/statistics?trades={query}")).await.next().await;
        assert!(status.unwrap().unwrap().contains("400"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn upstream_is_connected_only_while_someone_listens_and_sigterm_closes_it() {
    let upstream = serve(async |mut peer| {
        for second in 0.. {
            peer.say([trade("A", 1.0, second * 1_000)]).await;
            if let Ok(None) = tokio::time::timeout(ms(10), peer.hear()).await {
                break;
            }
        }
    })
    .await;
    let (service, address) = service(&["--url", &upstream.url]).await;
    get(&address, "/").await.to_unordered().count().await.unwrap();
    assert_eq!(upstream.accepted(), 0);

    let (mut one, mut another) = (windows(&address).await, windows(&address).await);
    assert!(
        one.next().await.unwrap().unwrap().contains(r#""A":{"#)
            && another.next().await.unwrap().is_ok()
    );
    drop(one);
    assert_eq!(another.limit(20).to_unordered().count().await.unwrap(), 20);
    assert_eq!(
        (upstream.journal.until_entry("close 1000").await.len(), upstream.accepted()),
        (1, 1)
    );

    let mut last = windows(&address).await;
    last.next().await;
    service.signal("TERM");
    service.succeed().await;
    assert_eq!(upstream.journal.entries(), ["close 1000"; 2]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_that_reads_nothing_holds_up_neither_the_others_nor_sigterm() {
    let upstream = serve(async |mut peer| {
        let symbol = "X".repeat(50_000);
        for second in 0.. {
            peer.say([trade(&symbol, 1.0, second * 1_000)]).await;
            if let Ok(None) = tokio::time::timeout(ms(1), peer.hear()).await {
                break;
            }
        }
    })
    .await;
    let (service, address) = service(&["--url", &upstream.url]).await;
    let mut stalled = windows(&address).await;
    stalled.next().await;
    // More windows than the stalled client's socket and queues could hold together.
    assert_eq!(windows(&address).await.limit(1_500).to_unordered().count().await.unwrap(), 1_500);
    service.signal("TERM");
    service.succeed().await;
    assert_eq!(upstream.journal.entries(), ["close 1000"]);
}
