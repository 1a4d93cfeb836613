use std::io::Write;

use tokio::io::AsyncWriteExt;

use crate::{server::*, *};

const HEADER: &str = "start_ms,symbol,open,high,low,close,volume,trades";

const ACKNOWLEDGEMENT: &str = r#"{"result":null,"id":1}"#;

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn assert_one_clear_line(finished: &Finished, words: &str) {
    let Finished { success, stderr, .. } = finished;
    assert!(!success && stderr.lines().count() == 1 && stderr.contains(words), "{finished:?}");
}

async fn replay(name: &str, bytes: impl AsRef<[u8]>, more: &[&str]) -> Finished {
    let file = scratch(name);
    std::fs::write(&file, bytes).unwrap();
    start("candles", &[&["--csv", "--replay", file.to_str().unwrap()], more].concat())
        .finish()
        .await
}

#[tokio::test]
#[ignore = "needs the Binance recording in SEMANTIC_STREAM_DATA"]
async fn a_real_recording_gives_the_exact_candles_however_it_was_saved() {
    let read =
        |file| std::fs::read_to_string(data::path("binance-spot-trades").join(file)).unwrap();
    let (text, expected) = (read("messages.jsonl"), read("candles-60s.csv"));
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{FEFF}{text}").encode_utf16().flat_map(order).collect()
    };
    let variants: [Vec<u8>; 9] = [
        format!("{ACKNOWLEDGEMENT}\n{text}").into(),
        format!("\u{FEFF}{ACKNOWLEDGEMENT}\n{text}").replace('\n', "\r\n").into(),
        gzip(&text),
        text.clone().into(),
        format!("\u{FEFF}{text}").into(),
        text.replace('\n', "\r\n").into(),
        format!("\n{}", text.replace('\n', "\n \n\n")).into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    assert_eq!(expected.lines().count(), 1 + 14);
    for bytes in variants {
        let finished = replay("binance.jsonl", bytes, &[]).await;
        assert!(finished.success, "{finished:?}");
        assert_eq!(finished.stdout, expected.lines().collect::<Vec<_>>());
    }
}

#[tokio::test]
async fn by_default_it_says_that_the_feed_is_generated_and_shows_the_close_code() {
    let lines = start("candles", &[]).succeed().await;
    assert!(lines[0].starts_with("Generated trades"));
    assert_eq!(
        lines.iter().filter(|line| line.contains("ACME") && line.contains(['█', '░'])).count(),
        8
    );
    assert_eq!(lines.last().unwrap(), "The server saw close code 1000.");
}

#[tokio::test]
async fn window_and_limit_do_what_they_say() {
    let trades = [
        trade("A,B", 2.0, 1_000),
        trade("A,B", 3.0, 9_999),
        trade("C", 4.0, 10_000),
        trade("C", 5.0, 20_000),
    ];
    let finished =
        replay("options.jsonl", trades.join("\n"), &["--window", "10", "--limit", "2"]).await;
    assert_eq!(finished.stdout, [HEADER, "0,\"A,B\",2,3,2,3,1,2", "10000,C,4,4,4,4,0.5,1"]);
    assert_eq!(start("candles", &["--csv", "--limit", "0"]).succeed().await, [HEADER]);
}

