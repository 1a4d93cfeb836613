//! `merge_ordered`, `join_asof` and `paced`.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use semantic_stream::*;
use tokio::time::sleep;

use crate::{logs, rig::ms, script::*};

fn merged(left: &str, right: &str) -> Feed {
    feed(left).merge_ordered(feed(right)).boxed()
}

fn as_of(left: Feed, right: Feed, tolerance: u64) -> BoxSemantic<(i64, i64)> {
    left.join_asof(right, |_| (), |_| (), tolerance).map(|(l, r)| (l, r.unwrap_or(-1))).boxed()
}

#[tokio::test(start_paused = true)]
async fn an_element_goes_as_soon_as_no_other_can_come_before_it() {
    assert_eq!(told_when(merged("1 5 9", "+10 5 +10 7 +10"), 0).await, "1@10 5@10 5@10 7@20 9@30");
    assert_eq!(told_when(merged("5 +10", "5 6"), 0).await, "5@0 5@10 6@10");
    assert_eq!(told(merge_all_ordered(Vec::<Feed>::new())).await, "");
}

#[tokio::test(start_paused = true)]
async fn progress_lets_the_others_go_and_the_least_of_it_passes() {
    let quiet = |script, by| feed(script).starting_at(0).advance_when_quiet(ms(10), by);
    let both = feed("5 25").merge_ordered(quiet("+99", 10));
    assert_eq!(told_when(both, 0).await, "5@10 25@30");

    let both = quiet("5 +900", 50).merge_ordered(quiet("+900", 10)).boxed();
    assert_eq!(told_when(windows(both, 100), 0).await, "0:1@100");
    assert_eq!(told(feed("1").merge_ordered(quiet("+25 15", 10))).await, "1 !OutOfOrder");
}

#[tokio::test(start_paused = true)]
async fn an_error_comes_in_its_place_but_does_not_wait_long_for_it() {
    assert_eq!(told(merged("1 4 2", "3 9")).await, "1 3 4 !OutOfOrder");
    assert_eq!(told_when(merged("1 4 !", "+50 3 9"), 0).await, "1@50 3@50 4@50 !@50");
    assert_eq!(told_when(merged("1 4 !", "..."), 0).await, "!@1000");
    assert_eq!(told_when(as_of(feed("+5 !"), feed("..."), 9), 0).await, "!@5");
    let cut_short = windows(feed("1 !"), 10).merge_ordered(windows(feed("55"), 10));
    assert_eq!(told(cut_short.limit(1)).await, "0:1? !");
}

#[tokio::test(start_paused = true)]
async fn the_others_are_read_ahead_within_a_bound_and_a_long_wait_is_logged() {
    let (log, read) = (logs::capture(), Arc::new(AtomicUsize::new(0)));
    let counted = read.clone();
    let eager = from(0..100_000_i64).peek(move |_| _ = counted.fetch_add(1, Relaxed));
    let task = tokio::spawn(eager.merge_ordered(feed("+20000 10 +20000")).to_unordered().count());
    sleep(ms(9_900)).await;
    assert_eq!((read.load(Relaxed), log().contains("WARN")), (65_536, false));
    sleep(ms(11_000)).await;
    assert_eq!((read.load(Relaxed), log().matches("time of input 1").count()), (65_536 + 11, 1));
    assert_eq!(task.await.unwrap().unwrap(), 100_001);

    let log = logs::capture();
    assert_eq!(told(as_of(feed("+90000 9"), feed("1 2 50"), 9)).await, "(9,2)");
    assert_eq!(told(merged("+90000", "+90000")).await, "");
    assert!(!log().contains("WARN"), "{}", log());
}

#[tokio::test(start_paused = true)]
async fn m3_a_gap_in_one_input_interrupts_every_window_until_it_is_back() {
    let both = merged("1 11 ~ 41 51", "2 12 22 32 42 52");
    assert_eq!(told(windows(both, 10)).await, "0:2 ~ 10:2* 20:1* 30:1* 40:2* 50:2?");
    assert_eq!(told(windows(merged("1 ~", "12 22"), 10)).await, "~ 0:1* 10:1* 20:1?");
}

