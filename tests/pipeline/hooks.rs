//! The guard, hook by hook.

use semantic_stream::*;
use tokio::time::{Instant, sleep, timeout};

use crate::{logs, rig::*};

#[tokio::test(start_paused = true)]
async fn l3_a_hook_that_fails_gets_no_counterpart() {
    let cases = [
        (Script { mount: Act::Fail, ..Script::ready(1) }, &["mount"][..]),
        (
            Script { subscribe: Act::Fail, ..Script::ready(1) },
            &["mount", "subscribe", "unmount", "unmounted"],
        ),
    ];
    for (script, hooks) in cases {
        let rig = Rig::new(script);
        assert_eq!(rig.source().to_unordered().count().await.unwrap_err().kind(), ErrorKind::Other);
        assert_eq!(rig.hooks(), hooks);
    }
}

#[tokio::test(start_paused = true)]
async fn l3_a_hook_that_is_cancelled_or_panics_gets_its_counterpart() {
    for act in [Act::Hang, Act::Panic] {
        let cases = [
            (Script { mount: act, ..Script::default() }, &["mount", "unmount", "unmounted"][..]),
            (Script { subscribe: act, ..Script::default() }, &ALL_HOOKS),
            (Script::default().then(act), &ALL_HOOKS),
        ];
        for (script, hooks) in cases {
            let rig = Rig::new(script);
            let task = tokio::spawn(timeout(ms(10), rig.source().to_unordered().count()));
            assert_eq!(task.await.is_err(), act == Act::Panic);
            sleep(ms(100)).await;
            assert_eq!(rig.hooks(), hooks);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn l4_a_limit_that_is_kept_releases_with_no_further_poll() {
    let rig = Rig::new(Script::ready(9));
    let mut kept = rig.source().limit(3);
    for expected in 0..3 {
        assert_eq!(*kept.next().await.unwrap().unwrap(), expected);
    }
    assert!(rig.hooks().contains(&"unsubscribe"));
    sleep(ms(5)).await;
    tokio::task::yield_now().await;
    rig.assert_released();
}

#[tokio::test(start_paused = true)]
async fn l4_limit_and_sub_never_ask_for_one_more() {
    let rig = Rig::new(Script::ready(5).then(Act::Hang));
    assert_eq!(all(rig.source().limit(5)).await.len(), 5);
    assert_eq!(all(rig.source().sub(2, 5)).await, [&2, &3, &4]);
    assert_eq!(rig.polls(), 10);
}

#[tokio::test(start_paused = true)]
async fn l4_every_boundary_releases_a_source_that_would_go_on() {
    let rig = Rig::new(Script::paced(usize::MAX));
    assert_eq!(all(rig.source().take_while(|&&n| n < 2)).await, [&0, &1]);
    assert_eq!(all(rig.source().take_through(|&&n| n == 1)).await, [&0, &1]);
    assert_eq!(all(rig.source().scan((), |(), &n| (n < 2).then_some(n))).await, [0, 1]);
    assert_eq!(all(rig.source().take_for(ms(3))).await, [&0, &1]);
    assert_eq!(all(rig.source().take_until(sleep(ms(3)))).await, [&0, &1]);
    rig.assert_released();
}

#[tokio::test(start_paused = true)]
async fn l1_an_empty_sub_never_mounts() {
    let rig = Rig::new(Script::ready(9));
    assert!(
        all(rig.source().sub(4, 4)).await.is_empty()
            && all(rig.source().sub(5, 2)).await.is_empty()
    );
    assert!(rig.hooks().is_empty());
}

#[tokio::test(start_paused = true)]
async fn l7_each_release_hook_gets_five_seconds_and_a_warning() {
    let (log, start) = (logs::capture(), Instant::now());
    let rig = Rig::new(Script { unsubscribe: Act::Hang, unmount: Act::Hang, ..Script::ready(2) });
    assert_eq!(all(rig.source()).await, [&0, &1]);
    assert_eq!(start.elapsed(), ms(10_000));
    for hook in ["unsubscribe failed", "unmount failed"] {
        assert!(
            log().lines().any(|line| line.contains("WARN") && line.contains(hook)),
            "{}",
            log()
        );
    }
}

#[tokio::test(start_paused = true)]
async fn each_hook_is_an_event_in_the_subscriptions_span() {
    let log = logs::capture();
    all(Rig::new(Script::ready(1)).source()).await;
    let log = log();
    let events = log.lines().filter(|line| line.contains("subscription{source="));
    assert!(
        events.map(|line| line.rsplit(' ').next().unwrap()).eq(ALL_HOOKS[..4].iter().copied()),
        "{log}"
    );
}

#[tokio::test]
async fn a_release_that_never_waits_costs_no_task() {
    let (sender, receiver) = tokio::sync::mpsc::unbounded_channel();
    sender.send(1).unwrap();
    let mut kept = channel(receiver).limit(1);
    kept.next().await;
    assert!(sender.is_closed());
    assert_eq!(tokio::runtime::Handle::current().metrics().num_alive_tasks(), 0);
}

#[test]
fn l6_release_runs_on_the_runtime_that_mounted() {
    let (home, rig) = (tokio::runtime::Runtime::new().unwrap(), Rig::new(Script::ready(9)));
    let mut pipeline = rig.source();
    home.block_on(pipeline.next());
    // This runtime has no timers, which the probe's `unmount` needs.
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(pipeline.close());
    rig.assert_released();
}

#[test]
fn a_subscription_outside_tokio_is_an_error() {
    let error = futures::executor::block_on(interval(ms(1)).to_unordered().count()).unwrap_err();
    assert!(error.to_string().contains("needs tokio"), "{error}");
}

#[tokio::test]
async fn l10_an_endless_flat_map_and_costly_elements_yield() {
    let endless = from([()]).flat_map(|()| 0_u64..).filter(|_| false);
    timeout(ms(10), endless.to_unordered().count()).await.unwrap_err();

    // Each element takes longer than a time slice, so a poll is over after the first two.
    let mut done = 0;
    let costly = from(0..100).to_unordered().for_each(|_| {
        std::thread::sleep(ms(2));
        done += 1;
    });
    assert!(futures::FutureExt::now_or_never(costly).is_none());
    assert_eq!(done, 2);
}
