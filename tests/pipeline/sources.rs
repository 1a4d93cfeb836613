//! Readers, generators, intervals, channels and listeners.

use std::io;

use semantic_stream::*;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWriteExt},
    sync::{broadcast, mpsc, watch},
    time::{Instant, MissedTickBehavior, sleep_until},
};

use crate::{logs, rig::*};

/// A reader that gives at most `piece` bytes at a time.
fn trickle(bytes: Vec<u8>, piece: usize) -> impl AsyncRead {
    let (mut writer, reader) = tokio::io::duplex(piece);
    tokio::spawn(async move { writer.write_all(&bytes).await });
    reader
}

struct Broken;

impl AsyncRead for Broken {
    fn poll_read(
        self: std::pin::Pin<&mut Self>,
        _: &mut std::task::Context<'_>,
        _: &mut tokio::io::ReadBuf<'_>,
    ) -> std::task::Poll<io::Result<()>> {
        Err(io::Error::other("bad sector")).into()
    }
}

#[tokio::test]
async fn lines_are_the_same_in_every_encoding_and_however_the_bytes_come() {
    // In UTF-16, U+010A and U+0D00 each hold a byte that looks like a line break.
    let expected = ["añb", "", "\u{10A}\u{D00}🦀", "last"];
    for (newline, ends_with_one) in [("\n", true), ("\r\n", true), ("\r", true), ("\r\n", false)] {
        let text = expected.join(newline) + if ends_with_one { newline } else { "" };
        let marked = format!("\u{FEFF}{text}");
        let utf16 =
            |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect::<Vec<_>>();
        for bytes in
            [text.into(), marked.clone().into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
        {
            for piece in [1, 2, 3, 1_000] {
                assert_eq!(
                    all(lines(trickle(Vec::clone(&bytes), piece))).await,
                    expected,
                    "{bytes:?}"
                );
            }
        }
    }
    assert!(
        all(lines(&b""[..])).await.is_empty() && all(lines(&b"\xEF\xBB\xBF"[..])).await.is_empty()
    );
}

#[tokio::test]
async fn lines_name_the_line_that_is_not_text() {
    for bytes in [&b"a\nb\xE9\nc"[..], b"\xFF\xFEa\0\n\0\0\xD8\n\0", b"\xFF\xFEa\0\n\0b"] {
        let (before, error) = drain(lines(bytes)).await;
        let error = error.unwrap();
        assert_eq!((before, error.kind()), (vec!["a".to_owned()], ErrorKind::Decode));
        assert!(error.to_string().starts_with("line 2 "), "{error}");
    }
}

#[tokio::test]
async fn a_line_may_have_64_mib_and_no_more() {
    let longest = tokio::io::repeat(b'x').take(64 << 20).chain(&b"\n"[..]);
    let (lengths, error) =
        drain(lines(longest.chain(tokio::io::repeat(b'x'))).map(|line| line.len())).await;
    assert_eq!((lengths, error.unwrap().kind()), (vec![64 << 20], ErrorKind::TooLarge));
}

#[tokio::test]
async fn a_line_is_delivered_without_waiting_for_what_follows_its_cr() {
    let (mut writer, reader) = tokio::io::duplex(9);
    writer.write_all(b"a\r").await.unwrap();
    assert_eq!(all(lines(reader).limit(1)).await, ["a"]);
}

#[tokio::test]
async fn readers_deliver_what_was_whole_before_their_error() {
    let (pieces, error) = drain(blob(trickle(b"abcde".into(), 2).chain(Broken), 3)).await;
    assert_eq!((pieces, error.unwrap().kind()), (vec!["abc".into(), "de".into()], ErrorKind::Io));
    let (whole, error) = drain(lines(b"a\nhal".chain(Broken))).await;
    assert_eq!((whole, error.unwrap().kind()), (vec!["a".into()], ErrorKind::Io));
}

#[test]
fn float_ranges_do_not_add_up_rounding_errors() {
    let tenths = sync::range(0.0, 1.0, 0.1).to_unordered().to_vec();
    assert_eq!(tenths, (0..10).map(|i| f64::from(i) * 0.1).collect::<Vec<_>>());
    assert_eq!(sync::range(5, 0, 1).count() + sync::range(0, 5, -1).count(), 0);
}

#[tokio::test]
async fn a_generator_runs_only_on_demand_and_is_dropped_where_it_waits() {
    let (progress, mut reached) = mpsc::unbounded_channel();
    let mut kept = iterate(|producer| async move {
        for n in 0.. {
            progress.send(n)?;
            producer.accept(n).await;
        }
        Ok(())
    })
    .limit(2);
    assert!(reached.is_empty());
    kept.next().await;
    kept.next().await;
    assert_eq!(
        [reached.recv().await, reached.recv().await, reached.recv().await],
        [Some(0), Some(1), None]
    );
}

#[tokio::test]
async fn a_generator_may_accept_concurrently_and_fail() {
    let generated = iterate(|producer| async move {
        futures::future::join_all((0..200).map(|n| producer.accept(n))).await;
        Err("done".into())
    });
    let (mut elements, error) = drain(generated).await;
    elements.sort();
    assert_eq!((elements, error.unwrap().to_string()), ((0..200).collect(), "done".into()));
}

#[tokio::test(start_paused = true)]
async fn after_a_stall_an_interval_follows_its_policy() {
    // Each is (when it came, its number, when it was due).
    let cases = [
        (None, [(350, 1, 200), (400, 3, 400), (500, 4, 500)]),
        (Some(MissedTickBehavior::Burst), [(350, 1, 200), (350, 2, 300), (400, 3, 400)]),
        (Some(MissedTickBehavior::Delay), [(350, 1, 200), (450, 2, 450), (550, 3, 550)]),
    ];
    for (missed, expected) in cases {
        let (start, every) = (Instant::now(), Interval::new(ms(100)));
        let mut ticks = subscribe(missed.into_iter().fold(every, Interval::missed));
        assert_eq!(ticks.next().await.unwrap().unwrap(), Tick::new(0, start + ms(100)));
        sleep_until(start + ms(350)).await;
        let seen = ticks
            .map(|tick| (start.elapsed().as_millis(), tick.number, (tick.at - start).as_millis()));
        assert_eq!(all(seen.limit(3)).await, expected);
    }
}

#[tokio::test(start_paused = true)]
async fn a_short_interval_does_not_burst_either() {
    let ticks = timeline(interval(ms(1)).map(|tick| tick.number).limit(3), 3).await;
    assert_eq!(ticks, [(1, 0), (4, 1), (7, 4)]);
}

#[tokio::test]
async fn mpsc_channels_deliver_everything_in_order() {
    let (bounded, receiver) = mpsc::channel(7);
    tokio::spawn(async move {
        from(0..1_000).to_unordered().try_for_each_async(|n| bounded.send(n)).await
    });
    assert!(all(channel(receiver)).await.into_iter().eq(0..1_000));

    let (unbounded, receiver) = mpsc::unbounded_channel();
    (0..1_000).for_each(move |n| unbounded.send(n).unwrap());
    assert!(all(channel(receiver)).await.into_iter().eq(0..1_000));
}

#[tokio::test]
async fn a_watch_gives_its_current_value_and_then_the_latest() {
    let (sender, receiver) = watch::channel(1);
    let mut values = channel(receiver);
    assert_eq!(values.next().await.unwrap().unwrap(), 1);
    (2..=3).for_each(move |n| sender.send(n).unwrap());
    assert_eq!(all(values).await, [3]);
}

#[tokio::test]
async fn broadcast_lag_is_an_error_with_the_count_or_a_callback() {
    let (sender, strict) = broadcast::channel(4);
    let (lenient, (report, mut missed)) = (sender.subscribe(), mpsc::unbounded_channel());
    (0..10).for_each(move |n| drop(sender.send(n)));

    let error = drain(channel(strict)).await.1.unwrap();
    assert!(
        error.kind() == ErrorKind::Overflow && error.to_string().contains("missed 6 "),
        "{error}"
    );
    let lenient = Channel::new(lenient).on_lag(move |count| report.send(count).unwrap());
    assert_eq!((all(subscribe(lenient)).await, missed.recv().await), (vec![6, 7, 8, 9], Some(6)));
}

#[tokio::test]
async fn l12_a_listener_is_bounded_and_loud() {
    let log = logs::capture();
    let burst = |overflow| {
        let listener = Listener::new(move |emitter| {
            let accepted = (0..5).filter(|&n| emitter.emit(n)).count();
            assert_eq!(accepted, if overflow == Overflow::Fail { 2 } else { 5 });
            || ()
        });
        drain(subscribe(listener.capacity(2).overflow(overflow)))
    };
    let (kept, error) = burst(Overflow::Fail).await;
    assert_eq!((kept, error.unwrap().kind()), (vec![0, 1], ErrorKind::Overflow));
    assert!(!log().contains("dropped"));
    assert_eq!(burst(Overflow::DropNewest).await.0, [0, 1]);
    // The first drop is logged at once, and the total at the end.
    let counts: Vec<_> =
        log().lines().filter_map(|line| Some(line.split_once("dropped=")?.1.to_owned())).collect();
    assert_eq!(counts, ["1", "3"]);
    assert_eq!(burst(Overflow::DropOldest).await.0, [3, 4]);
}
