//! `in_sequence` and `with_snapshot`.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use semantic_stream::*;
use tokio::time::{Instant, sleep};

use crate::{rig::ms, script::*};

fn checked(script: &str, sequence: Sequence) -> Feed {
    feed(script).in_sequence(sequence, |&n| n..=n).boxed()
}

#[tokio::test(start_paused = true)]
async fn each_number_comes_once_or_there_is_a_gap() {
    let plain = Sequence::default();
    let cases = [
        ("5 6 6 7", plain, "5 6 7"),
        ("5 6 8 9", plain, "5 6 !Gap"),
        ("5 6 ~ 7", plain, "5 6 7"),
        ("5 6 ~ 5 6 7", plain, "5 6 !Gap"),
        ("5 6 ~ 5 6 7", plain.max_replay(1), "5 6 7"),
        ("5 6 7 5", plain.max_replay(1), "5 6 7 !Gap"),
        ("1 9 3 10 11 3", plain.after(9), "10 11 !Gap"),
        ("11", plain.after(9), "!Gap"),
        ("5 ~ 8 9 1 2 !", plain.lenient(), "5 ~ 8 9 ~ 1 2 !"),
        ("26941144 624086 624087", plain, "26941144 !Gap"),
        ("26941144 624086 624087", plain.lenient(), "26941144 ~ 624086 624087"),
    ];
    for (script, sequence, expected) in cases {
        assert_eq!(told(checked(script, sequence)).await, expected, "{script} {sequence:?}");
    }
}

#[tokio::test]
async fn the_ends_of_i64_are_numbers_like_any_other() {
    let (min, max, lenient) = (i64::MIN, i64::MAX, Sequence::default().lenient());
    let seen = told(checked(&format!("{min} {max} {max} {min}"), lenient)).await;
    assert_eq!(seen, format!("{min} ~ {max} ~ {min}"));
}

#[tokio::test]
async fn the_error_for_a_replay_names_the_setting() {
    let error = checked("5 6 7 5", Sequence::default()).to_unordered().count().await.unwrap_err();
    assert!(error.to_string().ends_with("`Sequence::max_replay` of 2 or more"), "{error}");
    assert!(error.is_transient());
}

#[tokio::test(start_paused = true)]
async fn an_early_element_waits_from_its_own_arrival() {
    let patient = Sequence::default().wait(ms(100)).max_replay(9);
    let cases = [
        ("1 3 +99 2 4", patient, "1@0 2@99 3@99 4@99"),
        ("1 3 +60 4 +60 2", patient, "1@0 !Gap@100"),
        ("1 3 +60 5 +30 2 ...", patient, "1@0 2@90 3@90 !Gap@160"),
        ("1 5 +60 3 +30 2 ...", patient, "1@0 2@90 3@90 !Gap@100"),
        ("1 3 +10 5 +10 7 +500 2", patient.lenient(), "1@0 ~@100 3@100 ~@110 5@110 ~@120 7@120"),
        ("1 3 +10", patient, "1@0 !Gap@10"),
        ("1 3 !", patient, "1@0 !@0"),
        ("1 3 5 !", patient.lenient(), "1@0 ~@0 3@0 ~@0 5@0 !@0"),
        ("21 23 1", patient.lenient(), "21@0 ~@0 23@0 ~@0 1@0"),
    ];
    for (script, sequence, expected) in cases {
        assert_eq!(told_when(checked(script, sequence), 0).await, expected, "{script}");
    }
}

#[tokio::test(start_paused = true)]
async fn the_consumers_time_does_not_count_against_a_missing_element() {
    let slow = feed("1 3 5 2 4").map_async(|n| after(10, n));
    let sorted = slow.in_sequence(Sequence::default().wait(ms(100)), |&n| n..=n);
    assert_eq!(told_when(sorted, 1_000).await, "1@10 2@1040 3@2040 4@3050 5@4050");
}

#[tokio::test]
async fn the_wait_runs_out_on_a_feed_that_is_never_pending() {
    let repeats = from([1].into_iter().chain(std::iter::repeat(3)));
    assert_eq!(
        told(repeats.in_sequence(Sequence::default().wait(ms(5)), |&n| n..=n)).await,
        "1 !Gap"
    );
}

#[tokio::test(start_paused = true)]
async fn at_most_65536_are_held() {
    for (early, expected) in [(65_536, Ok(65_538)), (65_537, Err(ErrorKind::Gap))] {
        let numbers = from([0].into_iter().chain(2..early + 2).chain([1]));
        let sorted = numbers.in_sequence(Sequence::default().wait(ms(1 << 30)), |&n| n..=n);
        assert_eq!(sorted.to_unordered().count().await.map_err(|error| error.kind()), expected);
    }
}

#[tokio::test(start_paused = true)]
async fn progress_stays_behind_what_is_held() {
    let sorted = feed("1 3 +50 2 ...")
        .advance_when_quiet(ms(10), 10)
        .in_sequence(Sequence::default().wait(ms(100)), |&n| n..=n);
    assert_eq!(told_when(windows(sorted.boxed(), 10).limit(1), 0).await, "0:3@50");
}

#[tokio::test(start_paused = true)]
async fn each_key_has_a_sequence_and_a_deadline_of_its_own() {
    let sorted = feed("1 11 3 12 +50 2 14 ...").per_key(
        |n| n / 10,
        |_, own| own.in_sequence(Sequence::default().wait(ms(100)), |&n| n..=n),
    );
    assert_eq!(told_when(sorted, 0).await, "1@0 11@0 12@0 2@50 3@50 !Gap@150");
}

