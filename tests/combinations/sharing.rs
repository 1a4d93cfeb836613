//! `Shared` and the queues under stress.

use std::sync::{Arc, Mutex, OnceLock};

use semantic_stream::*;
use tokio::{runtime::Builder, time::sleep};

use crate::{rig::*, script::*};

#[test]
fn a_runtime_that_stops_before_the_pump_has_run_leaves_nobody_waiting() {
    let runtime =
        || Builder::new_current_thread().enable_time().start_paused(true).build().unwrap();
    let shared = Shared::new(|| feed("1"));
    let (mut starter, other) = (shared.subscribe(), shared.subscribe());
    runtime().block_on(async { assert!(poll_once(starter.next()).await.is_pending()) });
    runtime().block_on(async {
        assert_eq!(told(other).await, "!");
        assert_eq!(told(shared.subscribe()).await, "1");
    });

    let mut buffered = feed("1").buffer(1, Overflow::Wait);
    runtime().block_on(async { assert!(poll_once(buffered.next()).await.is_pending()) });
    assert_eq!(runtime().block_on(told(buffered)), "!");
}

/// Takes `batch` elements at a time, with a millisecond's sleep in between.
async fn paced(pipeline: AsynchronousSemantic<impl Flow<Item = i64>>, batch: i64) -> Result<usize> {
    let pause = move |n| async move {
        if n % batch == 0 {
            sleep(ms(1)).await;
        }
    };
    pipeline.map_async(pause).to_unordered().count().await
}

#[tokio::test(start_paused = true)]
async fn a_subscriber_that_is_only_busy_with_a_burst_gets_all_of_it() {
    let shared = Shared::new(|| from(0..10_000));
    let counter = shared.subscribe().to_unordered().count();
    let (counted, parsed) = tokio::join!(counter, paced(shared.subscribe(), 5));
    assert_eq!((counted.unwrap(), parsed.unwrap()), (10_000, 10_000));
}

#[tokio::test(start_paused = true)]
async fn one_that_sleeps_fails_alone_and_delays_the_others_a_fifth_of_a_second_at_most() {
    for nap in [1, 10, 1_000_000] {
        let shared = Shared::new(|| from(0..3_000)).capacity(100);
        let sleeper = shared.subscribe().map_async(move |n| after(nap, n)).to_unordered().count();
        let (prompt, sleeper) = tokio::join!(timeline(shared.subscribe(), 0), sleeper);
        assert_eq!((prompt.len(), sleeper.unwrap_err().kind()), (3_000, ErrorKind::Overflow));
        assert!((100..=200).contains(&prompt[2_999].0), "{nap}: {:?}", prompt[2_999]);
    }
}

#[tokio::test(start_paused = true)]
async fn nobody_is_failed_until_another_has_run_dry() {
    let shared = Shared::new(|| from(0..6)).capacity(2);
    let never_polled = shared.subscribe();
    // It has room from the start, but something left until it takes its second element.
    assert_eq!(told_when(shared.subscribe(), 500).await, "0@0 1@500 2@1000 3@1500 4@2000 5@2500");
    assert_eq!(told(never_polled).await, "0 1 !Overflow");

    let shared = Shared::new(|| from(0..6)).capacity(2);
    let (late, roomy) = (shared.subscribe(), shared.clone().capacity(3).subscribe());
    let late = async {
        sleep(ms(450)).await;
        told(late).await
    };
    assert_eq!(tokio::join!(late, told_when(roomy, 500)).0, "0 1 2 3 4 5");
}

#[tokio::test(start_paused = true)]
async fn policies_are_each_subscribers_own() {
    let shared = Shared::new(|| from(0..5)).capacity(1);
    let lossy = shared.clone().overflow(Overflow::DropOldest).subscribe();
    let waited_for = shared.clone().overflow(Overflow::Wait).subscribe();
    let (quick, slow) = tokio::join!(told_when(shared.subscribe(), 0), told_when(waited_for, 500));
    assert_eq!([quick, slow], ["0@0 1@0 2@500 3@1000 4@1500", "0@0 1@500 2@1000 3@1500 4@2000"]);
    assert_eq!(told(lossy).await, "~ 4");
}

