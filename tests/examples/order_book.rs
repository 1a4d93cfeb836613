use std::fs;

use serde_json::json;

use crate::{server::*, *};

fn snapshot(update: i64) -> String {
    json!({"lastUpdateId": update, "bids": [["9.0", "1"], ["10.0", "2"]], "asks": [["11.0", "3"]]})
        .to_string()
}

fn diff(first: i64, last: i64, bid: [&str; 2]) -> String {
    json!({"e": "depthUpdate", "s": "ACME", "U": first, "u": last, "b": [bid], "a": []}).to_string()
}

#[tokio::test]
#[ignore = "needs the Binance depth recording in SEMANTIC_STREAM_DATA"]
async fn the_recording_gives_the_exchanges_own_tops() {
    let folder = data::path("binance-depth");
    let mut rows =
        start("order_book", &["--replay", folder.to_str().unwrap(), "--csv"]).succeed().await;
    rows[1..].sort_by_key(|row| row.split(',').next().map(str::to_owned));
    assert_eq!(rows.len(), 1 + 172);
    assert_eq!(rows, Vec::from_iter(fs::read_to_string(folder.join("tops.csv")).unwrap().lines()));
}

#[tokio::test]
async fn across_200_faults_every_book_is_the_exchanges_own_and_one_that_was_not_hit_is_kept() {
    let finished = start("order_book", &["--faults", "200", "--csv"]).finish().await;
    let numbers = finished
        .stderr
        .split(|c: char| !c.is_ascii_digit())
        .filter_map(|digits| digits.parse().ok());
    let [drops, cuts, books, acme, globex, initech, sleepy] = Vec::<usize>::from_iter(numbers)[..]
    else {
        panic!("{}", finished.stderr);
    };
    assert!(finished.success && drops + cuts == 200 && cuts > 30, "{}", finished.stderr);
    assert!(acme.min(globex).min(initech) > 5 && sleepy == 1, "{}", finished.stderr);
    assert_eq!(books, finished.stdout.len() - 1 + acme + globex + initech + sleepy);
}

#[tokio::test]
async fn it_draws_the_top_levels_until_ctrl_c() {
    let mut running = start("order_book", &["--faults", "1000"]);
    while !running.line().await.starts_with("SLEEPY at update") {}
    assert!(running.line().await.contains(" bid at 20.9"));
    running.signal("INT");
    assert!(running.finish().await.success);
}

#[tokio::test]
async fn a_live_exchange_is_asked_as_binance_wants_and_its_refusal_is_one_line() {
    let socket = serve(async |mut peer| {
        peer.hear().await;
        peer.say([
            r#"{"result":null,"id":1}"#.into(),
            diff(5, 8, ["10.0", "0"]),
            diff(10, 10, ["1", "1"]),
        ])
        .await;
        peer.hear().await;
        peer.hear().await;
        peer.say([r#"{"result":null,"id":3}"#]).await;
        peer.listen().await;
    })
    .await;
    let rest = serve_raw(async |mut caller| {
        let head = caller.head().await.unwrap();
        caller.journal.note(head.lines().next().unwrap());
        let (status, body) =
            if caller.number == 0 { (200, snapshot(6)) } else { (400, "Invalid symbol.".into()) };
        caller.write(format!("HTTP/1.1 {status} \r\nConnection: close\r\n\r\n{body}")).await
    })
    .await;
    let base = rest.url.replace("ws:", "http:");
    let finished =
        start("order_book", &["--url", &socket.url, "--rest", &base, "--symbols", "acme", "--csv"])
            .finish()
            .await;
    assert_eq!(finished.stdout[1..], ["ACME,8,9.0,1,11.0,3"]);
    assert_eq!(
        finished.stderr,
        "error: ACME: no snapshot: HTTP 400 Bad Request, Invalid symbol.\n"
    );
    assert_eq!(
        socket.journal.entries()[0],
        r#"{"id":1,"method":"SUBSCRIBE","params":["acme@depth@100ms"]}"#
    );
    assert_eq!(rest.journal.entries(), ["GET /api/v3/depth?symbol=ACME&limit=1000 HTTP/1.1"; 2]);
}

#[tokio::test]
async fn what_is_wrong_with_a_recording_is_named() {
    let cases = [
        (snapshot(6), diff(9, 9, ["1", "1"]), "ACME: sequence numbers 7 to 8 are missing"),
        (
            snapshot(6),
            format!("{{}}\n{}", diff(7, 7, ["one", "1"])),
            "messages.jsonl: line 2 is a bad depthUpdate",
        ),
        (snapshot(6), "{}".into(), "no depthUpdate"),
        ("{}".into(), diff(7, 7, ["1", "1"]), "ACME.json: missing field"),
    ];
    let folder = scratch("depth");
    fs::create_dir_all(folder.join("snapshots")).unwrap();
    for (snapshot, messages, words) in cases {
        fs::write(folder.join("snapshots/ACME.json"), snapshot).unwrap();
        fs::write(folder.join("messages.jsonl"), messages).unwrap();
        let finished =
            start("order_book", &["--replay", folder.to_str().unwrap(), "--csv"]).finish().await;
        assert!(!finished.success && finished.stderr.contains(words), "{finished:?}");
    }
}

#[tokio::test]
async fn a_snapshot_can_be_asked_for_over_tls() {
    use tokio::io::AsyncReadExt;

    let socket = serve(async |mut peer| {
        peer.hear().await;
        peer.say([r#"{"result":null,"id":1}"#]).await;
        peer.listen().await;
    })
    .await;
    let rest = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let base = format!("https://{}", rest.local_addr().unwrap());
    let _running =
        start("order_book", &["--url", &socket.url, "--rest", &base, "--symbols", "acme"]);
    let (mut caller, _) = soon(rest.accept()).await.unwrap();
    const HANDSHAKE_RECORD: u8 = 22;
    assert_eq!(soon(caller.read_u8()).await.unwrap(), HANDSHAKE_RECORD);
}
