//! Where breaks come from, how they travel, and which windows they interrupt (M1 to M3).

use std::{
    rc::Rc,
    task::{Context, Poll},
};

use semantic_stream::{collectors::count, *};
use tokio::time::sleep;

use crate::{rig::*, script::*};

#[tokio::test(start_paused = true)]
async fn m1_a_break_comes_before_whatever_its_poll_gave() {
    assert_eq!(told(feed("~ 1 ~ 2 ~")).await, "~ 1 ~ 2 ~");
    assert_eq!(told(feed("1 ~ !")).await, "1 ~ !");
    assert_eq!(told_when(feed("1 ~ +50 2"), 0).await, "1@0 ~@0 2@50");
    assert_eq!(told(feed("1 ~ 2 3").filter(|&n| n != 2)).await, "1 ~ 3");
    assert_eq!(all(feed("1 ~ 2")).await, [1, 2], "terminals ignore it");
}

#[tokio::test(start_paused = true)]
async fn m1_each_new_run_is_a_break_with_its_cause() {
    assert_eq!(
        told_when(retry(steadily(), runs(["1 !", "!", "2"])), 0).await,
        "1@0 ~@0 ~@100 2@200"
    );
    assert_eq!(told(keep_running(steadily().attempts(1), runs(["1", "2"]))).await, "1 ~ 2 !");
    assert_eq!(told(feed("1 !").catch(|_| feed("2"))).await, "1 2");

    let gap = drain(retry(steadily(), runs(["1 !"])).unbroken()).await.1.unwrap();
    assert_eq!((gap.kind(), gap.source().unwrap().to_string()), (ErrorKind::Gap, "broken".into()));
}

#[tokio::test(start_paused = true)]
async fn m1_a_run_of_drops_is_one_break() {
    let lossy = |overflow| feed("1 +1 2 3 4 5 6 +100 7 8 9").buffer(2, overflow);
    let mut oldest = lossy(Overflow::DropOldest);
    oldest.next().await;
    sleep(ms(50)).await;
    assert_eq!(told(oldest).await, "~ 5 6 ~ 8 9");

    let mut newest = lossy(Overflow::DropNewest);
    newest.next().await;
    sleep(ms(50)).await;
    assert_eq!(told(newest).await, "2 3 ~ 7 8 ~");

    // Drops go on while the consumer is busy with the break, and it still gets an element next.
    let ticks = interval(ms(1)).map(|tick| tick.number as i64).buffer(1, Overflow::DropOldest);
    let words = told_when(ticks.limit(3), 10).await;
    assert_eq!(
        words.split(' ').map(|word| word.starts_with('~')).collect::<Vec<_>>(),
        [false, true, false, true, false]
    );

    let burst = Listener::new(|emitter| {
        (0..5).all(|n| emitter.emit(n));
        || ()
    });
    assert_eq!(told(subscribe(burst.capacity(2).overflow(Overflow::DropOldest))).await, "~ 3 4");
}

#[tokio::test(start_paused = true)]
async fn m2_no_policy_drops_a_break() {
    for (overflow, expected) in [(Overflow::DropOldest, "~ 4"), (Overflow::DropNewest, "1 ~")] {
        let mut causes = feed("0 +1 1 ~ 2 3 ~ 4").buffer(1, overflow);
        causes.next().await;
        sleep(ms(50)).await;
        assert_eq!(told(causes).await, expected);
    }
}

#[tokio::test(start_paused = true)]
async fn m2_a_break_keeps_its_place_through_every_operator() {
    for (name, through) in FAITHFUL.into_iter().chain(MIXING) {
        assert_eq!(told(through(feed("~ 1 2 +30 ~ 3 +30 ~"))).await, "~ 1 2 ~ 3 ~", "{name}");
    }
}

