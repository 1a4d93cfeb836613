//! Event time that moves without an element (M4 to M7).

use semantic_stream::{collectors::count, *};
use tokio::time::sleep;

use crate::{rig::*, script::*};

/// Event time keeps pace with the clock, in steps of 10 ms.
fn advancing(pipeline: Feed) -> Feed {
    pipeline.advance_when_quiet(ms(10), 10).boxed()
}

/// When the first window of 100 closed, if it did within ten seconds.
async fn closed_at(pipeline: Feed) -> Option<u64> {
    let first = windows(pipeline.take_for(ms(10_000)).boxed(), 100).limit(1);
    timeline(first, 0).await.first().filter(|(_, window)| window.complete).map(|&(at, _)| at)
}

#[tokio::test(start_paused = true)]
async fn m4_without_progress_a_quiet_feed_closes_nothing() {
    assert_eq!(closed_at(feed("5 ...")).await, None);
    assert_eq!(closed_at(advancing(feed("5 ..."))).await, Some(100));
    assert_eq!(told_when(windows(advancing(feed("5 +50")), 100), 0).await, "0:1?@50");
    assert_eq!(
        told(advancing(feed("+500 5")).reorder(0)).await,
        "5",
        "there is no time to start from"
    );
    assert_eq!(
        told(advancing(feed("+500 5").starting_at(0).boxed()).reorder(0)).await,
        "!OutOfOrder"
    );
}

