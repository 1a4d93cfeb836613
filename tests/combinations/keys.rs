//! `per_key`. Unless a test says otherwise, an element's key is its last digit.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use semantic_stream::{collectors::count, *};
use tokio::time::sleep;

use crate::{logs, rig::ms, script::*};

fn keyed<U: Send + 'static>(feed: Feed, inner: fn(Feed) -> BoxSemantic<U>) -> BoxSemantic<U> {
    feed.per_key(|n| n % 10, move |_, numbers| inner(numbers.boxed())).boxed()
}

fn expiring<U: Send + 'static>(
    feed: Feed,
    gap: u64,
    inner: fn(Feed) -> BoxSemantic<U>,
) -> BoxSemantic<U> {
    feed.per_key_expiring(|n| n % 10, gap, move |_, numbers| inner(numbers.boxed())).boxed()
}

type Windowing = fn(Feed) -> BoxSemantic<Window<usize>>;

fn sorted(script: &str) -> Feed {
    feed(script).reorder(0).boxed()
}

fn sessions(feed: Feed) -> BoxSemantic<Window<usize>> {
    feed.window(Session::index(50), count()).boxed()
}

#[tokio::test(start_paused = true)]
async fn k2_keys_share_time_only_where_upstream_is_known_to_ascend() {
    let script = "1 +9 42 +9 81 +9 302 +9";
    assert_eq!(
        told_when(keyed(sorted(script), sessions), 0).await,
        "1:1@18 42:1@27 81:1@27 302:1?@36"
    );
    assert_eq!(
        told_when(keyed(feed(script), sessions), 0).await,
        "1:1@18 42:1@27 81:1?@36 302:1?@36"
    );

    let quiet = feed("1 2 +900").advance_when_quiet(ms(10), 10).reorder(0).boxed();
    assert_eq!(told_when(keyed(quiet, sessions), 0).await, "1:1@50 2:1@50");

    let unknown_at_first = retry(steadily(), || sorted("1 102")).reorder(0).boxed();
    assert_eq!(told(keyed(unknown_at_first, sessions)).await, "1:1 102:1?");
    let shared = once_shared(sorted("1 102")).subscribe().boxed();
    assert_eq!(told(keyed(shared, sessions)).await, "1:1 102:1?");
}

