//! Offsets, empty windows, and bounds of the user's own.

use std::ops::Range;

use semantic_stream::{collectors::count, *};

use crate::{rig::ms, script::*};

fn every_ten(feed: Feed) -> BoxSemantic<Window<usize>> {
    feed.window(Tumbling::index(10).with_empty(), count()).boxed()
}

#[tokio::test(start_paused = true)]
async fn empty_windows_come_with_progress_and_are_interrupted_within_a_gap() {
    let quiet = feed("+35").starting_at(5).advance_when_quiet(ms(10), 10).boxed();
    assert_eq!(told_when(every_ten(quiet), 0).await, "0:0@10 10:0@20 20:0@30");
    assert_eq!(
        told(every_ten(feed("1 21 ~ 41 61"))).await,
        "0:1 10:0 ~ 20:1* 30:0* 40:1* 50:0 60:1?"
    );
    let quiet = feed("1 ~").concat(empty().starting_at(25)).boxed();
    assert_eq!(told(every_ten(quiet)).await, "~ 0:1* 10:0*");
    assert_eq!(told(every_ten(feed("1 25 15"))).await, "0:1 10:0 20:1? !OutOfOrder");

    let keyed = feed("1 32").reorder(0).per_key(|n| n % 10, |_, p| every_ten(p.boxed()));
    assert_eq!(told(keyed).await, "0:1 10:0 20:0 30:1?");
}

#[tokio::test]
async fn a_million_empty_windows_in_a_row_are_a_gap() {
    let windows = |last: i64| {
        from([0, last]).redirect(|&n, _| n).window(Tumbling::index(1).with_empty(), count())
    };
    assert_eq!(told(windows(1_000_000).limit(3)).await, "0:1 1:0 2:0");
    assert_eq!(told(windows(1_000_001)).await, "0:1 1000001:1? !Gap");
    assert!(told(windows(i64::MAX)).await.ends_with("!Gap"));
}

#[tokio::test]
async fn an_offset_is_for_windows_by_index() {
    assert_eq!(
        told(feed("1").window(Tumbling::count(2).offset(1), count())).await,
        "!InvalidArgument"
    );
    let far = Tumbling::index(10).offset(i64::MIN);
    assert_eq!(told(feed("1 2").window(far, count())).await, "-8:1 2:1?");
}

#[tokio::test(start_paused = true)]
async fn a_calendar_is_asked_once_for_each_window_and_its_bounds_are_checked() {
    /// Open from 10 to 60 of each hundred.
    fn hours(index: i64) -> Range<i64> {
        index / 100 * 100 + 10..index / 100 * 100 + 60
    }
    let by = |script, bounds: fn(i64) -> Range<i64>| {
        told(feed(script).window(Calendar::new(bounds), count()))
    };
    assert_eq!(by("20 15 59 310 ~ 320", hours).await, "10:3 ~ 310:2*?");
    assert_eq!(by("20 70", hours).await, "10:1? !InvalidArgument");
    assert_eq!(by("120 20", hours).await, "110:1? !OutOfOrder");
    assert_eq!(by("20 30", |n| n - 10..n + 5).await, "10:1? !InvalidArgument");

    let quiet = feed("20 +115 135").advance_when_quiet(ms(10), 10);
    assert_eq!(
        told_when(quiet.window(Calendar::new(hours), count()), 0).await,
        "10:1@40 110:1?@115"
    );

    let mut asked = 0;
    let counting =
        Calendar::new(|index: i64| (asked += 1, index / 100 * 100..index / 100 * 100 + 100).1);
    from(0..300).window(counting, count()).to_unordered().count().await.unwrap();
    assert_eq!(asked, 3);
}
