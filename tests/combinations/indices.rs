//! Assigned indices survive, and what claims to ascend does.

use semantic_stream::*;

use crate::{rig::*, script::*};

async fn indices(pipeline: Feed) -> Vec<i64> {
    all(pipeline.map_indexed(|_, index| index)).await
}

async fn in_index_order(pipeline: Feed) -> Vec<i64> {
    pipeline.to_ordered().to_vec().await.unwrap()
}

#[tokio::test(start_paused = true)]
async fn a_shared_feed_that_fails_before_its_first_element_keeps_its_timestamps() {
    let shared = Shared::new(runs(["!", "100 200"]));
    assert_eq!(indices(retry(steadily(), move || shared.subscribe()).boxed()).await, [100, 200]);

    let shared = Shared::new(runs(["!", "100 200"]));
    assert_eq!(
        indices(shared.subscribe().catch(move |_| shared.subscribe()).boxed()).await,
        [100, 200]
    );
}

#[tokio::test(start_paused = true)]
async fn a_run_that_never_learnt_its_indices_leaves_the_say_to_the_next() {
    // It fails before it has asked the part that is built late.
    let never_asked = || plain("!").concat(retry(steadily(), || feed("1")));
    let through: [Operator; 3] =
        [|p| p, |p| merge_all([p]).boxed(), |p| p.buffer(1, Overflow::Wait).boxed()];
    for through in through {
        assert_eq!(
            indices(through(never_asked().boxed()).catch(|_| feed("100")).boxed()).await,
            [100]
        );
    }
    let mut attempts = [never_asked().boxed(), feed("100")].into_iter();
    assert_eq!(indices(retry(steadily(), move || attempts.next().unwrap()).boxed()).await, [100]);

    // Once it has, it keeps the say.
    let asked = || merge_all([retry(steadily().attempts(0), || plain("+1 !"))]);
    assert_eq!(indices(asked().catch(|_| feed("100")).boxed()).await, [0]);
    let mut attempts = [plain("!"), feed("100")].into_iter();
    assert_eq!(indices(retry(steadily(), move || attempts.next().unwrap()).boxed()).await, [0]);
    let assigned = feed("!").concat(retry(steadily(), || plain("1")));
    assert_eq!(indices(assigned.catch(|_| plain("7 8").skip(1)).boxed()).await, [1]);
}

#[tokio::test(start_paused = true)]
async fn indices_that_are_known_only_at_run_time_pass_through_every_operator() {
    for (name, through) in FAITHFUL.into_iter().chain(MIXING) {
        let late = retry(steadily(), || Shared::new(|| feed("100 +5 200")).subscribe()).boxed();
        assert_eq!(indices(through(late).flat_map(Some).boxed()).await, [100, 200], "{name}");
    }
    let second = merge_all([plain("+5 7"), retry(steadily(), || feed("100")).boxed()]);
    assert_eq!(indices(second.boxed()).await, [100, 0]);

    let shared = Shared::new(|| feed("100 +5 200"));
    let mut first = shared.subscribe();
    first.next().await;
    assert_eq!(indices(shared.subscribe().flat_map(Some).boxed()).await, [200]);
}

#[tokio::test(start_paused = true)]
async fn i6_ascending_inputs_do_not_make_an_ascending_join() {
    let ascending = |script| feed(script).reorder(0).boxed();
    let mut attempts = ["5 !", "1"].into_iter();
    let joins: [Feed; 7] = [
        ascending("5").merge(ascending("+1 1")).boxed(),
        merge_all([ascending("5"), ascending("+1 1")]).boxed(),
        ascending("5").concat(ascending("1")).boxed(),
        ascending("5 !").catch(move |_| ascending("1")).boxed(),
        retry(steadily(), move || ascending(attempts.next().unwrap())).boxed(),
        ascending("1 5").flat_map_concurrent(2, |n| from([n]).delay(ms(9 - n as u64))).boxed(),
        ascending("1 5").map_concurrent_unordered(2, |n| after(9 - n as u64, n)).boxed(),
    ];
    for (case, join) in joins.into_iter().enumerate() {
        assert_eq!(in_index_order(join).await, [1, 5], "case {case}");
    }
}

#[tokio::test(start_paused = true)]
async fn i6_what_ascends_streams() {
    for (name, through) in FAITHFUL {
        let first = through(plain("1 2 ...")).to_ordered().find_first();
        assert_eq!(tokio::time::timeout(ms(999), first).await.expect(name).unwrap(), Some(1));
    }
    let one_by_one = feed("1 2 ...").reorder(0).flat_map_async(|n| from([n])).to_ordered();
    assert_eq!(told_when(one_by_one.semantic().limit(1), 0).await, "1@0");
}

#[tokio::test(start_paused = true)]
async fn i5_the_first_inputs_rotation_stays() {
    let rotated = || retry(steadily(), || from([1, 2, 3]).translate(1)).boxed();
    assert_eq!(in_index_order(merge_all([rotated(), empty().boxed()]).boxed()).await, [3, 1, 2]);
    assert_eq!(in_index_order(merge_all([empty().boxed(), rotated()]).boxed()).await, [1, 2, 3]);
    let twice = retry(steadily(), move || rotated().translate(1));
    assert_eq!(in_index_order(twice.boxed()).await, [2, 3, 1]);
    assert_eq!(in_index_order(from([1, 2, 3]).translate(1).reorder(0).boxed()).await, [1, 2, 3]);
}

#[tokio::test(start_paused = true)]
async fn a_merge_that_fails_before_all_its_inputs_are_known_leaves_the_say_to_the_fallback() {
    let merged = merge_all([plain("!"), retry(steadily(), || feed("1")).boxed()]);
    assert_eq!(indices(merged.catch(|_| feed("70")).boxed()).await, [70]);
}
