//! permessage-deflate, against frames that are made here. `foreign.rs` has another server's.

use fastrand::Rng;
use semantic_stream::*;
use tokio_tungstenite::tungstenite::protocol::frame::coding::Data;

use crate::{deflate::*, failures::assert_error, server::*, *};

/// A socket that is sent `pieces`, a read for each, and then a Close.
fn fed(pieces: Vec<Vec<u8>>) -> (WebSocket, Journal) {
    let (socket, journal) = in_memory(async move |mut peer| {
        for piece in pieces {
            peer.raw(&piece).await;
            tokio::task::yield_now().await;
        }
        peer.close(Some(1000), "").await;
    });
    (socket.compression(), journal)
}

fn cut_up(mut bytes: &[u8], rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut pieces = Vec::new();
    while !bytes.is_empty() {
        let most = [3, 100, 50_000][rng.usize(..3)].min(bytes.len());
        pieces.push(bytes.split_off(..rng.usize(1..=most)).unwrap().to_vec());
    }
    pieces
}

/// Messages, and their frames: mostly compressed, often in fragments with pings between.
fn conversation(rng: &mut Rng) -> (Vec<Message>, Vec<u8>) {
    let (mut deflater, mut messages, mut bytes) = (Deflater::new(), Vec::new(), Vec::new());
    for _ in 0..rng.usize(1..8) {
        let (length, letters) = ([1, 20, 300, 40_000][rng.usize(..4)], rng.usize(1..=4));
        let text: String =
            (0..rng.usize(..length)).map(|_| ['a', 'é', '€', '🦀'][rng.usize(..letters)]).collect();
        let opcode = if rng.bool() { Data::Text } else { Data::Binary };
        if opcode == Data::Text && rng.u8(..4) == 0 {
            bytes.extend(text_frame(&text));
        } else {
            let payload = deflater.payload(text.as_bytes());
            let mut fragments = if rng.bool() { cut_up(&payload, rng) } else { vec![payload] };
            if rng.u8(..4) == 0 {
                fragments.insert(rng.usize(..=fragments.len()), Vec::new());
            }
            for (number, fragment) in fragments.iter().enumerate() {
                let opcode = if number == 0 { opcode } else { Data::Continue };
                bytes.extend(compressed_frame(opcode, fragment, number + 1 == fragments.len()));
                bytes.extend(if rng.u8(..4) == 0 { &b"\x89\x02hi"[..] } else { b"" });
            }
        }
        messages.push(if opcode == Data::Text { text.into() } else { text.into_bytes().into() });
    }
    (messages, bytes)
}

#[tokio::test(start_paused = true)]
async fn messages_come_out_whole_wherever_frames_and_reads_are_cut() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (messages, bytes) = conversation(rng);
        let received = subscribe(fed(cut_up(&bytes, rng)).0).to_unordered().to_vec().await;
        assert!(
            received.as_ref().is_ok_and(|all| *all == messages),
            "{seed}: {:?}",
            received.err()
        );
    }
}

#[tokio::test(start_paused = true)]
async fn damage_spares_what_came_before_and_gives_the_same_wherever_reads_are_cut() {
    let mut failures = 0;
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let mut bytes = conversation(rng).1;
        let at = rng.usize(..bytes.len());
        bytes[at..].iter_mut().take(rng.usize(1..40)).for_each(|byte| *byte = rng.u8(..));
        let bytes = [text_frame("intact"), bytes].concat();
        let mut outcomes = Vec::new();
        for pieces in [cut_up(&bytes, rng), vec![bytes]] {
            let (mut messages, feed) = (Vec::new(), subscribe(fed(pieces).0).to_unordered());
            let is_failure = feed.for_each(|message| messages.push(message)).await.is_err();
            assert_eq!(messages[0], "intact".into());
            outcomes.push((messages, is_failure));
        }
        assert!(outcomes[0] == outcomes[1], "seed {seed}");
        failures += usize::from(outcomes[0].1);
    }
    assert!(failures > 75, "{failures}");
}