#[tokio::test(start_paused = true)]
async fn m2_breaks_come_from_every_input() {
    let broken = || feed("+5 ~ +5 1");
    assert_eq!(told(feed("+20 7").zip(broken())).await, "~ (7,1)");
    assert_eq!(told(feed("+20 7").combine_latest(broken())).await, "~ (7,1)");
    assert_eq!(told(feed("+20 7").with_latest(broken())).await, "~ (7,Some(1))");
    assert_eq!(told(feed("7").flat_map_concurrent(2, move |_| broken())).await, "~ 1");
    assert_eq!(told(feed("7 +1 ~").switch_map(move |_| broken())).await, "~ ~ 1");
    assert_eq!(told(feed("~ !").catch(move |_| broken())).await, "~ ~ 1");
    assert_eq!(told(feed("2 ~ 1").sorted().semantic()).await, "~ 1 2");
    assert_eq!(told(plain("1 2 ~ 3").to_window().slide(2, 1)).await, "[1,2] ~ [2,3]");
}

#[tokio::test(start_paused = true)]
async fn m2_a_break_does_not_overtake_what_is_held() {
    assert_eq!(told(feed("10 30 20 ~ 30 25 90").reorder(50)).await, "10 20 25 30 ~ 30 90");
    assert_eq!(told_when(feed("10 ~ +5 20 +5 21").reorder(10), 0).await, "10@5 ~@5 20@10 21@10");
    assert_eq!(
        told_when(feed("~ +5 1 ~ 2 +99 3").batch(9, ms(20)), 0).await,
        "~@0 [1,2]@25 ~@25 [3]@104"
    );
    assert_eq!(
        told_when(feed("1 ~ +50 2 ~ +5 3 +50").debounce(ms(20)), 0).await,
        "1@20 ~@20 ~@55 3@75"
    );
    assert_eq!(told_when(feed("1 ~ +5 2 +5 3 ~ +5").take_last(2), 0).await, "~@10 2@15 3@15 ~@15");
    assert_eq!(told(feed("1 ~ 2 !").take_last(2)).await, "~ !");
    assert_eq!(told(feed("1 2 ~ 3 ~").drop_last(1)).await, "1 2 ~ ~");
    let jobs = feed("30 10 ~ 1 5").map_concurrent_unordered(9, |n| after(n as u64, n));
    assert_eq!(told_when(jobs, 0).await, "10@10 30@30 ~@30 1@30 5@30");
}

#[tokio::test(start_paused = true)]
async fn a_break_as_an_element_has_the_index_before_it() {
    let indices = feed("~ 5 3 ~ 9").with_breaks().map_indexed(|_, index| index);
    assert_eq!(all(indices).await, [i64::MIN, 5, 3, 3, 9]);
    let past_progress = feed("~ 9").starting_at(7).with_breaks().map_indexed(|_, index| index);
    assert_eq!(all(past_progress).await, [7, 9]);
}

#[tokio::test(start_paused = true)]
async fn m3_the_windows_on_both_sides_of_a_break_are_interrupted() {
    assert_eq!(told(windows(feed("0 ~ 61000"), 60_000)).await, "~ 0:1* 60000:1*?");
    assert_eq!(told(windows(feed("0 10 ~ 11 20 21"), 10)).await, "0:1 ~ 10:2* 20:2?");
    assert_eq!(told_when(windows(feed("0 ~ +50 1"), 10), 0).await, "~@0 0:2*?@50");
    assert_eq!(told(windows(feed("~ 0 10"), 10)).await, "~ 0:1* 10:1?");

    let sliding = feed("1 12 ~ 31 45").window(Sliding::index(20, 10), count());
    assert_eq!(told(sliding).await, "-10:1 ~ 0:2* 10:1* 20:1* 30:2*? 40:1?");
    let sessions = feed("1 20 ~ 40 60").window(Session::index(5), count());
    assert_eq!(told(sessions).await, "1:1 ~ 20:1* 40:1* 60:1?");
    let pairs = feed("1 2 ~ 3 4 5").window(Tumbling::count(2), count());
    assert_eq!(told(pairs).await, "0:2 ~ 2:2* 4:1?");
    let clock = feed("1 +15 2 ~ +20 3 +20").window(Tumbling::time(ms(10)), count());
    assert_eq!(told(clock).await, "0:1 ~ 10:1* 20:0* 30:1* 40:0");
}

