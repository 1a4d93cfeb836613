//! `timeout` blames upstream only for upstream's time.

use std::time::Instant;

use semantic_stream::*;
use tokio::{sync::mpsc, time::sleep};

use crate::{rig::*, script::*};

/// Spends the time slice on each element.
fn costly(pipeline: Feed) -> Feed {
    pipeline.peek(|_| std::thread::sleep(ms(1))).boxed()
}

#[tokio::test(start_paused = true)]
async fn an_element_that_is_queued_wins_wherever_the_slice_runs_out() {
    for position in 0..30 {
        let (sender, receiver) = mpsc::unbounded_channel();
        let (stamped, shared) = (Shared::new(|| feed("+35 -2 ...")), position % 2 == 1);
        let watched = if shared { stamped.subscribe().boxed() } else { channel(receiver).boxed() };
        let mut both = merge_all([watched.timeout(ms(30)).limit(1).boxed(), from(0..).boxed()]);
        for _ in 0..=position {
            both.next().await.unwrap().unwrap();
        }
        tokio::task::yield_now().await;
        sleep(ms(35)).await;
        sender.send(-2).ok();
        sleep(ms(5)).await;
        std::thread::sleep(ms(1));
        assert_eq!(both.to_unordered().find(|&n| n < 0).await.unwrap(), Some(-2), "{position}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_element_that_is_queued_wins_when_the_tasks_budget_is_gone() {
    let (sender, receiver) = mpsc::unbounded_channel();
    let mut watched = channel(receiver).timeout(ms(30));
    tokio::time::timeout(ms(10), watched.next()).await.unwrap_err();
    sleep(ms(100)).await;
    sender.send(7).unwrap();
    let without_budget = std::future::poll_fn(|cx| {
        while std::pin::pin!(tokio::task::coop::consume_budget()).poll(cx).is_ready() {}
        let mut poll = || std::pin::pin!(watched.next()).poll(cx).is_pending();
        std::task::Poll::Ready(poll() && poll() && poll())
    });
    assert!(without_budget.await);
    assert_eq!(watched.next().await.unwrap().unwrap(), 7);
}

#[tokio::test(start_paused = true)]
async fn the_consumers_time_does_not_count() {
    // Each look-up takes 30 ms, in steps that go on only while they are polled.
    let lookups = || from(1..=3).map_async(|n| async move { after(15, after(15, n).await).await });
    let beside_another = lookups().timeout(ms(100)).merge(from([0; 9]));
    assert_eq!(told_when(beside_another, 200).await.matches('!').count(), 0);

    let slow_stage = lookups().timeout(ms(100)).merge(from([0; 9])).map_async(|n| after(200, n));
    assert_eq!(all(slow_stage).await.len(), 12);
}

#[tokio::test(start_paused = true)]
async fn upstreams_own_waits_add_up_between_elements() {
    let filtered = feed("1 +40 0 +40 0 +40 0 +40 2").filter(|&n| n > 0);
    assert_eq!(told_when(filtered.timeout(ms(100)), 0).await, "1@0 !Timeout@100");
    assert_eq!(told(feed("+90 1 +90 2 +90").timeout(ms(100))).await, "1 2");
    assert_eq!(told_when(feed("+60 ~ +60 1").timeout(ms(100)), 0).await, "~@60 !Timeout@100");
    assert_eq!(told(retry(steadily(), || feed("!")).timeout(ms(250))).await, "~ ~ ~ !Timeout");

    let dead_beside_another = feed("...").timeout(ms(100)).merge(from([0; 9]));
    assert_eq!(told_when(dead_beside_another, 200).await, "0@0 !Timeout@200");
}

#[tokio::test(start_paused = true)]
async fn a_pipeline_that_spins_or_keeps_waking_itself_times_out() {
    let tick = |_: &i64| _ = futures::FutureExt::now_or_never(tokio::time::advance(ms(1)));
    let spinning = from(0..).peek(tick).filter(|_| false);
    assert_eq!(told(spinning.timeout(ms(50))).await, "!Timeout");

    let restless = futures::stream::poll_fn(move |cx| {
        tick(&0);
        cx.waker().wake_by_ref();
        std::task::Poll::<Option<i64>>::Pending
    });
    assert_eq!(told(from_stream(restless).timeout(ms(50))).await, "!Timeout");

    // Half of the time is spent spinning, and the rest asleep.
    let half = costly(from(0..30).peek(tick).boxed()).filter(|_| false).concat(feed("..."));
    let words = told_when(half.timeout(ms(60)), 0).await;
    let at: u64 = words.strip_prefix("!Timeout@").unwrap().parse().unwrap();
    assert!((60..=63).contains(&at), "{words}");
}

#[tokio::test]
async fn what_came_while_the_thread_was_blocked_wins() {
    let mut watched = feed("+5 1").timeout(ms(20));
    assert!(poll_once(watched.next()).await.is_pending());
    std::thread::sleep(ms(40));
    assert_eq!(watched.next().await.unwrap().unwrap(), 1);
}

#[tokio::test]
async fn l10_at_most_128_elements_pass_between_looks_at_the_clock() {
    for cheap in [5_000, 5_300, 5_600, 5_900] {
        let costly_in_this_poll = std::cell::Cell::new(0);
        let pipeline = from(0..cheap + 300).filter(|&n| n >= cheap).peek(|_| {
            costly_in_this_poll.set(costly_in_this_poll.get() + 1);
            let start = Instant::now();
            while start.elapsed() < ms(1) / 20 {}
        });
        let mut terminal = pipeline.to_unordered().count();
        while poll_once(&mut terminal).await.is_pending() {
            assert!(costly_in_this_poll.take() <= 128 + 20);
        }
        assert!(costly_in_this_poll.take() <= 128 + 20);
    }
}
