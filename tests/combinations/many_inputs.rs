//! Joins of many inputs: whose turn it is, and what an element costs.

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    task::Poll,
};

use semantic_stream::*;
use tokio::sync::mpsc;

use crate::{rig::*, script::*};

const MANY: usize = 2_000;

/// Never gives anything, and counts how often it is asked.
fn quiet(polls: &Arc<AtomicUsize>) -> Feed {
    let polls = polls.clone();
    let stream = futures::stream::poll_fn(move |_| {
        polls.fetch_add(1, Relaxed);
        Poll::Pending
    });
    from_stream(stream).boxed()
}

#[tokio::test(start_paused = true)]
async fn quiet_inputs_are_asked_once_however_busy_another_is() {
    let polls = Arc::default();
    let inputs =
        (0..MANY).map(|_| quiet(&polls)).chain([from(0..).map_async(|n| after(1, n)).boxed()]);
    assert_eq!(all(merge_all(inputs).limit(500)).await.len(), 500);
    assert_eq!(polls.swap(0, Relaxed), MANY);

    let opened = from(0..MANY).flat_map_concurrent(MANY, |_| quiet(&polls)).take_for(ms(1));
    assert!(all(opened).await.is_empty());
    assert_eq!(polls.load(Relaxed), MANY);
}

#[tokio::test]
async fn a_spent_budget_does_not_make_every_input_be_asked_in_vain() {
    let polls = Arc::new(AtomicUsize::new(0));
    let inputs = (0..MANY).map(|_| {
        let ((sender, mut receiver), polls) = (mpsc::unbounded_channel(), polls.clone());
        sender.send(1).unwrap();
        from_stream(futures::stream::poll_fn(move |cx| {
            polls.fetch_add(1, Relaxed);
            receiver.poll_recv(cx)
        }))
    });
    assert_eq!(all(merge_all(inputs)).await.len(), MANY);
    assert!(polls.load(Relaxed) < 3 * MANY, "{polls:?}");
}

#[tokio::test(start_paused = true)]
async fn all_inputs_are_released_side_by_side() {
    let rig = Rig::new(Script::paced(2).then(Act::Hang));
    let start = tokio::time::Instant::now();
    assert_eq!(all(merge_all((0..200).map(|_| rig.source())).limit(300)).await.len(), 300);
    assert_eq!(start.elapsed(), ms(2 + 5));
    rig.assert_released();
}

#[tokio::test(start_paused = true)]
async fn a_place_is_free_again_once_its_pipeline_is_released() {
    let opened = feed("1 2 3 4").flat_map_concurrent(2, |n| feed(&format!("{n} +{n}0 release:5")));
    assert_eq!(told_when(opened, 0).await, "1@0 2@0 3@15 4@25");
}

#[tokio::test(start_paused = true)]
async fn a_long_chain_of_concats_lets_go_of_the_parts_that_are_done() {
    let held = Arc::new(());
    let chain = (0..50).fold(empty().boxed(), |chain: Feed, n| {
        let held = held.clone();
        chain.concat(from([n]).peek(move |_| drop(held.clone()))).boxed()
    });
    let mut rest = chain.skip(40);
    assert_eq!(rest.next().await.unwrap().unwrap(), 40);
    assert_eq!(Arc::strong_count(&held), 1 + 10);
}

#[tokio::test(start_paused = true)]
async fn a_mark_costs_no_input_its_turn_and_endless_marks_starve_none() {
    let late = || retry(steadily(), || plain("1 2")).boxed();
    assert_eq!(told(late().merge(plain("8 9"))).await, "1 8 2 9");
    assert_eq!(told(merge_all([late(), plain("8 9")])).await, "1 8 2 9");

    let breaking = || {
        let drops = from(0..).buffer(1, Overflow::DropOldest);
        drops.filter(|_| false).boxed()
    };
    assert_eq!(all(breaking().merge(plain("8 9")).limit(2)).await, [8, 9]);
}

#[tokio::test(start_paused = true)]
async fn with_latest_reads_the_other_side_first_and_ends_with_this_one() {
    assert_eq!(told(feed("1 2").with_latest(feed("7 8 9 ..."))).await, "(1,Some(9)) (2,Some(9))");
    let by_arrival = feed("1 +20 2 +20 3").with_latest(feed("+10 7 +20 8 9"));
    assert_eq!(told(by_arrival).await, "(1,None) (2,Some(7)) (3,Some(9))");
    assert_eq!(told(feed("+20 1").with_latest(feed("7 +5 !"))).await, "!");
    assert_eq!(told(feed("1 2").with_latest(from(1..))).await, "(1,Some(65536)) (2,Some(131072))");
}

