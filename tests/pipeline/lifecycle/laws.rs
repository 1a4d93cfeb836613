//! The lifecycle rules, each for any pipeline over the rig's sources.

use std::{future::poll_fn, pin::pin, task::Poll, thread};

use futures::FutureExt;
use semantic_stream::*;
use tokio::{
    runtime::{Builder, Runtime},
    time::{sleep, timeout},
};

use super::HOUR;
use crate::rig::{Act, Rig, Script, drain, ms};

type Build = fn(&Rig) -> BoxSemantic<String>;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Needs at most two elements for its first output.
    Plain,
    /// May read further than that.
    Ahead,
    /// Gives nothing before upstream's end.
    Whole,
    /// Has other inputs, which an error discards or brings in.
    Join,
}

fn runtime(paused: bool) -> Runtime {
    Builder::new_current_thread().enable_time().start_paused(paused).build().unwrap()
}

/// Runs `test` on a paused clock, and returns the rig without letting anything else run first.
fn run<Fut: Future>(
    build: Build,
    script: Script,
    test: impl FnOnce(BoxSemantic<String>) -> Fut,
) -> (Rig, Fut::Output) {
    let rig = Rig::new(script);
    let output = runtime(true).block_on(async { test(build(&rig)).await });
    (rig, output)
}

/// Stays open for an hour after its elements, so that only the pipeline can release it sooner.
fn lingering() -> Script {
    Script { linger: HOUR, ..Script::paced(20) }
}

/// Polls for long enough to mount, but not to end.
async fn start(pipeline: &mut BoxSemantic<String>) {
    timeout(ms(8), async { while pipeline.next().await.is_some() {} }).await.unwrap_err();
}

pub fn l1_lazy(build: Build, _: Kind) {
    let rig = Rig::new(Script::ready(5));
    let built_without_a_runtime = build(&rig);
    runtime(true).block_on(async {
        sleep(HOUR).await;
        assert!(built_without_a_runtime.limit(0).to_unordered().is_empty().await.unwrap());
        drop(build(&rig));
        build(&rig).close().await;
        sleep(HOUR).await;
    });
    assert_eq!((rig.hooks(), rig.calls()), (vec![], 0));
}

pub fn l2_l3_hooks_in_order_and_in_pairs(build: Build, _: Kind) {
    let (rig, (elements, error)) = run(build, Script::paced(10), drain);
    assert!(!elements.is_empty() && error.is_none());
    rig.assert_released();

    let script = Script { mount: Act::Hang, ..Script::default() };
    let (rig, ()) = run(build, script, |mut pipeline| async move {
        start(&mut pipeline).await;
        pipeline.close().await;
    });
    let count = |name| rig.hooks().iter().filter(|&&hook| hook == name).count();
    assert!(count("mount") > 0);
    assert_eq!(
        (count("unmounted"), count("subscribe"), count("unsubscribe")),
        (count("mount"), 0, 0)
    );
}

pub fn l4_boundary_releases_at_once(build: Build, _: Kind) {
    let rig = Rig::new(lingering());
    runtime(true).block_on(async {
        let mut kept = build(&rig).limit(1);
        kept.next().await.unwrap().unwrap();
        sleep(ms(100)).await;
        rig.assert_released();
    });
}

pub fn l5_release_is_awaited(build: Build, _: Kind) {
    let (rig, count) = run(build, lingering(), |pipeline| pipeline.limit(1).to_unordered().count());
    assert_eq!(count.unwrap(), 1);
    rig.assert_released();

    let (rig, first) = run(build, lingering(), |pipeline| pipeline.to_unordered().find_first());
    assert!(first.unwrap().is_some());
    rig.assert_released();

    let (rig, after_close) = run(build, lingering(), |mut pipeline| async move {
        start(&mut pipeline).await;
        pipeline.close().await;
        // Also with another stage on top, which knows nothing of the close.
        pipeline.skip(0).next().await
    });
    assert!(after_close.is_none());
    rig.assert_released();
}

