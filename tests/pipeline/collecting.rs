//! Collectors, and the terminals that write.

use std::{io, time::Duration};

use semantic_stream::{collectors::*, *};
use tokio::io::{AsyncReadExt, BufWriter};

use crate::rig::*;

#[tokio::test(start_paused = true)]
async fn interrupt_stops_one_state_and_the_pipeline_only_when_all_have_stopped() {
    let rig = Rig::new(Script::ready(9).then(Act::Hang));
    let three = || {
        shortable(
            Vec::new,
            |seen| seen.len() == 3,
            |seen, n: Element, _| seen.push(*n),
            |seen| seen,
        )
    };
    assert_eq!(
        rig.source().to_unordered().collect((first(), three())).await.unwrap(),
        (Some(&0), vec![0, 1, 2])
    );
    assert_eq!(rig.polls(), 3);

    let by_parity = group_by(|n: &Element| *n % 2, three());
    assert_eq!(
        rig.source().limit(9).to_unordered().collect(by_parity).await.unwrap()[&0],
        [0, 2, 4]
    );
    let halves = split(|n: &Element| **n < 5, first());
    assert_eq!(rig.source().to_unordered().collect(halves).await.unwrap(), (Some(&0), Some(&5)));
    assert_eq!(
        all(rig.source().window(Tumbling::count(4), three()).limit(2)).await[1].value,
        [4, 5, 6]
    );
    rig.assert_released();
}

#[tokio::test]
async fn a_collector_that_wants_nothing_never_mounts() {
    let rig = Rig::new(Script::ready(9));
    rig.source()
        .to_unordered()
        .collect(shortable(|| (), |()| true, |(), _, _| (), |()| ()))
        .await
        .unwrap();
    assert!(rig.hooks().is_empty());
}

#[test]
fn eight_collectors_run_in_one_pass() {
    let eight = (count(), sum(), min(), max(), first(), last(), single(), join(","));
    let figures = sync::from([2, 1, 3]).to_unordered().collect(eight);
    assert_eq!(figures, (3, 6, Some(1), Some(3), Some(2), Some(3), None, "2,1,3".to_owned()));
}

#[test]
fn extremes_pass_over_nan_and_keep_the_first_of_equals() {
    let pairs = [(f64::NAN, 'n'), (1.0, 'a'), (1.0, 'b')];
    let key = |pair: &(f64, char)| pair.0;
    let (least, greatest) =
        sync::from(pairs).to_unordered().collect((min_by_key(key), max_by_key(key)));
    assert_eq!((least, greatest), (Some((1.0, 'a')), Some((1.0, 'a'))));
    assert_eq!(sync::from([f64::NAN]).to_unordered().collect((min(), max())), (None, None));
}

#[test]
fn sum_takes_other_types_and_checks_integers() {
    assert_eq!(sync::fill(ms(500), 4).to_unordered().collect(sum()), Duration::from_secs(2));
    assert_eq!(sync::from([i64::MIN, 5, -2]).to_unordered().collect(sum()), i64::MIN + 3);
    assert_eq!(sync::from([u128::MAX - 1, 1]).to_unordered().collect(sum()), u128::MAX);
    let overflows: [fn() -> bool; 4] = [
        || sync::from([200_u8, 56]).to_unordered().collect(sum()) == 0,
        || sync::from([i64::MIN, -1]).to_unordered().collect(sum()) == 0,
        || sync::from([u64::MAX, 1]).to_unordered().collect(sum()) == 0,
        || sync::from([u128::MAX, 1]).to_unordered().collect(sum()) == 0,
    ];
    for overflow in overflows {
        // The message is ours, so this does not rest on the profile's overflow checks.
        let message = std::panic::catch_unwind(overflow).unwrap_err().downcast::<String>();
        assert_eq!(*message.unwrap(), "the sum overflowed");
    }
}

#[test]
fn join_puts_delimiters_around_empty_elements() {
    assert_eq!(sync::from(["", "", "a"]).to_unordered().join(","), ",,a");
}

#[tokio::test(start_paused = true)]
async fn write_flushes_while_upstream_is_pending_and_before_an_error() {
    let (writer, mut reader) = tokio::io::duplex(2);
    let upstream = timed([(0, "hello"), (0, ""), (100, "!")], 100).concat(failing([]));
    let writing = tokio::spawn(upstream.to_unordered().write(BufWriter::new(writer)));

    let (start, mut early, mut rest) = (tokio::time::Instant::now(), [0; 5], String::new());
    reader.read_exact(&mut early).await.unwrap();
    assert_eq!((&early, start.elapsed()), (b"hello", ms(0)));
    reader.read_to_string(&mut rest).await.unwrap();
    assert_eq!((&*rest, writing.await.unwrap().unwrap_err().kind()), ("!", ErrorKind::Other));
}

#[tokio::test(start_paused = true)]
async fn a_failing_writer_or_sink_releases_the_source() {
    let rig = Rig::new(Script::ready(usize::MAX));
    let too_small = io::Cursor::new(vec![0; 3].into_boxed_slice());
    let error = rig.source().map(|_| "ab").to_unordered().write(too_small).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io);

    let (sink, receiver) = futures::channel::mpsc::channel(2);
    let forwarding = rig.source().to_unordered().forward(sink);
    let (forwarded, received) = tokio::join!(forwarding, all(from_stream(receiver).limit(5)));
    assert!(forwarded.is_err() && received == [&0, &1, &2, &3, &4]);
    rig.assert_released();
}
