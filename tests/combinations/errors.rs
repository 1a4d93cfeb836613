//! An error is never turned into a result.

use std::task::Poll;

use semantic_stream::*;
use tokio::time::{Instant, sleep, timeout};

use crate::{rig::*, script::*};

/// The starts of two whole windows and one that the error cuts short.
fn cut_short() -> Feed {
    windows(feed("0 +9 10 +9 20 +9 !"), 10).map(|window| window.start).boxed()
}

#[tokio::test(start_paused = true)]
async fn l8_a_boundary_does_not_hide_the_error_that_cut_its_element_short() {
    let inner: [Operator; 3] = [
        |p| {
            let mut only = Some(p);
            feed("0").switch_map(move |_| only.take().unwrap()).boxed()
        },
        |p| {
            let mut only = Some(p);
            feed("0").flat_map_async(move |_| only.take().unwrap()).boxed()
        },
        |p| feed("!").catch(|_| p).boxed(),
    ];
    let others = inner.map(|through| ("inner", through));
    for (name, through) in FAITHFUL.into_iter().chain(MIXING).chain(others) {
        assert_eq!(told(through(cut_short()).limit(3)).await, "0 10 20 !", "{name}");
        assert_eq!(told(through(cut_short()).limit(2)).await, "0 10", "{name}");
        let found = through(cut_short()).to_unordered().find(|&start| start == 20).await;
        assert!(found.is_err(), "{name}");
    }
}

#[tokio::test(start_paused = true)]
async fn l8_nor_does_any_other_early_end() {
    // The error is 100 ms behind the window that it cut short.
    let slow = || cut_short().flat_map_async(|n| feed(&format!("{n} +100"))).boxed();
    let expected = "0 10 20 !";
    assert_eq!(told(slow().take_for(ms(250)).concat(feed("7"))).await, expected);
    assert_eq!(told(slow().limit(3).concat(feed("7"))).await, expected);
    assert_eq!(told(feed("1 2 3").zip(slow()).map(|(_, n)| n).concat(feed("7"))).await, expected);
    assert_eq!(told(feed("+250").with_latest(slow()).map(|(n, _)| n).concat(feed("7"))).await, "!");
    assert_eq!(told(feed("1 +250 2 ...").switch_map(move |_| slow())).await, expected);

    let mut leaving = once_shared(slow()).subscribe().drain_on(sleep(ms(250))).boxed();
    leaving = leaving.concat(feed("7")).boxed();
    assert_eq!(told(leaving).await, expected);

    let bytes = broken_after(b"abc");
    assert!(blob(bytes, 2).limit(2).to_unordered().count().await.is_err());
}

/// Gives `bytes`, and then fails.
fn broken_after(bytes: &'static [u8]) -> impl tokio::io::AsyncRead {
    struct Broken;

    impl tokio::io::AsyncRead for Broken {
        fn poll_read(
            self: std::pin::Pin<&mut Self>,
            _: &mut std::task::Context<'_>,
            _: &mut tokio::io::ReadBuf<'_>,
        ) -> Poll<std::io::Result<()>> {
            Poll::Ready(Err(std::io::Error::other("broken")))
        }
    }
    tokio::io::AsyncReadExt::chain(bytes, Broken)
}

#[tokio::test(start_paused = true)]
async fn l8_whoever_takes_the_error_over_owes_nothing() {
    assert_eq!(told(cut_short().catch(|_| feed("7")).limit(3)).await, "0 10 20");
    assert_eq!(told(cut_short().limit(3).catch(|_| feed("7"))).await, "0 10 20 7");
    let twice = || retry(steadily().attempts(1), cut_short);
    assert_eq!(told(twice().limit(3)).await, "0 10 20");
    assert_eq!(told(twice().limit(6)).await, "0 10 20 ~ 0 10 20 !");
    assert_eq!(told(retry_if(steadily(), |_| false, cut_short).limit(3)).await, "0 10 20 !");
}

