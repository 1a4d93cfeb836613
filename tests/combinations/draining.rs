//! `drain_on`: a stop that loses nothing.

use std::task::{Context, Poll};

use semantic_stream::*;
use tokio::{
    io::AsyncWriteExt,
    sync::{broadcast, mpsc, watch},
    time::{Instant, sleep},
};

use crate::{rig::*, script::*};

/// A channel that holds 1 to 5, with its sender kept alive.
fn queued() -> Feed {
    let (sender, receiver) = mpsc::channel(9);
    (1..=5).for_each(|n| sender.try_send(n).unwrap());
    channel(receiver).peek(move |_| drop(sender.clone())).boxed()
}

async fn drained_at(at: u64, work: u64, pipeline: Feed) -> String {
    let words = told_when(pipeline.drain_on(sleep(ms(at))), work).await;
    words.split(' ').map(|word| word.split('@').next().unwrap()).collect::<Vec<_>>().join(" ")
}

#[tokio::test(start_paused = true)]
async fn the_request_passes_through_every_operator() {
    for (name, through) in FAITHFUL.into_iter().chain(MIXING) {
        // These lose what is left when their other input, or their own subscriber, stops.
        // And a `concat` that is stopped has a break.
        if ["zip", "combine_latest", "shared", "concat"].contains(&name) {
            continue;
        }
        for (at, work) in [(0, 0), (1, 100), (500, 0)] {
            assert_eq!(
                drained_at(at, work, through(queued())).await,
                "1 2 3 4 5",
                "{name} at {at}"
            );
        }
    }
    assert_eq!(
        drained_at(5, 0, queued().reorder(9).batch(9, ms(999)).flatten().boxed()).await,
        "1 2 3 4 5"
    );
    assert_eq!(drained_at(5, 0, queued().concat(queued()).boxed()).await, "1 2 3 4 5 ~ 1 2 3 4 5");
}

#[tokio::test(start_paused = true)]
async fn take_until_loses_what_is_queued() {
    assert_eq!(told_when(queued().take_until(sleep(ms(150))), 100).await, "1@0 2@100");
}

#[tokio::test(start_paused = true)]
async fn other_sources_end_at_once() {
    assert_eq!(drained_at(150, 100, from(0..).boxed()).await, "0 1");
    assert_eq!(drained_at(150, 100, from_stream(futures::stream::iter(0..)).boxed()).await, "0 1");
    assert_eq!(drained_at(150, 100, feed("0 1 2 3")).await, "0 1");
    assert_eq!(
        drained_at(150, 0, feed("1 !").catch(|_| from(2..).map_async(|n| after(100, n))).boxed())
            .await,
        "1 2 3"
    );

    let rig = Rig::new(Script { mount: Act::Hang, ..Script::default() });
    assert_eq!(drained_at(150, 0, rig.source().map(|&n| n).boxed()).await, "");
    assert_eq!(rig.hooks(), ["mount", "unmount", "unmounted"]);
}

#[tokio::test(start_paused = true)]
async fn a_reader_gives_the_whole_lines_that_it_has_read() {
    let (mut writer, reader) = tokio::io::duplex(64);
    writer.write_all(b"1\n2\n3\n4").await.unwrap();
    assert_eq!(
        drained_at(50, 100, lines(reader).try_map(|line| line.parse()).boxed()).await,
        "1 2 3"
    );
}

#[tokio::test(start_paused = true)]
async fn every_kind_of_channel_and_a_listener_give_what_had_been_sent() {
    let (sender, receiver) = mpsc::unbounded_channel();
    (1..=3).for_each(|n| sender.send(n).unwrap());
    let echoing = channel(receiver).peek(move |&n| _ = sender.send(n + 10));
    assert_eq!(drained_at(50, 100, echoing.boxed()).await, "1 2 3 11");

    let (sender, receiver) = broadcast::channel(4);
    (1..=3).for_each(|n| drop(sender.send(n)));
    let echoing = channel(receiver).peek(move |&n| _ = sender.send(n + 10));
    assert_eq!(drained_at(50, 100, echoing.boxed()).await, "1 2 3 11");

    let (sender, receiver) = broadcast::channel(2);
    (1..=5).for_each(|n| drop(sender.send(n)));
    assert_eq!(
        drained_at(0, 0, subscribe(Channel::new(receiver).on_lag(drop)).boxed()).await,
        "~ 4 5"
    );
    assert_eq!(drained_at(50, 0, channel(sender.subscribe()).boxed()).await, "");

    let (sender, receiver) = watch::channel(1);
    let echoing = channel(receiver).peek(move |&n| _ = sender.send(n + 1));
    assert_eq!(drained_at(50, 100, echoing.boxed()).await, "1 2");

    let events = listen(|emitter| {
        (1..=3).all(|n| emitter.emit(n));
        move || assert!(!emitter.emit(4))
    });
    assert_eq!(drained_at(50, 100, events.boxed()).await, "1 2 3");
}

#[tokio::test(start_paused = true)]
async fn a_buffer_that_drains_drops_nothing_more() {
    for overflow in [Overflow::DropOldest, Overflow::Fail] {
        assert_eq!(drained_at(0, 100, queued().buffer(1, overflow).boxed()).await, "1 2 3 4 5");
    }
}