#[tokio::test(start_paused = true)]
async fn k2_time_reaches_a_window_through_every_operator_before_and_after_it() {
    for (name, operator) in FAITHFUL {
        let before = sorted("1 +900 502 +900")
            .per_key(|n| n % 10, move |_, p| windows(operator(p.boxed()), 100).map(|w| w.start));
        let after = sorted("1 +900 502 +900").per_key(
            |n| n % 10,
            move |_, p| operator(windows(p.boxed(), 100).map(|w| w.start).boxed()),
        );
        for pipeline in [before.boxed(), after.boxed()] {
            assert_eq!(told(pipeline.take_for(ms(1_700))).await, "0", "{name}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn k2_time_reaches_through_reorder_windows_of_windows_and_keys_of_keys() {
    let inners: [Windowing; 5] = [
        |p| windows(p.reorder(30).boxed(), 70),
        |p| windows(windows(p, 10), 100),
        |p| windows(p.window(Session::index(5), count()).boxed(), 100),
        |p| {
            windows(
                p.window(Calendar::new(|n: i64| n / 50 * 50..n / 50 * 50 + 50), count()).boxed(),
                100,
            )
        },
        |p| p.per_key(|_| (), |(), p| windows(p.boxed(), 100)).boxed(),
    ];
    for (number, inner) in inners.into_iter().enumerate() {
        let pipeline = keyed(sorted("21 +5 99 +5 100 +5"), inner).limit(1);
        assert_eq!(told_when(pipeline, 0).await, "0:1@10", "{number}");
    }
    let waiting = keyed(sorted("21 +5 32 +5"), |p| p.merge_ordered(feed("25")).boxed());
    assert_eq!(told_when(waiting.limit(2), 0).await, "21@0 25@5");
}

#[tokio::test(start_paused = true)]
async fn k3_a_key_is_not_visited_for_the_others_elements() {
    let polls = Arc::new(AtomicUsize::new(0));
    let counted = polls.clone();
    let sums = from(0..10_000).per_key(
        |n| n % 100,
        move |_, numbers| {
            let counted = counted.clone();
            let watch = std::future::poll_fn(move |_| {
                counted.fetch_add(1, Relaxed);
                std::task::Poll::<()>::Pending
            });
            numbers.take_until(watch).window(Tumbling::index(5_000), count())
        },
    );
    assert_eq!(sums.to_unordered().count().await.unwrap(), 200);
    assert!(polls.load(Relaxed) < 30_000, "{polls:?}");
}

#[tokio::test(start_paused = true)]
async fn k4_what_is_due_comes_by_when_and_then_by_first_arrival_and_then_the_element() {
    let labelled = sorted("3 11 12 903").per_key(
        |n| n % 10,
        |key, numbers| {
            let width = if key == 1 { 150 } else { 100 };
            let windows = numbers.window(Sliding::index(2 * width, width), count());
            windows.filter(|window| window.complete).map(move |window| (window.end, key))
        },
    );
    assert_eq!(told(labelled).await, "(100,3) (100,2) (150,1) (200,3) (200,2) (300,1)");

    let mixed = sorted("1 102").per_key(
        |n| n % 10,
        |key, numbers| match key {
            1 => windows(numbers.boxed(), 100).map(|window| window.start).boxed(),
            _ => numbers.boxed(),
        },
    );
    assert_eq!(told(mixed).await, "0 102");
}

#[tokio::test(start_paused = true)]
async fn k5_a_slow_key_holds_up_no_other_until_1024_are_waiting() {
    let slow =
        keyed(feed("1 11 2 12"), |p| p.map_async(|n| after(100 * (n as u64 % 2), n)).boxed());
    assert_eq!(told_when(slow, 0).await, "2@0 12@0 1@100 11@200");

    for keys in [1, 7, i64::MAX] {
        let (log, read) = (logs::capture(), Arc::new(AtomicUsize::new(0)));
        let counted = read.clone();
        let numbers = from(0..5_000_i64).peek(move |_| _ = counted.fetch_add(1, Relaxed));
        let stuck = numbers.per_key(move |n| n % keys, |_, p| p.map_async(|n| after(20_000, n)));
        let task = tokio::spawn(stuck.to_unordered().count());
        sleep(ms(9_900)).await;
        assert_eq!((read.load(Relaxed), log().contains("WARN")), (1_024, false));
        sleep(ms(200)).await;
        assert_eq!(log().matches("busy keys hold 1024 elements").count(), 1);
        assert_eq!(task.await.unwrap().unwrap(), 5_000);
    }
}

#[tokio::test(start_paused = true)]
async fn k5_a_key_that_does_not_read_or_reads_in_another_task_is_no_burden() {
    let inners: [(Operator, usize); 4] = [
        (|_| feed("7 +100"), 10),
        (|p| p.limit(1).concat(feed("+100")).boxed(), 10),
        (|p| p.buffer(1, Overflow::Wait).boxed(), 5_000),
        (|p| p.transform(crate::transform::copy).boxed(), 5_000),
    ];
    for (inner, expected) in inners {
        let all = keyed(from(0..5_000).boxed(), inner).take_for(ms(101)).to_unordered().count();
        assert_eq!(all.await.unwrap(), expected);
    }
}

#[tokio::test(start_paused = true)]
async fn k6_an_ended_key_stays_ended_until_it_expires_and_any_element_postpones_that() {
    let script = "1 11 21 61 101 201";
    assert_eq!(told(keyed(feed(script), |p| p.limit(2).boxed())).await, "1 11");
    assert_eq!(told(expiring(feed(script), 50, |p| p.limit(2).boxed())).await, "1 11 201");
    assert_eq!(told(expiring(feed("1 51"), 50, |p| p.limit(1).boxed())).await, "1 51");
}

#[tokio::test(start_paused = true)]
async fn k6_expiry_comes_after_the_progress_and_before_the_element() {
    assert_eq!(told(expiring(feed("1 51 102"), 50, sessions)).await, "1:1 51:1 102:1?");
    assert_eq!(told(expiring(feed("1 902"), 50, |p| windows(p, 500))).await, "0:1 500:1?");
    assert_eq!(told(expiring(feed("1 402"), 50, |p| windows(p, 500))).await, "0:1? 0:1?");
    assert_eq!(told(expiring(feed("1 12 93"), 50, |p| p.take_last(1).boxed())).await, "1 12 93");
    assert_eq!(told(expiring(feed("11 2"), 50, sessions)).await, "11:1? !OutOfOrder");
    assert_eq!(told(expiring(feed("1"), 0, sessions)).await, "!InvalidArgument");
    let extremes = from([i64::MIN, 0, i64::MAX]).redirect(|&n, _| n).boxed();
    assert_eq!(told(expiring(extremes, u64::MAX, |p| p)).await.split(' ').count(), 3);
}

#[tokio::test(start_paused = true)]
async fn k6_a_keys_next_pipeline_waits_for_the_release_of_the_last() {
    let slow_to_release = |p: Feed| p.with_latest(plain("... release:100")).map(|(n, _)| n).boxed();
    let pipeline = expiring(feed("1 101 102 201 +900"), 50, slow_to_release);
    assert_eq!(told_when(pipeline, 0).await, "1@0 102@0 101@100 201@200");
}

#[tokio::test(start_paused = true)]
async fn k7_upstreams_error_follows_what_every_key_holds_and_a_keys_error_ends_all() {
    assert_eq!(told(keyed(sorted("1 2 !"), sessions)).await, "1:1? 2:1? !");
    assert_eq!(told(keyed(sorted("1 2 !"), sessions).limit(1)).await, "1:1? !");
    assert_eq!(told(keyed(feed("1 2 !"), |p| p.delay(ms(5)).boxed())).await, "1 2 !");
    assert_eq!(told(keyed(feed("1 !"), |p| p.catch(|_| feed("7")).boxed())).await, "1 7 !");
    assert_eq!(told(keyed(feed("!"), |p| p)).await, "!");
    assert_eq!(
        told(keyed(feed("1 2 93 !").reorder(500).boxed(), sessions)).await,
        "1:1? 2:1? 93:1? !"
    );

    let failing =
        keyed(feed("1 2 3 ..."), |p| p.try_map(|n| if n == 2 { Err("no") } else { Ok(n) }).boxed());
    assert_eq!(told(failing).await, "1 !");
    assert_eq!(told(keyed(feed("1"), |p| windows(p, 0))).await, "!InvalidArgument");
}

#[tokio::test(start_paused = true)]
async fn every_key_sees_a_break_and_downstream_sees_it_once() {
    assert_eq!(told(keyed(feed("1 2 ~ 11"), |p| p)).await, "1 2 ~ 11");
    assert_eq!(told(keyed(feed("~ 1"), |p| p)).await, "~ 1");
    assert_eq!(told(keyed(feed("1 ~ 11"), |p| p.limit(1).boxed())).await, "1 ~");
    let seen = keyed(feed("1 2 ~ 11 3"), |p| p.with_breaks().map(|n| n.unwrap_or(-1)).boxed());
    assert_eq!(told(seen).await, "1 2 -1 -1 ~ 11 3");
    for (name, operator) in FAITHFUL {
        let one_key = feed("1 2 ~ 3").per_key(|_| (), move |(), p| operator(p.boxed()));
        assert_eq!(told(one_key).await, "1 2 ~ 3", "{name}");
    }
    assert_eq!(told(keyed(sorted("1 11 ~ 51"), |p| p.reorder(20).boxed())).await, "1 11 ~ 51");
}

#[tokio::test(start_paused = true)]
async fn m3_a_key_that_is_new_after_a_break_may_have_lost_its_first_elements() {
    assert_eq!(told(keyed(sorted("1 ~ 102 202"), sessions)).await, "~ 1:1* 102:1* 202:1?");
    assert_eq!(
        told(expiring(feed("1 ~ 101 122 153"), 50, sessions)).await,
        "~ 1:1* 101:1* 122:1*? 153:1?"
    );
    let minutes =
        windows(sorted("1 ~ 2 15"), 10).per_key(|w| w.start, |_, p| windows(p.boxed(), 100));
    assert_eq!(told(minutes).await, "~ 0:1*? 0:1*?");
}

#[tokio::test(start_paused = true)]
async fn a_keys_deadlines_count_only_the_feeds_silence() {
    let watched = |p: Feed| p.timeout(ms(100)).boxed();
    assert_eq!(
        told_when(keyed(feed("1 2 +60 12 +60 22 ..."), watched), 0).await,
        "1@0 2@0 12@60 !Timeout@100"
    );
    assert_eq!(
        told_when(keyed(feed("1 2 12 22 11"), watched), 90).await,
        "1@0 2@90 12@180 22@270 11@360"
    );

    let outage =
        retry(Backoff::exponential(ms(900), ms(900)).without_jitter(), runs(["1 !", "11 +900"]));
    let own_time = keyed(outage.boxed(), |p| sessions(p.advance_when_quiet(ms(10), 10).boxed()));
    assert_eq!(told_when(own_time, 0).await, "~@0 1:2*@950");
}

#[tokio::test(start_paused = true)]
async fn a_drain_lets_every_key_finish_and_reaches_their_subscriptions() {
    let pipeline =
        keyed(feed("1 2 11 ..."), |p| p.map_async(|n| after(100, n)).merge(feed("...")).boxed());
    assert_eq!(told(pipeline.drain_on(sleep(ms(5)))).await, "1 2 11");
    let inside = keyed(feed("1 +20 11 2"), |p| p.drain_on(sleep(ms(5))).boxed());
    assert_eq!(told(inside).await, "1 2");
}

#[tokio::test(start_paused = true)]
async fn an_input_that_was_moved_elsewhere_ends_with_the_pipeline() {
    let (sender, mut receiver) = tokio::sync::mpsc::unbounded_channel();
    let mut pipeline = feed("1 ...").per_key(
        |_| (),
        move |(), numbers| {
            sender.send(tokio::spawn(numbers.to_unordered().count())).unwrap();
            feed("+5 7 ...")
        },
    );
    pipeline.next().await;
    drop(pipeline);
    assert_eq!(receiver.recv().await.unwrap().await.unwrap().unwrap(), 1);
}

#[tokio::test(start_paused = true)]
async fn keys_within_keys_hear_of_silence_and_of_losses() {
    let nested = |p: Feed| keyed(p, |p| p.timeout(ms(100)).boxed());
    assert_eq!(told_when(keyed(feed("1 ..."), nested), 0).await, "1@0 !Timeout@100");

    let by_number = |p: Feed| p.per_key(|&n| n, |_, p| sessions(p.boxed())).boxed();
    assert_eq!(told(keyed(feed("~ 1 11"), by_number)).await, "~ 1:1*? 11:1*?");
    let merged = feed("1 ~ 103 104").merge_ordered(feed("2")).boxed();
    assert!(told(expiring(merged, 10, sessions)).await.ends_with("103:1*? 104:1*?"));
}

#[tokio::test(start_paused = true)]
async fn an_interrupted_window_keeps_its_mark_while_its_key_waits() {
    let starts = feed("101 112").per_key(
        |n| n % 10,
        |key, p| {
            let first = if key == 1 { feed("~").concat(p).boxed() } else { p.boxed() };
            windows(first, 10).map_async(move |w| after(if key == 1 { 50 } else { 5 }, w.start))
        },
    );
    // The break is taken out, so that only the window's own mark is left.
    let starts = starts.with_breaks().filter_map(Result::ok).reorder(99).boxed();
    assert_eq!(told(windows(starts, 10)).await, "100:1* 110:1?");
}

#[tokio::test(start_paused = true)]
async fn a_day_of_trading_hours_closes_in_a_quiet_key() {
    let days = keyed(sorted("11 +5 112 +5"), |p| {
        let hours = Calendar::new(|hour: i64| hour / 24 * 24 + 9..hour / 24 * 24 + 17);
        windows(p.window(hours, count()).boxed(), 24)
    });
    assert_eq!(told_when(days.limit(1), 0).await, "0:1@5");
}

#[tokio::test(start_paused = true)]
async fn clock_windows_in_keys_come_on_time_and_do_not_bury_a_slow_consumer() {
    let clocked = |p: Feed| p.window(Tumbling::time(ms(10)), count()).boxed();
    let prompt = told_when(keyed(feed("1 2 +25"), clocked), 0).await;
    assert_eq!(prompt, "0:1@10 0:1@10 10:0@20 10:0@20");
    let slow = told(
        keyed(feed("1 2 +900 11 12 21 22 +5"), clocked).map_async(|w| after(100, w.value as i64)),
    )
    .await;
    assert!(slow.split(' ').count() < 40, "{slow}");
}

#[tokio::test(start_paused = true)]
async fn a_key_that_never_runs_dry_does_not_hold_up_the_others() {
    let ticking = feed("1 +500 2 3").per_key(
        |&n| n,
        |key, own| {
            let windows = own.window(Tumbling::time(ms(10)), collectors::count());
            windows.buffer(2, Overflow::Wait).flat_map(move |window| [key * window.value as i64])
        },
    );
    let seen = told_when(ticking.limit(100), 100).await;
    assert!(seen.contains(" 2@") && seen.contains(" 3@") && seen.split(' ').count() < 50, "{seen}");
}
