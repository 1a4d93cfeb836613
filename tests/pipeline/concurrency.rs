//! Operators that run tasks, and `traced`.

use std::sync::Arc;

use semantic_stream::*;
use tokio::time::{sleep, timeout};

use crate::{logs, rig::*};

async fn job(milliseconds: u64) -> u64 {
    sleep(ms(milliseconds)).await;
    milliseconds
}

#[tokio::test(start_paused = true)]
async fn concurrent_maps_keep_to_their_limit_and_their_order() {
    let jobs = || from([30, 10, 15, 1]);
    assert_eq!(
        timeline(jobs().map_concurrent(2, job), 0).await,
        [(30, 30), (30, 10), (45, 15), (45, 1)]
    );
    assert_eq!(
        timeline(jobs().map_concurrent_unordered(2, job), 0).await,
        [(10, 10), (25, 15), (26, 1), (30, 30)]
    );
    assert_eq!(
        jobs().map_concurrent_unordered(2, job).to_ordered().to_vec().await.unwrap(),
        [30, 10, 15, 1]
    );
    let nested = jobs().flat_map_concurrent(2, |n| from([n]).map_async(job));
    assert_eq!(timeline(nested, 0).await, [(10, 10), (25, 15), (26, 1), (30, 30)]);
}

#[tokio::test(start_paused = true)]
async fn jobs_go_on_while_the_consumer_sleeps() {
    let two_steps = |_| timeout(ms(50), async { job(5).await + job(5).await });
    let results = timeline(from(0..5).map_concurrent(5, two_steps), 1_000).await;
    assert!(results.len() == 5 && results.iter().all(|(_, result)| *result == Ok(10)));
}

#[tokio::test(start_paused = true)]
async fn l5_aborted_jobs_are_gone_when_the_terminal_returns() {
    let held = Arc::new(());
    let jobs = from([1, 999, 999]).map_concurrent(3, |n| {
        let held = held.clone();
        async move { (job(n).await, drop(held)) }
    });
    assert_eq!((all(jobs.limit(1)).await.len(), Arc::strong_count(&held)), (1, 1));
}

#[tokio::test(start_paused = true)]
async fn a_panic_in_a_task_resumes_in_the_consumer() {
    let rig = Rig::new(Script::paced(9));
    let pipelines = [
        rig.source().map_concurrent(2, |_| async { panic!("mine") }).boxed(),
        rig.source().map(|_| panic!("mine")).buffer(2, Overflow::Wait).boxed(),
    ];
    for pipeline in pipelines {
        let payload = tokio::spawn(all::<()>(pipeline)).await.unwrap_err().into_panic();
        assert_eq!(payload.downcast_ref(), Some(&"mine"));
    }
    sleep(ms(100)).await;
    rig.assert_released();
}

#[tokio::test(start_paused = true)]
async fn l12_a_buffer_follows_its_policy_while_the_consumer_is_away() {
    let cases = [
        (Overflow::Wait, vec![1, 2, 3, 4, 5, 6, 7, 8], 3, None),
        (Overflow::DropOldest, vec![6, 7, 8], 10, None),
        (Overflow::DropNewest, vec![1, 2, 3], 10, None),
        (Overflow::Fail, vec![1, 2, 3], 5, Some(ErrorKind::Overflow)),
    ];
    for (overflow, expected, read_at_most, failure) in cases {
        let rig = Rig::new(Script::paced(9));
        let counter = rig.clone();
        let mut buffered = rig.source().map(move |&n| counter.call(n)).buffer(3, overflow);
        buffered.next().await;
        sleep(ms(1_000)).await;
        assert!(rig.calls() <= 1 + read_at_most);
        let (rest, error) = drain(buffered).await;
        assert_eq!((rest, error.map(|error| error.kind())), (expected, failure));
        rig.assert_released();
    }
}

#[tokio::test]
async fn traced_reports_the_count_and_the_outcome_once() {
    let log = logs::capture();
    drain(from(0..3).traced("a")).await;
    drain(failing([1]).traced("b")).await;
    drain(from(0..).traced("c").limit(2)).await;
    from(0..).traced("d").next().await;
    let log = log();
    let expected = [
        ("a", "3 outcome=\"ended\""),
        ("b", "1 outcome=\"failed\" error=broken"),
        ("c", "2 outcome=\"closed\""),
        ("d", "1 outcome=\"dropped\""),
    ];
    assert_eq!(log.lines().count(), 4, "{log}");
    for (line, (name, rest)) in log.lines().zip(expected) {
        assert!(
            line.contains(&format!("pipeline{{name={name}}}"))
                && line.ends_with(&format!("elements={rest}")),
            "{line}"
        );
    }
}