#[tokio::test(start_paused = true)]
async fn a_subscriber_leaves_with_its_queue_and_the_others_go_on() {
    let shared = Shared::new(|| feed("1 2 3 +500 4 release:50"));
    let (leaving, staying) = (shared.subscribe().boxed(), shared.subscribe());
    let (left, stayed) = tokio::join!(drained_at(50, 100, leaving), told(staying));
    assert_eq!([left, stayed], ["1 2 3", "1 2 3 4"]);

    let start = Instant::now();
    assert_eq!(drained_at(20, 0, shared.subscribe().boxed()).await, "1 2 3");
    assert_eq!(start.elapsed(), ms(20 + 50));
    assert_eq!(drained_at(0, 0, shared.subscribe().boxed()).await, "");
}

#[tokio::test(start_paused = true)]
async fn nothing_is_retried() {
    assert_eq!(drained_at(50, 0, retry(steadily(), runs(["1 !"])).boxed()).await, "1 ~");
    assert_eq!(drained_at(50, 0, keep_running(steadily(), queued).boxed()).await, "1 2 3 4 5");
    let fails_late =
        retry(steadily(), || queued().try_map(|n| if n < 4 { Ok(n) } else { Err("no") }));
    assert_eq!(drained_at(50, 100, fails_late.boxed()).await, "1 2 3 !");
}

#[tokio::test(start_paused = true)]
async fn inner_pipelines_are_built_and_run_and_only_their_subscriptions_drain() {
    let first_two = || queued().limit(2);
    assert_eq!(
        drained_at(0, 0, first_two().flat_map_async(|n| fill(n, 2)).boxed()).await,
        "1 1 2 2"
    );
    assert_eq!(drained_at(0, 0, first_two().switch_map(|n| fill(n, 2)).boxed()).await, "2 2");
    let buffered = first_two().flat_map_async(|n| fill(n, 2).buffer(1, Overflow::Wait));
    assert_eq!(drained_at(0, 0, buffered.boxed()).await, "1 1 2 2");

    let feeds = first_two()
        .flat_map_concurrent(2, |n| keep_running(steadily(), move || feed(&format!("{n} ..."))));
    assert_eq!(drained_at(50, 0, feeds.boxed()).await, "1 2");

    let failing_feeds = || first_two().switch_map(|_| keep_running(steadily(), || feed("7 !")));
    assert_eq!(drained_at(50, 0, failing_feeds().boxed()).await, "7 ~");
}

#[tokio::test(start_paused = true)]
async fn work_that_cannot_be_finished_is_an_error() {
    let requests =
        || queued().limit(1).flat_map_async(|_| retry(steadily(), || failing([]))).boxed();
    assert_eq!(drained_at(0, 0, requests()).await, "!");
    assert_eq!(drained_at(50, 0, requests()).await, "~ !");

    let fails_late = queued().try_map(|n| if n < 3 { Ok(n) } else { Err("no") });
    assert_eq!(drained_at(50, 100, fails_late.catch(|_| from([8, 9])).boxed()).await, "1 2 8 9");
}

#[tokio::test(start_paused = true)]
async fn a_snapshot_that_is_stopped_halfway_leaves_a_break() {
    let snapshot = from(-9..0).map_async(|n| after(10, n));
    let tens = windows(snapshot.concat(queued()).redirect(|&n, _| n).boxed(), 10);
    assert_eq!(told(tens.drain_on(sleep(ms(25)))).await, "~ -10:3* 0:5*?");
    assert_eq!(drained_at(50, 0, from([0]).concat(queued()).boxed()).await, "0 1 2 3 4 5");
}

/// Drains for as long as its feed lasts.
struct Lingering(Feed);

impl Subscription for Lingering {
    type Item = i64;

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        Ok(())
    }

    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<i64, BoxError>>> {
        std::pin::pin!(self.0.next()).poll(cx).map_err(BoxError::from)
    }

    fn begin_draining(&mut self) -> bool {
        true
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        Ok(())
    }
}

#[tokio::test(start_paused = true)]
async fn the_waits_for_a_source_that_drains_are_bounded_in_all() {
    let draining = |script| subscribe(Lingering(feed(script))).drain_on(async {});
    assert_eq!(
        told_when(draining("+2000 1 +2000 2 +2000 3"), 0).await,
        "1@2000 2@4000 !Timeout@5000"
    );
    assert_eq!(told_when(draining("+2000 1 +2000 2"), 60_000).await, "1@2000 2@64000");
}

#[tokio::test(start_paused = true)]
async fn a_drain_that_waits_for_an_endless_inner_pipeline_says_so() {
    let log = crate::logs::capture();
    let endless = from([1]).flat_map_async(|_| from_stream(futures::stream::pending::<u8>()));
    let task = tokio::spawn(endless.drain_on(sleep(ms(60_000))).to_unordered().count());
    sleep(ms(69_900)).await;
    assert!(!log().contains("WARN"));
    sleep(ms(60_000)).await;
    assert_eq!((log().matches("a drain has waited 10s").count(), task.is_finished()), (1, false));
}