#[tokio::test(start_paused = true)]
async fn upstream_waits_for_a_lone_subscriber_and_a_buffer_keeps_the_latest() {
    let prices = || Shared::new(|| from(0..=100).map_async(|n| after(1, n)).concat(feed("...")));
    let mut lone = prices().capacity(1).overflow(Overflow::DropOldest).subscribe();
    let mut latest = prices().subscribe().buffer(1, Overflow::DropOldest);
    let _ = tokio::join!(lone.next(), latest.next());
    sleep(ms(500)).await;
    assert_eq!(
        (lone.next().await.unwrap().unwrap(), latest.next().await.unwrap().unwrap()),
        (1, 100)
    );
}

#[tokio::test(start_paused = true)]
async fn every_subscribers_end_comes_after_the_release() {
    let shared = Shared::new(|| feed("1 ! release:500"));
    let ends = tokio::join!(told_when(shared.subscribe(), 0), told_when(shared.subscribe(), 0));
    assert_eq!([ends.0, ends.1], ["1@0 !@500"; 2]);
}

#[tokio::test(start_paused = true)]
async fn a_run_that_all_have_left_before_its_turn_is_never_built() {
    let shared = Shared::new(runs(["1 ... release:500", "2"]));
    shared.subscribe().next().await;
    assert_eq!(told(shared.subscribe().take_for(ms(10))).await, "");
    assert_eq!(told(shared.subscribe()).await, "2");
}

#[tokio::test(start_paused = true)]
async fn a_newcomer_gets_the_marks_between_the_elements_that_are_replayed() {
    async fn joining_late(replay: usize, upstream: Feed) -> String {
        let shared = once_shared(upstream).replay(replay);
        let newcomer = async {
            sleep(ms(50)).await;
            told(shared.subscribe().limit(replay + 1)).await
        };
        tokio::join!(told(shared.subscribe()), newcomer).1
    }
    let script = "1 ~ 2 ~ 3 ~ +99 4";
    assert_eq!(joining_late(0, feed(script)).await, "4");
    assert_eq!(joining_late(2, feed(script)).await, "2 ~ 3 ~ 4");

    let cut_short = || windows(feed("1 !"), 10).flat_map_async(|_| feed("1 2 +99 3 4")).boxed();
    assert_eq!(joining_late(0, cut_short()).await, "3 !");
    assert_eq!(joining_late(1, cut_short()).await, "2 3 !");

    let tens = windows(feed("~ 1 10 20 +99 30"), 10).map(|window| window.start).boxed();
    let shared = once_shared(tens).replay(1);
    let mut first = shared.subscribe();
    first.next().await;
    sleep(ms(50)).await;
    assert_eq!(told(windows(shared.subscribe().boxed(), 10).limit(1)).await, "10:1");
}

#[tokio::test(start_paused = true)]
async fn a_panic_upstream_is_a_plain_error_for_each_subscriber() {
    let shared = Shared::new(|| feed("1").peek(|_| std::panic::resume_unwind(Box::new(()))));
    let error = drain(shared.subscribe().buffer(1, Overflow::Wait)).await.1.unwrap();
    assert_eq!(error.to_string(), "upstream panicked");
}

/// Runs a closure when it is cloned or dropped.
struct Meddler(Arc<dyn Fn() + Send + Sync>);

impl Clone for Meddler {
    fn clone(&self) -> Self {
        self.0();
        Self(self.0.clone())
    }
}

impl Drop for Meddler {
    fn drop(&mut self) {
        self.0();
    }
}