#[tokio::test(start_paused = true)]
async fn l5_a_closed_pipeline_owes_nothing() {
    for (name, through) in FAITHFUL.into_iter().chain(MIXING) {
        let mut pipeline = through(cut_short().flat_map(|n| [n, n]).boxed());
        for _ in 0..5 {
            pipeline.next().await;
        }
        pipeline.close().await;
        assert_eq!(told(pipeline).await, "", "{name}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_window_that_only_a_failing_reorder_closes_is_not_complete() {
    for (name, through) in FAITHFUL {
        let ordered = through(feed("200 1100 !").reorder(500).boxed());
        assert_eq!(told(windows(ordered, 1_000).limit(1)).await, "0:1? !", "{name}");
    }
    let itself = feed("100 200 900 1100 50").reorder(500).boxed();
    assert_eq!(told(windows(itself, 1_000).limit(1)).await, "0:3? !OutOfOrder");
    let nested = windows(feed("200 1100 !").reorder(500).boxed(), 10);
    assert_eq!(told(windows(nested, 1_000)).await, "0:1? 1000:1? !");

    assert_eq!(told(windows(feed("200 1100").reorder(500).boxed(), 1_000)).await, "0:1 1000:1?");
    assert_eq!(
        told(windows(feed("200 1100 1600 !").reorder(500).boxed(), 1_000)).await,
        "0:1 1000:2? !"
    );
    assert_eq!(told(windows(windows(feed("200 1100 !"), 10), 1_000)).await, "0:1 1000:1? !");
    let both = windows(feed("200 !"), 10).map(|w| w.start).concat(empty()).reorder(500).boxed();
    assert_eq!(
        told(both.buffer(9, Overflow::Wait).window(Tumbling::count(1), collectors::count())).await,
        "0:1? !"
    );
}

#[tokio::test(start_paused = true)]
async fn a_slow_release_hides_no_error_and_is_no_timeout() {
    for (name, through) in FAITHFUL.into_iter().chain(MIXING) {
        let failing = through(feed("! release:2000")).take_for(ms(1_000));
        assert_eq!(told_when(failing, 0).await, "!@2000", "{name}");
        let ending = through(feed("release:2000")).timeout(ms(1_000));
        assert_eq!(told(ending).await, "", "{name}");
    }
    let slow = || feed("1 release:2000");
    let between: [Feed; 6] = [
        from(0..).zip(slow().concat(feed("1"))).map(|(_, n)| n).boxed(),
        slow().concat(feed("1")).boxed(),
        feed("1 ! release:2000").catch(|_| feed("1")).boxed(),
        feed("1 2").flat_map_async(move |_| slow()).boxed(),
        feed("1 +5 2").switch_map(|_| feed("1 +500 release:2000")).boxed(),
        retry(steadily(), runs(["1 ! release:2000", "1"])).boxed(),
    ];
    for (case, pipeline) in between.into_iter().enumerate() {
        assert_eq!(all(pipeline.timeout(ms(1_000))).await, [1, 1], "case {case}");
    }
    let behind_releases =
        feed("1 +5 !").flat_map_concurrent(2, move |_| slow()).take_for(ms(1_000));
    assert_eq!(told(behind_releases).await, "1 !");
}

#[tokio::test(start_paused = true)]
async fn a_pipeline_that_failed_and_is_releasing_keeps_its_error_wherever_it_is_put() {
    async fn releasing() -> Feed {
        let mut pipeline = feed("! release:2000");
        timeout(ms(10), pipeline.next()).await.unwrap_err();
        pipeline
    }
    for (name, through) in FAITHFUL.into_iter().chain(MIXING) {
        assert_eq!(told(through(releasing().await)).await, "!", "{name}");
    }
    assert_eq!(told(releasing().await.concat(feed("1"))).await, "!");
    assert_eq!(told(feed("+1 1 ...").merge(releasing().await)).await, "!");
    assert_eq!(told(releasing().await.catch(|_| feed("1"))).await, "1");
    assert!(releasing().await.with_look_ahead().look_ahead(0).await.is_err());

    let mut closed = empty().concat(releasing().await);
    closed.close().await;
    assert_eq!(told(closed).await, "");

    let mut ended = feed("release:2000");
    timeout(ms(10), ended.next()).await.unwrap_err();
    assert_eq!(told(ended.concat(feed("1"))).await, "1");

    let mut half_read = cut_short().flat_map(|n| [n, n]).boxed();
    for _ in 0..5 {
        half_read.next().await;
    }
    assert_eq!(told(half_read.limit(1)).await, "20 !");
}

/// When each run of `build` started, in seconds, and how it all ended.
async fn attempts(
    backoff: Backoff,
    mut build: impl FnMut() -> Feed,
) -> (Vec<u64>, Option<ErrorKind>) {
    let (start, mut started) = (Instant::now(), Vec::new());
    let retried = retry(backoff.without_jitter(), || {
        started.push(start.elapsed().as_secs());
        build()
    });
    let error = drain(retried.take_for(ms(200_000))).await.1;
    (started, error.map(|error| error.kind()))
}

#[tokio::test(start_paused = true)]
async fn a_run_that_delivered_nothing_and_timed_out_is_not_a_stable_one() {
    let backoff = Backoff::exponential(ms(1_000), ms(60_000)).attempts(3);
    let dead = attempts(backoff, || feed("...").timeout(ms(30_000)).boxed()).await;
    assert_eq!(dead, (vec![0, 31, 63, 97], Some(ErrorKind::Timeout)));
    let lively = attempts(backoff, || feed("1 ...").timeout(ms(30_000)).boxed()).await;
    assert_eq!(lively, (vec![0, 31, 62, 93, 124, 155, 186], None));
}

#[tokio::test(start_paused = true)]
async fn retry_if_asks_once_about_each_error() {
    let mut asked = 0;
    let is_first = |_: &Error| {
        asked += 1;
        asked == 1
    };
    let (starts, error) = drain(retry_if(steadily(), is_first, cut_short)).await;
    assert_eq!((starts.len(), error.is_some(), asked), (6, true, 2));

    // The announced error would have been retried, but another comes first.
    let undecodable = |n| if n == 20 { Err(Error::new(ErrorKind::Decode, "no")) } else { Ok(n) };
    let other_first = keep_running(steadily(), move || cut_short().try_map(undecodable));
    assert_eq!(told(other_first).await, "0 10 !Decode");
    // The reverse: an error has been promised, so there is no other run.
    let is_decode = |error: &Error| error.kind() == ErrorKind::Decode;
    let promised = retry_if(steadily(), is_decode, move || cut_short().try_map(undecodable));
    assert_eq!(told(promised).await, "0 10 !Decode");

    let invalid = retry_if(steadily(), |_| true, || feed("1").flat_map_async(|_| range(0, 1, 0)));
    assert_eq!(told(invalid).await, "!InvalidArgument");
}

#[tokio::test(start_paused = true)]
async fn keep_running_waits_after_an_end_and_releases_first() {
    let feed = keep_running(steadily(), runs(["1", "2 ! release:300", "3 ..."]));
    assert_eq!(told_when(feed.limit(3), 0).await, "1@0 ~@0 2@100 ~@100 3@400");
}

#[tokio::test(start_paused = true)]
async fn a_stage_that_is_added_to_a_running_pipeline_is_checked() {
    let mut running = feed("1 2");
    running.next().await;
    assert_eq!(told(running.paced(std::time::Duration::ZERO)).await, "!InvalidArgument");
}

#[tokio::test]
async fn a_panic_behind_a_buffer_is_the_consumers() {
    let panicking = from([1]).map(|_| -> i64 { std::panic::panic_any(7_u8) });
    let task = tokio::spawn(panicking.buffer(1, Overflow::Wait).to_unordered().count());
    assert_eq!(task.await.unwrap_err().into_panic().downcast_ref(), Some(&7_u8));
}

#[tokio::test(start_paused = true)]
async fn l8_what_needs_the_whole_input_is_discarded_behind_a_boundary_too() {
    assert_eq!(told(windows(feed("1 !"), 10).limit(1).take_last(1)).await, "!");
}