#[tokio::test(start_paused = true)]
async fn m5_progress_passes_wherever_the_indices_are_kept() {
    let others: [(&str, Operator); 5] = [
        ("catch", |p| p.catch(|_| empty()).boxed()),
        ("debounce", |p| p.debounce(ms(5)).boxed()),
        ("reorder", |p| p.reorder(0).boxed()),
        ("with_breaks", |p| p.unbroken().boxed()),
        ("window", |p| windows(p, 10).map(|window| window.start).boxed()),
    ];
    for (name, through) in FAITHFUL.into_iter().chain(others) {
        let at = closed_at(through(advancing(feed("5 ...")))).await;
        assert!(at.is_some_and(|at| (100..=110).contains(&at)), "{name}: {at:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn m5_whatever_assigns_renumbers_or_mixes_drops_it() {
    let others: [(&str, Operator); 8] = [
        ("redirect", |p| p.redirect(|&n, _| n).boxed()),
        ("renumber", |p| p.renumber().boxed()),
        ("translate", |p| p.translate(0).boxed()),
        ("switch_map", |p| p.switch_map(|n| from([n])).boxed()),
        ("right of with_latest", |p| feed("5 ...").with_latest(p).map(|(n, _)| n).boxed()),
        ("count window", |p| p.window(Tumbling::count(1), count()).map(|w| w.start).boxed()),
        ("slide", |p| p.reorder(0).to_window().slide(1, 1).flatten().boxed()),
        ("inner", |p| {
            let mut only = Some(p);
            feed("5").flat_map_async(move |_| only.take().unwrap()).boxed()
        }),
    ];
    for (name, through) in MIXING.into_iter().chain(others) {
        assert_eq!(closed_at(through(advancing(feed("5 ...")))).await, None, "{name}");
    }
    assert_eq!(closed_at(advancing(plain("5 ...")).flat_map(Some).boxed()).await, None);
}

#[tokio::test(start_paused = true)]
async fn m5_progress_stays_behind_what_is_held() {
    let holders: [Operator; 5] = [
        |p| p.delay(ms(500)).boxed(),
        |p| p.batch(9, ms(500)).flatten().boxed(),
        |p| p.debounce(ms(500)).boxed(),
        |p| p.map_concurrent(2, |n| after(500, n)).boxed(),
        |p| p.buffer(1, Overflow::DropOldest).map_async(|n| after(500, n)).boxed(),
    ];
    for (case, hold) in holders.into_iter().enumerate() {
        assert_eq!(closed_at(hold(advancing(feed("5 ...")))).await, Some(500), "case {case}");
    }
    assert_eq!(told(windows(advancing(feed("5 +500")).take_last(1).boxed(), 100)).await, "0:1");
}

#[tokio::test(start_paused = true)]
async fn folded_marks_keep_a_break_ahead_of_the_progress_that_followed_it() {
    let queued = |script| windows(advancing(feed(script)).delay(ms(900)).boxed(), 100).limit(1);
    assert_eq!(told(queued("5 +150 ~ ...")).await, "0:1");

    let resumed = || advancing(retry(steadily(), runs(["5 +50 !", "..."])).boxed());
    assert_eq!(told(windows(resumed().delay(ms(900)).boxed(), 100).limit(1)).await, "~ 0:1*");
}

#[tokio::test(start_paused = true)]
async fn m6_to_reorder_progress_is_an_arrival() {
    assert_eq!(told_when(advancing(feed("20 5 +200")).reorder(50), 0).await, "5@50 20@70");
    assert_eq!(closed_at(advancing(feed("5 ...")).reorder(50).boxed()).await, Some(150));
    // Progress has reached 100 by then, so 50 has been passed on.
    assert_eq!(told(advancing(feed("0 +105 50")).reorder(50)).await, "0 50");
    assert_eq!(told(advancing(feed("0 +105 49")).reorder(50)).await, "0 !OutOfOrder");
    assert_eq!(told(advancing(feed("0 +105 70 60 ~ 65")).reorder(50)).await, "0 60 65 70 ~");
}

#[tokio::test(start_paused = true)]
async fn m6_a_window_that_progress_has_closed_takes_nothing_more() {
    assert_eq!(told(windows(advancing(feed("0 +105 99")), 100)).await, "0:1 !OutOfOrder");
    assert_eq!(told(windows(advancing(feed("0 +255 150")), 100)).await, "0:1 !OutOfOrder");
    assert_eq!(told(windows(advancing(feed("0 +255 200")), 100)).await, "0:1 200:1?");
    let sliding = advancing(feed("150 +55 160")).window(Sliding::index(200, 100), count());
    assert_eq!(told(sliding).await, "0:1 100:1? !OutOfOrder");

    let sessions = |script| advancing(feed(script)).window(Session::index(30), count());
    assert_eq!(told_when(sessions("0 +45 40 +100"), 0).await, "0:1@30 40:1@75");
    assert_eq!(told(sessions("0 +45 39")).await, "0:1 !OutOfOrder");
    assert_eq!(told(sessions("0 +45 29")).await, "0:1 !OutOfOrder");
    assert_eq!(told(sessions("0 +205 50")).await, "0:1 !OutOfOrder");
    assert_eq!(told(sessions("0 +45 50 29")).await, "0:1 50:1? !OutOfOrder");
}

#[tokio::test(start_paused = true)]
async fn m6_a_window_passes_on_the_earliest_start_that_can_still_come() {
    let starts = |windows: BoxSemantic<Window<usize>>| windows.map(|window| window.start).boxed();
    let sliding = advancing(feed("90 ...")).window(Sliding::index(50, 50), count());
    assert_eq!(closed_at(starts(sliding.boxed())).await, Some(10));
    let overlapping = advancing(feed("90 ...")).window(Sliding::index(80, 40), count());
    assert_eq!(closed_at(starts(overlapping.boxed())).await, Some(70));
    let sessions = advancing(feed("0 +45 90 ...")).window(Session::index(30), count());
    assert_eq!(closed_at(starts(sessions.boxed())).await, Some(75));
}

#[tokio::test(start_paused = true)]
async fn m7_time_goes_on_from_the_latest_element_and_never_back() {
    assert_eq!(closed_at(advancing(feed("0 +55 10 ..."))).await, Some(145));
    assert_eq!(closed_at(advancing(feed("0 +9 1 +9 2 +9 3 ..."))).await, Some(127));
    assert_eq!(closed_at(advancing(advancing(feed("5 ...")))).await, Some(100));
}

#[tokio::test(start_paused = true)]
async fn m7_only_silence_on_a_live_source_counts() {
    let outage =
        || retry(Backoff::exponential(ms(5_000), ms(5_000)).without_jitter(), runs(["5 !", "..."]));
    for (name, through) in FAITHFUL.into_iter().chain(MIXING) {
        let at = closed_at(advancing(through(outage().boxed()))).await;
        // The other side of a `zip` has an element waiting.
        let in_time = at.is_some_and(|at| (5_100..=5_110).contains(&at));
        assert!(if name == "zip" { at.is_none() } else { in_time }, "{name}: {at:?}");
    }
    assert_eq!(closed_at(advancing(feed("5 ~ +5000 6 ..."))).await, Some(5_100));
    assert_eq!(closed_at(advancing(feed("5 ...").merge(outage()).boxed())).await, Some(5_100));
    assert_eq!(
        closed_at(advancing(merge_all([feed("..."), outage().boxed()]).boxed())).await,
        Some(5_100)
    );
    assert_eq!(
        closed_at(advancing(feed("5 release:5000").concat(feed("...")).boxed())).await,
        Some(5_100)
    );

    // The second element is waiting all the while.
    let waiting: [Operator; 4] = [
        |p| p.map_async(|n| after(n as u64 * 100, n)).boxed(),
        |p| p.map_concurrent(2, |n| after(n as u64 * 100, n)).boxed(),
        |p| p.throttle(ms(500)).boxed(),
        |p| p.map_async(|n| after(n as u64 * 100, n)).buffer(2, Overflow::Wait).boxed(),
    ];
    for (case, wait) in waiting.into_iter().enumerate() {
        assert_eq!(closed_at(advancing(wait(feed("0 5 ...")))).await, Some(600), "case {case}");
    }

    let mut away = advancing(feed("0 +1 5 ...")).reorder(0);
    away.next().await;
    sleep(ms(5_000)).await;
    assert_eq!(closed_at(away.boxed()).await, Some(101));
}

#[tokio::test(start_paused = true)]
async fn m7_a_newcomer_to_a_quiet_shared_feed_sees_its_silence() {
    let shared = Shared::new(|| feed("5 ...")).replay(1);
    let mut first = shared.subscribe();
    first.next().await;
    sleep(ms(50)).await;
    assert_eq!(closed_at(advancing(shared.subscribe().boxed())).await, Some(100));
}

#[tokio::test(start_paused = true)]
async fn m7_timestamped_never_stands_still() {
    let unix_ms = std::time::SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as i64;
    let times = all(feed("1 +250 2").timestamped(ms(10)).map_indexed(|_, index| index)).await;
    assert!((0..60_000).contains(&(times[0] - unix_ms)) && times[1] - times[0] == 250, "{times:?}");

    let outage = retry(Backoff::exponential(ms(9_000), ms(9_000)), runs(["5 !", "..."]));
    assert!(closed_at(outage.timestamped(ms(10)).boxed()).await.is_some_and(|at| at <= 110));
    let first = feed("1 ...").starting_at(i64::MAX).timestamped(ms(10)).reorder(0).to_ordered();
    assert_eq!(first.find_first().await.unwrap(), Some(1));
}

#[tokio::test]
async fn l10_the_finest_resolution_still_gives_the_thread_back() {
    let mut fine = feed("...").timestamped(std::time::Duration::from_nanos(1));
    assert!(poll_once(fine.next()).await.is_pending());
}