#[tokio::test]
async fn a_bad_line_gives_one_clear_line_after_the_candles_so_far() {
    let cases: [(&[u8], _); 9] = [
        (br#"{"error":{"code":2,"msg":"Invalid request"},"id":1}"#, "line 3 is an error from"),
        (br#"{"code":0,"msg":"Unknown property"}"#, "Unknown property"),
        (br#"{"e":"trade","s":"A"}"#, "line 3 is not a trade: a trade needs"),
        (br#"{"s":"A","p":2,"q":"1","T":1}"#, "line 3 is not a trade: invalid type"),
        (br#"2","q":"1","T":1}"#, "line 3 is not a trade"),
        (br#"[{"s":"A","p":"2","q":"1","T":1}]"#, "line 3 starts a JSON array"),
        (br#"{"s":"A","p":"NaN","q":"1","T":1}"#, "\"NaN\" is not a number"),
        (b"caf\xE9", "line 3 is not valid UTF-8"),
        (b"{\"s\":\"A\",\"p\":\"1", "line 3 is not a trade: EOF"),
    ];
    for (bad, words) in cases {
        let bytes =
            [trade("A", 2.0, 0).as_bytes(), b"\n\n", bad, b"\n", trade("A", 3.0, 1).as_bytes()]
                .concat();
        let finished = replay("bad.jsonl", bytes, &["--limit", "1"]).await;
        assert_eq!(finished.stdout, [HEADER, "0,A,2,2,2,2,0.5,1"]);
        assert_one_clear_line(&finished, "bad.jsonl");
        assert_one_clear_line(&finished, words);
    }
}

#[tokio::test]
async fn other_messages_and_late_trades_are_counted_at_the_end() {
    let messages = [
        ACKNOWLEDGEMENT.to_owned(),
        trade("A", 2.0, 600_000),
        "pong".to_owned(),
        r#"{"e":"executionReport","s":"A","p":"9","q":"1","T":600001}"#.to_owned(),
        r#"{"stream":"!ticker@arr","data":[{"e":"24hrTicker"}]}"#.to_owned(),
        trade("A", 3.0, 603_000),
        trade("QUIET", 7.0, 1_000),
    ];
    let Finished { success, stdout, stderr } =
        replay("mixed.jsonl", messages.join("\n"), &[]).await;
    assert!(success);
    assert_eq!(stdout, [HEADER, "600000,A,2,3,2,3,1,2"]);
    assert_eq!(
        stderr,
        "Passed over 4 messages other than trades.\nLeft out 1 trade that came over 2000 ms late.\n"
    );
}

#[tokio::test]
async fn a_file_without_trades_gives_one_clear_line() {
    let cut_gzip = gzip(&trade("A", 2.0, 0))[..20].to_vec();
    let cases: [(&[u8], _); 5] = [
        (b"", "found no trade"),
        (ACKNOWLEDGEMENT.as_bytes(), "no trade in Binance's format, and 1 other message"),
        (b"time,price\n1,2\n", "found no trade"),
        (b"[\n{}\n]", "line 1 starts a JSON array"),
        (&cut_gzip, "none.jsonl: "),
    ];
    for (bytes, words) in cases {
        assert_one_clear_line(&replay("none.jsonl", bytes, &[]).await, words);
    }
}

#[tokio::test]
async fn standard_input_may_be_gzipped_in_pieces_and_need_not_end() {
    let mut candles = start("candles", &["--csv", "--replay", "-", "--limit", "1"]);
    let mut input = candles.child.stdin.take().unwrap();
    for (price, time_ms) in [(2.0, 0), (3.0, 60_000), (4.0, 62_000)] {
        input.write_all(&gzip(&(trade("A", price, time_ms) + "\n"))).await.unwrap();
    }
    assert_eq!(candles.succeed().await, [HEADER, "0,A,2,2,2,2,0.5,1"]);
}

#[tokio::test]
async fn a_live_servers_error_gives_one_clear_line() {
    let server = serve(async |mut peer| {
        peer.say([ACKNOWLEDGEMENT, "{\"code\": 2,\n\"msg\": \"Invalid request\"}"]).await;
        peer.listen().await;
    })
    .await;
    let finished = start("candles", &["--url", &server.url]).finish().await;
    assert_one_clear_line(&finished, "message 2 is an error from the server");
}

#[tokio::test]
async fn an_unreachable_url_or_a_missing_file_gives_one_clear_line() {
    let unused = tokio::net::TcpSocket::new_v4().unwrap();
    unused.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let url = format!("ws://{}", unused.local_addr().unwrap());
    let unreachable = start("candles", &["--url", &url]).finish().await;
    assert_one_clear_line(&unreachable, "cannot connect to 127.0.0.1");
    for (file, words) in [("absent.jsonl", "absent.jsonl: No such file"), (".", "Is a directory")] {
        let finished = start("candles", &["--replay", file]).finish().await;
        assert_one_clear_line(&finished, words);
        assert_eq!(finished.stdout, [""; 0]);
    }
}

#[tokio::test]
async fn ctrl_c_closes_a_live_feed_cleanly_and_prints_the_open_candle() {
    let server = serve(async |mut peer| {
        peer.say([trade("A", 2.0, 0), trade("A", 3.0, 60_000), trade("A", 4.0, 62_000)]).await;
        peer.listen().await;
    })
    .await;
    let mut candles = start("candles", &["--csv", "--url", &server.url]);
    assert_eq!([candles.line().await, candles.line().await], [HEADER, "0,A,2,2,2,2,0.5,1"]);
    candles.signal("INT");
    assert_eq!(candles.succeed().await, ["60000,A,3,4,3,4,1,2"]);
    assert_eq!(server.journal.entries(), ["close 1000"]);
}