#[tokio::test(start_paused = true)]
async fn a_left_element_waits_until_the_right_is_strictly_past_it() {
    let joined = as_of(feed("5 9"), feed("4 +10 5 +10 6 +10 20 ..."), 3);
    assert_eq!(told_when(joined, 0).await, "(5,5)@20 (9,6)@30");
    assert_eq!(told(as_of(feed("1 5 6"), feed("2"), 3)).await, "(1,-1) (5,2) (6,-1)");
    assert_eq!(told_when(as_of(feed("+5"), feed("..."), 3), 0).await, "");
}

#[tokio::test(start_paused = true)]
async fn a_drain_delivers_what_waited_and_does_not_cut_a_table_short() {
    assert_eq!(told(merged("1 2 ...", "...").drain_on(sleep(ms(5)))).await, "1 2");
    let table = from(0..100).map_async(|n| after(1, n)).boxed();
    assert_eq!(told(as_of(feed("50 ..."), table, 9).drain_on(sleep(ms(5)))).await, "(50,50)");
}

#[tokio::test]
async fn what_is_out_of_tolerance_is_forgotten() {
    let token = Arc::new(());
    let right = from(0..).map(|n: u64| (n, token.clone()));
    let joined = from(0..10_000).join_asof(right, |&n| n, |right| right.0, 50);
    let most = joined.map(|_| Arc::strong_count(&token)).to_unordered().collect(collectors::max());
    assert!((50..110).contains(&most.await.unwrap().unwrap()));
}

#[tokio::test(start_paused = true)]
async fn a_recording_is_paced_from_its_first_element() {
    assert_eq!(
        told_when(feed("+5 100 110 ~ 90 130").paced(ms(2)), 0).await,
        "100@5 110@25 ~@25 90@25 130@65"
    );
    assert_eq!(told_when(feed("0 10 90").paced(ms(1)), 50).await, "0@0 10@50 90@100");
    assert_eq!(
        told_when(feed("0 900 ...").paced(ms(1)).drain_on(sleep(ms(5))), 0).await,
        "0@0 900@5"
    );
    assert_eq!(told(feed("0").paced(ms(0))).await, "!InvalidArgument");
    let far = from([i64::MIN, i64::MAX]).redirect(|&n, _| n).paced(std::time::Duration::MAX);
    assert_eq!(far.take_for(ms(9)).to_unordered().count().await.unwrap(), 1);

    let as_if_live = feed("5 900").paced(ms(1)).advance_when_quiet(ms(10), 10).boxed();
    assert_eq!(told_when(windows(as_if_live, 50), 0).await, "0:1@50 900:1?@895");
}

#[tokio::test(start_paused = true)]
async fn a_slow_consumer_does_not_bring_an_error_forward() {
    let slowly = told_when(merged("1 3 5 !", "+1 2 +1 4 +1 6"), 600).await;
    assert_eq!(slowly.split(' ').count(), 6, "{slowly}");
}

#[tokio::test(start_paused = true)]
async fn an_as_of_join_ends_and_is_quiet_with_its_left_side() {
    let left = feed("1 +500").advance_when_quiet(ms(10), 10).concat(feed("~")).boxed();
    assert_eq!(told(as_of(left, feed("1 2 ..."), 9)).await, "(1,1) ~");
    let quiet = as_of(feed("1 +500"), feed("1 900 ..."), 9).advance_when_quiet(ms(10), 10);
    assert_eq!(told_when(windows(quiet.boxed(), 50), 0).await, "0:1@50");
}

#[tokio::test(start_paused = true)]
async fn empty_windows_within_an_inputs_gap_are_interrupted() {
    let bars = merged("0 ~ 30", "5").window(Tumbling::index(10).with_empty(), collectors::count());
    assert_eq!(told(bars).await, "~ 0:2* 10:0* 20:0* 30:1*?");
}
