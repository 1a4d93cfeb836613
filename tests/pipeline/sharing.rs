//! `Shared`.

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    task::{Context, Poll},
};

use semantic_stream::*;
use tokio::time::{sleep, timeout};

use crate::rig::*;

fn shared(script: Script) -> (Rig, Shared<i64>) {
    let rig = Rig::new(script);
    (rig.clone(), Shared::new(move || rig.source().map(|&n| n)))
}

#[tokio::test(start_paused = true)]
async fn the_last_to_leave_releases_and_a_later_one_starts_anew() {
    let (rig, shared) = shared(Script::paced(usize::MAX));
    let (short, long) = (shared.subscribe().limit(2), shared.subscribe().limit(4));
    assert_eq!(all(short).await, [0, 1]);
    assert_eq!(rig.hooks(), ["mount", "subscribe"]);
    assert_eq!(all(long).await, [0, 1, 2, 3]);
    assert_eq!(rig.hooks(), ALL_HOOKS);

    shared.subscribe().next().await;
    assert_eq!(all(shared.subscribe().limit(1)).await, [0]);
    assert_eq!(rig.hooks(), ALL_HOOKS.repeat(3));
}

#[tokio::test(start_paused = true)]
async fn a_newcomer_does_not_join_a_run_that_is_ending() {
    let (rig, shared) = shared(Script::ready(2));
    let first = tokio::spawn(all(shared.subscribe()));
    sleep(ms(1)).await;
    assert_eq!(rig.hooks(), ALL_HOOKS[..4]);
    assert_eq!((all(shared.subscribe()).await, first.await.unwrap()), (vec![0, 1], vec![0, 1]));
    assert_eq!(rig.hooks(), ALL_HOOKS.repeat(2));
}

#[tokio::test(start_paused = true)]
async fn indices_and_the_error_reach_all_and_a_newcomer_gets_the_replay() {
    let (_, shared) = shared(Script::paced(5).then(Act::Fail));
    let shared = shared.replay(2);
    let mut early = shared.subscribe();
    for _ in 0..3 {
        early.next().await;
    }
    let ((late, late_error), (rest, error)) =
        tokio::join!(drain(shared.subscribe().indexed()), drain(early));
    assert_eq!((late, rest), (vec![(1, 1), (2, 2), (3, 3), (4, 4)], vec![3, 4]));
    assert!(late_error.is_some() && error.is_some());
}

#[tokio::test(start_paused = true)]
async fn upstream_is_read_only_while_somebody_has_room() {
    let (rig, shared) = shared(Script::ready(usize::MAX));
    let shared = shared.capacity(3);
    let mut alone = shared.subscribe();
    alone.next().await;
    sleep(ms(100)).await;
    assert_eq!(rig.polls(), 4);

    // A newcomer has room, so the first one overflows, and no longer keeps upstream alive.
    assert_eq!(all(shared.subscribe().limit(2)).await, [4, 5]);
    rig.assert_released();
    let (kept, error) = drain(alone).await;
    assert_eq!((kept, error.unwrap().kind()), (vec![1, 2, 3], ErrorKind::Overflow));
}

#[tokio::test(start_paused = true)]
async fn a_subscriber_fails_only_when_it_is_a_whole_capacity_behind() {
    let shared = Shared::new(|| from(0..12)).capacity(4);
    let late = shared.subscribe();
    let three_behind = async {
        sleep(ms(25)).await;
        timeline(late, 10).await
    };
    let (ahead, behind) = tokio::join!(timeline(shared.subscribe(), 10), three_behind);
    assert_eq!((ahead.len(), behind.len()), (12, 12));
}

#[tokio::test(start_paused = true)]
async fn wait_holds_everybody_to_the_slowest() {
    let shared = Shared::new(|| from(0..5)).capacity(1).overflow(Overflow::Wait);
    let (quick, slow) =
        tokio::join!(timeline(shared.subscribe(), 0), timeline(shared.subscribe(), 10));
    assert_eq!((quick.last(), slow.last()), (Some(&(30, 4)), Some(&(40, 4))));
}

#[tokio::test(start_paused = true)]
async fn a_panic_upstream_is_an_error_for_all() {
    let (rig, shared) = shared(Script::paced(1).then(Act::Panic));
    let (a, b) = tokio::join!(drain(shared.subscribe()), drain(shared.subscribe()));
    assert!([a, b].iter().all(|(seen, error)| seen == &[0] && error.is_some()));
    rig.assert_released();

    let never_built = Shared::new(|| -> BoxSemantic<u8> { panic!("no") });
    assert!(drain(never_built.subscribe()).await.1.is_some());
}

#[derive(Default)]
struct Counts {
    mounts: AtomicUsize,
    unmounts: AtomicUsize,
    overlaps: AtomicUsize,
}

struct Counted(Arc<Counts>);

impl Subscription for Counted {
    type Item = ();

    async fn mount(&mut self) -> Result<(), BoxError> {
        if self.0.mounts.fetch_add(1, SeqCst) != self.0.unmounts.load(SeqCst) {
            self.0.overlaps.fetch_add(1, SeqCst);
        }
        Ok(())
    }

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        Ok(())
    }

    fn poll_event(&mut self, _: &mut Context<'_>) -> Poll<Option<Result<(), BoxError>>> {
        Poll::Ready(Some(Ok(())))
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        tokio::task::yield_now().await;
        Ok(())
    }

    async fn unmount(&mut self) -> Result<(), BoxError> {
        self.0.unmounts.fetch_add(1, SeqCst);
        Ok(())
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn the_last_drop_may_race_a_subscribe() {
    let counts = Arc::new(Counts::default());
    let counted = counts.clone();
    let shared = Shared::new(move || subscribe(Counted(counted.clone())))
        .capacity(1)
        .overflow(Overflow::DropNewest);
    let mut current = shared.subscribe();
    for _ in 0..10_000 {
        let dropping = tokio::spawn(async move { drop(current) });
        let shared = shared.clone();
        let joining = tokio::spawn(async move {
            let mut next = shared.subscribe();
            next.next().await.unwrap().unwrap();
            next
        });
        dropping.await.unwrap();
        current = timeout(ms(30_000), joining).await.unwrap().unwrap();
    }
    current.close().await;
    let mounts = counts.mounts.load(SeqCst);
    assert!(mounts > 1);
    assert_eq!((counts.unmounts.load(SeqCst), counts.overlaps.load(SeqCst)), (mounts, 0));
}