#[tokio::test(start_paused = true)]
async fn two_lossy_connections_give_every_element_once_and_in_order() {
    for seed in 0..50 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut scripts = ["0".to_owned(), format!("+{}", rng.u8(..50))];
        let mut loser = 2;
        for number in 1..=300 {
            if rng.u8(..10) == 0 {
                loser = rng.usize(..3);
            }
            for (side, script) in scripts.iter_mut().enumerate() {
                *script +=
                    &if side == loser { " +2 ~".to_owned() } else { format!(" +2 {number}") };
            }
        }
        let sequence = Sequence::default().max_replay(100).wait(ms(60));
        let both = plain(&scripts[0]).merge(plain(&scripts[1])).in_sequence(sequence, |&n| n..=n);
        let numbers = both.unbroken().to_unordered().to_vec().await.unwrap();
        assert_eq!(numbers, Vec::from_iter(0..=300), "seed {seed}");
    }
}

#[tokio::test(start_paused = true)]
async fn ranges_that_wait_equal_the_same_ranges_sorted() {
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut ranges =
            Vec::from_iter((0..30).map(|_| rng.i64(0..40)).map(|start| (start, start + start % 4)));
        let sequence = Sequence::default().after(-1).max_replay(u64::MAX).wait(ms(1)).lenient();
        let checked = from(ranges.clone()).in_sequence(sequence, |&(start, end)| start..=end);
        let (mut last, mut covered, mut is_after_break) = (-1, Vec::new(), false);
        for seen in checked.with_breaks().to_unordered().to_vec().await.unwrap() {
            let Ok((start, end)) = seen else {
                is_after_break = true;
                continue;
            };
            assert!(end > last && (start > last + 1) == is_after_break, "seed {seed}");
            covered.extend(start.max(last + 1)..=end);
            (last, is_after_break) = (end, false);
        }
        ranges.sort();
        let all = sync::from(ranges).flat_map(|(start, end)| start..=end).distinct();
        assert_eq!(covered, all.to_unordered().to_vec(), "seed {seed}");
    }
}

/// The snapshot is 100, takes 50 ms, and comes before the feed.
fn resumed(feed: Feed) -> Feed {
    feed.with_snapshot(
        async || Ok(after(50, 100).await),
        |snapshot, feed| from([snapshot]).concat(feed),
    )
    .boxed()
}

#[tokio::test(start_paused = true)]
async fn the_snapshot_is_fetched_at_the_first_element_and_the_feed_is_read_meanwhile() {
    let cases = [
        ("+10 1 +10 2 +100 3", "100@60 1@60 2@60 3@120"),
        ("~ +10 1 ~ 2", "~@0 100@60 1@60 ~@60 2@60"),
        ("1 2 !", "100@50 1@50 2@50 !@50"),
        ("+10 !", "!@10"),
        ("", ""),
    ];
    for (script, expected) in cases {
        assert_eq!(told_when(resumed(feed(script)), 0).await, expected, "{script}");
    }
}

#[tokio::test(start_paused = true)]
async fn it_reads_ahead_by_65536_and_then_waits() {
    let read = Arc::new(AtomicUsize::new(0));
    let counter = read.clone();
    let numbers = from(0..100_000).peek(move |_| _ = counter.fetch_add(1, Relaxed));
    let fetch = async || {
        sleep(ms(50)).await;
        Ok(read.load(Relaxed))
    };
    let all = numbers.with_snapshot(fetch, |ahead, numbers| numbers.map(move |n| (ahead, n)));
    assert_eq!(
        all.to_unordered().to_vec().await.unwrap(),
        Vec::from_iter((0..100_000).map(|n| (65_536, n)))
    );
}

#[tokio::test(start_paused = true)]
async fn the_feeds_release_is_awaited_whatever_becomes_of_it() {
    let slow = || feed("1 ... release:300");
    let fetch = async || Ok(7);
    let failed = slow().with_snapshot(async || Err::<i64, _>("no".into()), |_, feed| feed);
    let dropped = slow().with_snapshot(fetch, |seven, _| from([seven]).delay(ms(200)));
    let unused = slow().with_snapshot(fetch, |seven, feed| {
        from([seven]).catch(move |_| {
            let _ = &feed;
            empty()
        })
    });
    let invalid = slow().with_snapshot(fetch, |_, feed| feed.buffer(0, Overflow::Wait));
    for pipeline in [failed.boxed(), dropped.boxed(), unused.boxed(), invalid.boxed()] {
        let start = Instant::now();
        told(pipeline).await;
        assert_eq!(start.elapsed(), ms(300));
    }
}

#[tokio::test(start_paused = true)]
async fn a_drain_during_the_fetch_loses_neither_the_snapshot_nor_what_was_read() {
    assert_eq!(told(resumed(feed("1 2 +20 3")).drain_on(sleep(ms(10)))).await, "100 1 2");
    let endless = from(0..).map_async(|n| after(30, n)).boxed();
    assert_eq!(told(resumed(endless).drain_on(sleep(ms(100)))).await, "100 0 1 2 3");
}

#[tokio::test(start_paused = true)]
async fn timestamps_that_the_sequel_assigns_are_kept() {
    let stamped =
        || plain("30 10").with_snapshot(async || Ok(()), |(), feed| feed.redirect(|&n, _| n));
    assert_eq!(stamped().to_ordered().to_vec().await.unwrap(), [10, 30]);
    assert_eq!(told(stamped().flat_map(Some).indexed()).await, "(30,30) (10,10)");
}
