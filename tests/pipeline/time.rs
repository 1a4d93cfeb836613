//! Time operators, to the millisecond.

use semantic_stream::*;
use tokio::time::{Instant, sleep};

use crate::rig::*;

fn bursts() -> BoxSemantic<char> {
    timed([(10, 'a'), (20, 'b'), (30, 'c'), (200, 'd'), (210, 'e')], 220)
}

/// Always ready, and each element takes a millisecond of the paused clock.
fn busy() -> AsynchronousSemantic<impl Flow<Item = u64>> {
    from(1..).peek(|_| {
        // The clock moves in the first poll; the rest of this future only yields.
        futures::FutureExt::now_or_never(tokio::time::advance(ms(1)));
    })
}

#[tokio::test(start_paused = true)]
async fn debounce_waits_for_a_pause() {
    assert_eq!(timeline(bursts().debounce(ms(50)), 0).await, [(80, 'c'), (220, 'e')]);
    assert_eq!(timeline(bursts().debounce(ms(50)), 500).await, [(80, 'c'), (580, 'e')]);
    assert_eq!(timeline(busy().limit(99).debounce(ms(2)), 0).await, [(99, 99)]);
}

#[tokio::test(start_paused = true)]
async fn throttle_gives_the_first_and_then_the_latest() {
    assert_eq!(
        timeline(bursts().throttle(ms(50)), 0).await,
        [(10, 'a'), (60, 'c'), (200, 'd'), (220, 'e')]
    );
    assert_eq!(
        timeline(bursts().throttle(ms(50)), 100).await,
        [(10, 'a'), (110, 'b'), (210, 'c'), (310, 'd'), (410, 'e')]
    );
    assert_eq!(timeline(busy().throttle(ms(10)).limit(3), 0).await, [(1, 1), (11, 10), (21, 20)]);
}

#[tokio::test(start_paused = true)]
async fn sample_stays_on_its_grid_and_repeats_nothing() {
    assert_eq!(timeline(bursts().sample(ms(25)), 0).await, [(25, 'b'), (50, 'c'), (220, 'e')]);
    assert_eq!(timeline(bursts().sample(ms(25)), 60).await, [(25, 'b'), (100, 'c'), (220, 'e')]);
    assert_eq!(timeline(busy().sample(ms(10)).limit(3), 0).await, [(10, 9), (20, 19), (30, 29)]);
}

#[tokio::test(start_paused = true)]
async fn a_value_that_is_due_comes_before_its_successor() {
    let on_the_dot = || timed([(0, 'a'), (50, 'b')], 51);
    assert_eq!(timeline(on_the_dot().debounce(ms(50)), 0).await, [(50, 'a'), (51, 'b')]);
    assert_eq!(timeline(on_the_dot().sample(ms(50)), 0).await, [(50, 'a'), (51, 'b')]);
    assert_eq!(timeline(busy().limit(3).debounce(ms(1)), 0).await, [(2, 1), (3, 2), (3, 3)]);
}

#[tokio::test(start_paused = true)]
async fn delay_keeps_the_gaps_and_holds_1024() {
    assert_eq!(
        timeline(bursts().delay(ms(15)), 0).await,
        [(25, 'a'), (35, 'b'), (45, 'c'), (215, 'd'), (225, 'e')]
    );
    assert_eq!(
        timeline(bursts().limit(3).delay(ms(15)), 50).await,
        [(25, 'a'), (75, 'b'), (125, 'c')]
    );
    let times = timeline(from(0..2_000).delay(ms(10)), 0).await;
    assert_eq!(
        [times[0], times[1_023], times[1_024], times[1_999]],
        [(10, 0), (10, 1_023), (20, 1_024), (20, 1_999)]
    );
}