pub fn l6_drop_abort_and_panic_release(build: Build, _: Kind) {
    let (rig, ()) = run(build, lingering(), |mut pipeline| async move {
        start(&mut pipeline).await;
        thread::spawn(|| drop(pipeline)).join().unwrap();
        sleep(ms(100)).await;
    });
    rig.assert_released();

    let (rig, ()) = run(build, lingering(), |pipeline| async {
        let task = tokio::spawn(pipeline.to_unordered().count());
        sleep(ms(8)).await;
        task.abort();
        sleep(ms(100)).await;
    });
    rig.assert_released();

    let (rig, ()) = run(build, lingering(), |pipeline| async {
        let task = tokio::spawn(pipeline.to_unordered().for_each(|_| panic!("in a closure")));
        assert!(task.await.unwrap_err().is_panic());
        sleep(ms(100)).await;
    });
    rig.assert_released();

    let (rig, outlives_its_runtime) = run(build, lingering(), |mut pipeline| async move {
        start(&mut pipeline).await;
        pipeline
    });
    let before = rig.hooks();
    drop(outlives_its_runtime);
    assert_eq!(rig.hooks(), before);
}

pub fn l7_failed_release_keeps_the_result(build: Build, _: Kind) {
    for unsubscribe in [Act::Fail, Act::Hang, Act::Panic] {
        let (rig, (elements, error)) =
            run(build, Script { unsubscribe, ..Script::paced(6) }, drain);
        assert!(!elements.is_empty() && error.is_none());
        rig.assert_released();
    }
}

pub fn l8_error_is_last(build: Build, kind: Kind) {
    let (_, (before_an_end, _)) = run(build, Script::paced(10), drain);
    let (rig, (before_an_error, error)) = run(build, Script::paced(10).then(Act::Fail), drain);
    assert_eq!(error.unwrap().to_string(), "scripted failure");
    rig.assert_released();
    match kind {
        Kind::Plain | Kind::Ahead => assert_eq!(before_an_error, before_an_end),
        Kind::Whole => assert_eq!(before_an_error, [""; 0]),
        // The error may discard another input's last element, or bring in a second run.
        Kind::Join => {
            let shared = before_an_error.len().min(before_an_end.len());
            assert_eq!(before_an_error[..shared], before_an_end[..shared]);
            assert!(shared >= 10, "{before_an_error:?}");
        }
    }
}

pub fn l9_cancel_safe(build: Build, _: Kind) {
    let script = Script::paced(10).then(Act::Fail);
    let (_, (expected, _)) = run(build, script, drain);
    let (rig, elements) = run(build, script, |mut pipeline| async move {
        let mut elements = Vec::new();
        // Each poll has a future of its own, which is dropped whenever it is pending.
        while let Ok(element) = poll_fn(|cx| pin!(pipeline.next()).poll(cx)).await.unwrap() {
            elements.push(element);
        }
        elements
    });
    assert_eq!(elements, expected);
    rig.assert_released();
}

pub fn l10_cooperative(build: Build, _: Kind) {
    // Work is counted and not timed. Each element uses up a time slice, so a poll ends with the
    // chunk that its first element is in.
    let rig = Rig::new(Script { cost: ms(1), ..Script::ready(usize::MAX) });
    let by_terminal = build(&rig).filter(|_| false).to_unordered().count();
    let mut pipeline = build(&rig);
    let by_hand = async { while pipeline.next().await.is_some() {} };
    runtime(false).block_on(async {
        for mut future in [by_terminal.map(drop).boxed(), by_hand.boxed()] {
            let from = rig.polls();
            let polls = poll_fn(|cx| {
                let before = rig.polls();
                assert!(future.poll_unpin(cx).is_pending());
                let read = rig.polls() - before;
                assert!(read <= 128, "one poll read {read} elements");
                if rig.polls() - from < 8 { Poll::Pending } else { Poll::Ready(()) }
            });
            timeout(ms(60_000), polls).await.unwrap();
        }
    });
}

pub fn l11_no_read_ahead(build: Build, kind: Kind) {
    let rig = Rig::new(Script::ready(2_000));
    runtime(true).block_on(async {
        let mut pipeline = build(&rig);
        pipeline.next().await.unwrap().unwrap();
        let read = rig.polls();
        sleep(HOUR).await;
        match kind {
            Kind::Plain => assert!(rig.polls() <= 2, "it read {}", rig.polls()),
            Kind::Whole | Kind::Join => assert_eq!(rig.polls(), read),
            // With the consumer away, none reads past the largest default capacity.
            Kind::Ahead => assert!(rig.polls() <= read + 1_024, "it read {}", rig.polls()),
        }
    });
}

pub fn l14_spawnable(build: Build, _: Kind) {
    let (rig, spawned) =
        run(build, Script::paced(12), |pipeline| tokio::spawn(pipeline.to_ordered().to_vec()));
    assert!(!spawned.unwrap().unwrap().is_empty());
    rig.assert_released();
}