#[tokio::test(start_paused = true)]
async fn the_forms_of_hello_in_the_standard() {
    // RFC 7692, section 7.2.3: plain, from the window, stored, with a final block, in two blocks.
    let payloads: [&[u8]; 5] = [
        b"\xF2\x48\xCD\xC9\xC9\x07\x00",
        b"\xF2\x00\x11\x00\x00",
        b"\x00\x05\x00\xFA\xFFHello\x00",
        b"\xF3\x48\xCD\xC9\xC9\x07\x00\x00",
        b"\xF2\x48\x05\x00\x00\x00\xFF\xFF\xCA\xC9\xC9\x07\x00",
    ];
    let frames = payloads.map(|payload| compressed_frame(Data::Text, payload, true));
    assert_eq!(first(9, fed(frames.into()).0).await, ["Hello"; 5]);
}

#[tokio::test(start_paused = true)]
async fn broken_data_is_a_protocol_error_after_what_came_before() {
    let not_text = Deflater::new().payload(b"\xFF");
    for (broken, words) in [
        (compressed_frame(Data::Text, b"\x07\xFF", true), "inflated"),
        (compressed_frame(Data::Text, b"\x00\x05\x00\xFA\xFFHe", true), "inflated"),
        (compressed_frame(Data::Text, &not_text, true), "UTF-8"),
        (b"\xC9\x00".to_vec(), "eserved"),
    ] {
        let (socket, _) = fed(vec![[Deflater::new().text_frame("good"), broken].concat()]);
        let (texts, error) = drain(subscribe(socket)).await;
        assert_eq!(texts, ["good"]);
        assert_error(&error.unwrap(), ErrorKind::Protocol, &[words, "feed.invalid"]);
    }
}

#[tokio::test(start_paused = true)]
async fn the_limit_is_on_the_inflated_size() {
    for limit in [10, 100_000] {
        let mut deflater = Deflater::new();
        let frames = [limit, limit + 1].map(|length| deflater.text_frame(&"x".repeat(length)));
        let (socket, _) = fed(frames.into());
        let (texts, error) = drain(subscribe(socket.max_message_size(limit))).await;
        assert_eq!((texts.len(), error.unwrap().kind()), (1, ErrorKind::TooLarge));
    }
}

#[tokio::test]
async fn a_server_may_decline_and_its_terms_must_be_valid() {
    for (terms, is_valid) in [
        ("", true),
        ("permessage-deflate; server_no_context_takeover; client_max_window_bits=\"8\"", true),
        ("permessage-deflate; server_max_window_bits=16", false),
        ("permessage-deflate; server_max_window_bits", false),
        ("permessage-deflate; server_no_context_takeover; server_no_context_takeover", false),
        ("permessage-deflate; turbo", false),
        ("permessage-deflate, permessage-deflate", false),
        ("x-webkit-deflate-frame", false),
    ] {
        let headers = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Extensions: ";
        let server = refusals::agreeing(format!("{headers}{terms}")).await;
        let mut feed = subscribe(WebSocket::new(&server.url).compression());
        let outcome = feed.next().await.unwrap().map(text_of).map_err(|error| error.kind());
        assert_eq!(outcome, if is_valid { Ok("/".into()) } else { Err(ErrorKind::Handshake) });
    }
}

#[tokio::test(start_paused = true)]
async fn a_message_that_is_cut_short_anywhere_is_never_delivered() {
    let text: String = (0..120).map(|n| format!(r#"{{"p":{}}}"#, n * 7_919 % 1_000)).collect();
    let (mut deflate, mut payload) =
        (flate2::Compress::new(flate2::Compression::best(), false), Vec::with_capacity(999));
    deflate.compress_vec(text.as_bytes(), &mut payload, flate2::FlushCompress::Sync).unwrap();
    for cut in 1..payload.len() - 4 {
        let (socket, _) = fed(vec![compressed_frame(Data::Text, &payload[..cut], true)]);
        let (texts, error) = drain(subscribe(socket)).await;
        let is_refused = texts.is_empty() && error.is_some_and(|e| e.kind() == ErrorKind::Protocol);
        assert!(is_refused || texts == [text.clone()], "cut at {cut}");
    }
}