#[tokio::test(start_paused = true)]
async fn an_element_may_use_the_queue_that_clones_or_drops_it() {
    let handle = Arc::new(OnceLock::<Shared<Meddler>>::new());
    let inner = handle.clone();
    let meddler = Meddler(Arc::new(move || drop(inner.get().map(Shared::subscribe))));
    let shared = Shared::new(move || fill(meddler.clone(), 9)).replay(2).capacity(1);
    handle.set(shared.clone()).unwrap();
    let _lossy = shared.clone().overflow(Overflow::DropOldest).subscribe();
    assert_eq!(shared.subscribe().to_unordered().count().await.unwrap(), 9);

    for overflow in [Overflow::DropOldest, Overflow::DropNewest, Overflow::Fail] {
        let events = Listener::new(move |emitter: Emitter<Option<Meddler>>| {
            let again = Mutex::new(Some(emitter.clone()));
            let emit_again = move || _ = again.lock().unwrap().take().map(|again| again.emit(None));
            let meddler = Meddler(Arc::new(emit_again));
            let events = if overflow == Overflow::DropOldest {
                [Some(meddler), None]
            } else {
                [None, Some(meddler)]
            };
            events.into_iter().for_each(|event| _ = emitter.emit(event));
            || ()
        });
        let mut events = subscribe(events.capacity(1).overflow(overflow));
        assert!(events.next().await.unwrap().unwrap().is_none());
    }
}

#[tokio::test(start_paused = true)]
async fn one_that_has_been_behind_for_long_delays_nobody() {
    for nap in [10, 1_000_000] {
        let shared = Shared::new(|| interval(ms(1)).map(|tick| tick.number as i64)).capacity(200);
        let sleeper = shared.subscribe().map_async(move |n| after(nap, n)).to_unordered().count();
        let (prompt, sleeper) =
            tokio::join!(all(shared.subscribe().timeout(ms(3)).limit(500)), sleeper);
        assert_eq!((prompt.len(), sleeper.unwrap_err().kind()), (500, ErrorKind::Overflow));
    }
}

#[tokio::test(start_paused = true)]
async fn grace_comes_back_while_a_subscriber_is_idle_and_a_common_stall_takes_none() {
    let burst_after = |script| Shared::new(move || plain(script).concat(from(1..5_000)));
    let nap_at_first =
        |p: Feed| p.map_async(|n| async move { if n == 0 { after(300, n).await } else { n } });

    let shared = burst_after("0 +100 1 +100 1 +900");
    let counter = shared.subscribe().to_unordered().count();
    let (counted, parsed) =
        tokio::join!(counter, paced(nap_at_first(shared.subscribe().boxed()), 5));
    assert_eq!((counted.unwrap(), parsed.unwrap()), (5_002, 5_002));

    let shared = burst_after("0");
    let counter = nap_at_first(shared.subscribe().boxed()).to_unordered().count();
    let (counted, parsed) =
        tokio::join!(counter, paced(nap_at_first(shared.subscribe().boxed()), 5));
    assert_eq!((counted.unwrap(), parsed.unwrap()), (5_000, 5_000));
}

#[tokio::test(start_paused = true)]
async fn the_last_runs_release_is_no_timeout_but_the_next_ones_start_is() {
    let shared = Shared::new(runs(["1 ... release:2000", "2"]));
    shared.subscribe().next().await;
    assert_eq!(told_when(shared.subscribe().timeout(ms(1_000)), 0).await, "2@2000");

    let never_ready = Shared::new(|| from([1]).map_async(|n| after(9_000, n)));
    assert_eq!(told(never_ready.subscribe().timeout(ms(1_000))).await, "!Timeout");
}

#[tokio::test(start_paused = true)]
async fn a_replay_has_the_marks_of_its_own_elements_and_is_forgotten_at_a_close() {
    let interrupted = || windows(feed("1 ~ 2 15 ..."), 10).map(|window| window.start);
    let shared = Shared::new(move || interrupted().merge(feed("+5 20"))).replay(2);
    let mut first = shared.subscribe();
    assert_eq!([first.next().await, first.next().await].map(|n| n.unwrap().unwrap()), [0, 20]);
    assert_eq!(told(windows(shared.subscribe().limit(2).boxed(), 10)).await, "0:1* 20:1?");

    let mut closed = shared.subscribe();
    closed.next().await;
    closed.close().await;
    assert_eq!(told(closed.concat(feed("7"))).await, "7");
}

#[tokio::test(start_paused = true)]
async fn a_buffer_that_is_dropped_lets_go_of_its_upstream() {
    let (sender, receiver) = tokio::sync::mpsc::channel::<i64>(1);
    let mut buffered = channel(receiver).buffer(1, Overflow::Wait);
    assert!(poll_once(buffered.next()).await.is_pending());
    drop(buffered);
    tokio::time::timeout(ms(9), sender.closed()).await.unwrap();
}