#[tokio::test(start_paused = true)]
async fn timeout_counts_only_the_wait_for_upstream() {
    let start = Instant::now();
    let (before, error) = drain(bursts().timeout(ms(100))).await;
    assert_eq!(
        (before.len(), error.unwrap().kind(), start.elapsed()),
        (3, ErrorKind::Timeout, ms(130))
    );

    let on_demand = from(0..3).map_async(|_| sleep(ms(90)));
    assert_eq!(
        timeline(on_demand.timeout(ms(100)), 1_000).await,
        [(90, ()), (1_180, ()), (2_270, ())]
    );
    assert_eq!(all(busy().limit(5_000).timeout(ms(1))).await.len(), 5_000);
    assert_eq!(
        drain(busy().filter(|_| false).timeout(ms(9))).await.1.unwrap().kind(),
        ErrorKind::Timeout
    );
}

#[tokio::test(start_paused = true)]
async fn timeout_prefers_an_element_that_came_while_the_consumer_was_away() {
    let mut pipeline = timed([(50, 'a')], 50).timeout(ms(100));
    tokio::time::timeout(ms(10), pipeline.next()).await.unwrap_err();
    sleep(ms(500)).await;
    assert_eq!(all(pipeline).await, ['a']);
}

#[tokio::test(start_paused = true)]
async fn batch_goes_by_size_and_by_deadline() {
    let words = || bursts().batch(2, ms(40)).map(String::from_iter).indexed();
    let word = |index, text: &str| (index, text.to_owned());
    assert_eq!(
        timeline(words(), 0).await,
        [(20, word(0, "ab")), (70, word(2, "c")), (210, word(3, "de"))]
    );
    assert_eq!(
        timeline(words(), 300).await,
        [(20, word(0, "ab")), (320, word(2, "cd")), (620, word(4, "e"))]
    );

    let under_load = busy().batch(usize::MAX, ms(3)).limit(2);
    assert_eq!(timeline(under_load, 0).await, [(4, vec![1, 2, 3]), (7, vec![4, 5, 6])]);
    let (before, error) = drain(failing([1, 2]).batch(usize::MAX, ms(3))).await;
    assert!(before == [[1, 2]] && error.is_some());
}

#[tokio::test(start_paused = true)]
async fn take_for_starts_at_the_first_poll_and_stops_a_busy_source() {
    let late = bursts().take_for(ms(25));
    sleep(ms(1_000)).await;
    assert_eq!(timeline(late, 0).await, [(10, 'a'), (20, 'b')]);
    assert_eq!(all(busy().take_for(ms(3))).await, [1, 2, 3]);
}

#[tokio::test(start_paused = true)]
async fn clock_windows_come_on_time_empty_or_not() {
    let show = |w: Window<String>| format!("{}..{} {} {}", w.start, w.end, w.value, w.complete);
    let tumbling = || bursts().window(Tumbling::time(ms(70)), collectors::join("")).map(show);
    let expected = [
        (70, "0..70 abc true"),
        (140, "70..140  true"),
        (210, "140..210 d true"),
        (220, "210..280 e false"),
    ];
    assert_eq!(timeline(tumbling(), 0).await, expected.map(|(at, text)| (at, text.to_owned())));

    let sliding = bursts()
        .limit(3)
        .concat(timed([], 25))
        .window(Sliding::time(ms(30), ms(20)), collectors::join(""));
    let expected = [(30, "0..30 ab true"), (50, "20..50 bc true")];
    assert_eq!(
        timeline(sliding.map(show), 0).await,
        expected.map(|(at, text)| (at, text.to_owned()))
    );

    let counts = busy().window(Tumbling::time(ms(10)), collectors::count()).map(|w| w.value);
    assert_eq!(timeline(counts.limit(3), 0).await, [(10, 9), (20, 10), (30, 10)]);
}

#[tokio::test(start_paused = true)]
async fn a_consumer_slower_than_its_clock_windows_still_gets_the_elements() {
    let windows =
        bursts().window(Tumbling::time(ms(40)), collectors::join("")).map(|w| (w.start, w.value));
    let expected = [(40, (0, "abc")), (160, (120, "")), (260, (240, "de"))];
    assert_eq!(
        timeline(windows, 100).await,
        expected.map(|(at, (start, text))| (at, (start, text.to_owned())))
    );
}