#[tokio::test(start_paused = true)]
async fn l10_turns_do_not_depend_on_where_the_slice_runs_out() {
    let costly = |script| plain(script).peek(|_| std::thread::sleep(ms(2))).boxed();
    assert_eq!(told(costly("1 2 3").merge(costly("7 8 9"))).await, "1 7 2 8 3 9");
    assert_eq!(told(merge_all([costly("1 2 3"), costly("7 8 9")])).await, "1 7 2 8 3 9");
    assert_eq!(told(costly("1 2 3").switch_map(|n| fill(n, 2))).await, "3 3");

    let spinning = || from(0..).filter(|_| false).boxed();
    assert_eq!(told(spinning().merge(plain("1 2")).limit(2)).await, "1 2");
    assert_eq!(told(merge_all([spinning(), plain("1 2")]).limit(2)).await, "1 2");
    assert_eq!(
        told(plain("1").concat(spinning()).switch_map(|n| fill(n, 2)).limit(2)).await,
        "1 1"
    );
    assert_eq!(told(plain("1").concat(spinning()).delay(ms(0)).limit(1)).await, "1");
}

#[tokio::test(start_paused = true)]
async fn combine_latest_ends_when_there_can_be_no_pair() {
    assert_eq!(told(feed("1 ...").combine_latest(feed("+5"))).await, "");
    assert_eq!(told(feed("+5").combine_latest(feed("1 ..."))).await, "");
    assert_eq!(told(feed("1").combine_latest(feed("+5 7 +5 8"))).await, "(1,7) (1,8)");
    assert_eq!(told(feed("+5 7 +5 8").combine_latest(feed("1"))).await, "(7,1) (8,1)");
}

#[tokio::test(start_paused = true)]
async fn l13_every_input_is_checked_before_anything_mounts() {
    let invalid = || range(0, 1, 0).boxed();
    for (name, through) in FAITHFUL.into_iter().chain(MIXING) {
        assert_eq!(told(through(invalid())).await, "!InvalidArgument", "{name}");
    }
    let never_reached: [Feed; 8] = [
        invalid().concat(feed("1")).boxed(),
        merge_all([feed("1"), invalid()]).boxed(),
        invalid().switch_map(|_| feed("1")).boxed(),
        invalid().transform(|_, _| async { Ok(()) }).boxed(),
        feed("1").buffer(0, Overflow::Wait).boxed(),
        once_shared(feed("1")).capacity(0).subscribe().boxed(),
        retry(Backoff::exponential(ms(0), ms(1)), || feed("1")).boxed(),
        feed("1").advance_when_quiet(ms(1), 0).boxed(),
    ];
    for (case, pipeline) in never_reached.into_iter().enumerate() {
        assert_eq!(told(pipeline).await, "!InvalidArgument", "case {case}");
    }
}

#[tokio::test(start_paused = true)]
async fn with_latest_is_never_stale() {
    let (sender, receiver) = tokio::sync::broadcast::channel(1_024);
    (1..=1_000).for_each(|n| _ = sender.send(n));
    assert_eq!(told(from([0]).with_latest(channel(receiver))).await, "(0,Some(1000))");

    let (sender, receiver) = tokio::sync::watch::channel(0);
    let echoes =
        from(0..2_000).with_latest(channel(receiver)).peek(|&(n, _)| _ = sender.send(n + 1));
    assert!(echoes.to_unordered().all_match(|&(n, latest)| latest == Some(n)).await.unwrap());

    let broken = feed("~ 2").buffer(9, Overflow::Wait).with_latest(channel(sender.subscribe()));
    let mut broken = broken.with_breaks();
    broken.next().await.unwrap().unwrap().unwrap_err();
    sender.send(7).unwrap();
    assert_eq!(broken.next().await.unwrap().unwrap().unwrap(), (2, Some(7)));
}

#[tokio::test(start_paused = true)]
async fn a_merge_that_moves_to_another_task_wakes_that_one() {
    let mut merged = merge_all([feed("+5 1")]);
    assert!(futures::FutureExt::now_or_never(merged.next()).is_none());
    assert_eq!(told_when(merged, 0).await, "1@5");
}