#[tokio::test(start_paused = true)]
async fn a_session_for_silence_is_interrupted_only_by_a_break_at_its_end() {
    let spells = |script| told(feed(script).window(Session::index(5).for_silence(), count()));
    assert_eq!(spells("1 ~ 2 3 20").await, "~ 1:3 20:1?");
    assert_eq!(spells("1 ~ 2 20").await, "~ 1:2* 20:1?");
    assert_eq!(spells("1 ~ 2 3 ~ 20 21").await, "~ ~ 1:3* 20:2?");
    assert_eq!(spells("4 ~ 2 3 4 20").await, "~ 2:4* 20:1?");
    let whole = feed("1 ~ 2 3 20").window(Session::index(5), count());
    assert_eq!(told(whole).await, "~ 1:3* 20:1?");
}

#[tokio::test(start_paused = true)]
async fn m3_a_window_of_interrupted_windows_is_interrupted() {
    for (name, through) in FAITHFUL.into_iter().chain(MIXING) {
        let tens = windows(feed("0 +30 100 +30 110 +30 ~ 200 +30 210 +30 300"), 10);
        let starts = through(tens.map(|window| window.start).boxed());
        assert_eq!(told(windows(starts, 100)).await, "0:1 ~ 100:2* 200:2* 300:1?", "{name}");
    }
}

#[tokio::test(start_paused = true)]
async fn equality_and_hashing_do_not_see_an_interruption() {
    let interrupted = all(windows(feed("~ 1"), 10)).await[0];
    let sound = Window::new(0, 10, 1, false);
    assert!(interrupted.is_interrupted() && !sound.is_interrupted());
    assert_eq!(std::collections::HashSet::from([interrupted, sound]).len(), 1);
    assert_eq!(format!("{sound:?}"), "Window { start: 0, end: 10, value: 1, complete: false }");
    assert!(format!("{interrupted:?}").contains("is_interrupted: true"));
}

#[tokio::test]
async fn a_subscription_is_send_even_if_its_events_are_not() {
    struct Local;

    impl Subscription for Local {
        type Item = Rc<i64>;

        async fn subscribe(&mut self) -> Result<(), BoxError> {
            Ok(())
        }

        fn poll_event(&mut self, _: &mut Context<'_>) -> Poll<Option<Result<Rc<i64>, BoxError>>> {
            Poll::Ready(Some(Ok(Rc::new(7))))
        }

        fn take_break(&mut self) -> Option<Error> {
            Some(Error::other("cut"))
        }

        async fn unsubscribe(&mut self) -> Result<(), BoxError> {
            Ok(())
        }
    }
    let shared_out = subscribe(Local).map(|n| *n).limit(2);
    assert_eq!(tokio::spawn(told(shared_out)).await.unwrap(), "~ 7 ~ 7");
}

#[tokio::test(start_paused = true)]
async fn m3_what_reorder_moves_or_a_merge_mixes_stays_interrupted() {
    let overtaking = feed("500 1100 ~ 900 3000 4000").reorder(500).boxed();
    assert_eq!(told(windows(overtaking, 1_000)).await, "0:2* ~ 1000:1* 3000:1* 4000:1?");

    let hundreds = || windows(feed("0 100 ~ 1000 1100 2000"), 100);
    assert_eq!(
        told(windows(hundreds().reorder(500).boxed(), 1_000)).await,
        "~ 0:2* 1000:2* 2000:1?"
    );

    let others = || windows(feed("0 1 2 3 4 5 6"), 1);
    for mixed in [hundreds().merge(others()).boxed(), merge_all([hundreds(), others()]).boxed()] {
        let singles = mixed.window(
            Tumbling::count(1),
            collectors::finishing(collectors::first(), |inner: Option<Window<usize>>| {
                inner.unwrap().is_interrupted()
            }),
        );
        let unflagged = singles.filter(|outer| outer.value && !outer.is_interrupted());
        assert!(all(unflagged).await.is_empty());
    }
}
