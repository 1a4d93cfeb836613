//! Operators with more than one input.

use semantic_stream::*;
use tokio::time::Instant;

use crate::rig::*;

#[tokio::test(start_paused = true)]
async fn one_source_is_released_before_the_next_mounts() {
    let one_after_another: [fn(Rig) -> BoxSemantic<Element>; 5] = [
        |rig| rig.source().limit(1).concat(rig.source().limit(1)).boxed(),
        |rig| from(0..2).flat_map_async(move |_| rig.source().limit(1)).boxed(),
        |rig| timed([(0, ()), (2, ())], 2).switch_map(move |()| rig.source()).limit(2).boxed(),
        |rig| rig.source().concat(failing([])).catch(move |_| rig.source()).boxed(),
        |rig| {
            retry(Backoff::exponential(ms(1), ms(1)), move || rig.source().try_map(|_| Err("no")))
                .take_for(ms(8))
                .boxed()
        },
    ];
    for (case, build) in one_after_another.into_iter().enumerate() {
        let rig = Rig::new(Script { linger: ms(50), ..Script::paced(1) });
        all(build(rig.clone())).await;
        assert_eq!(rig.hooks(), ALL_HOOKS.repeat(2), "case {case}");
    }
}

#[tokio::test(start_paused = true)]
async fn l5_zip_mounts_both_sides_together_and_releases_the_one_that_did_not_end() {
    let rig = Rig::new(Script::default().then(Act::Hang));
    assert!(all(rig.source().zip(timed::<()>([], 10))).await.is_empty());
    assert!(all(timed::<()>([], 10).zip(rig.source())).await.is_empty());
    assert_eq!(rig.hooks(), ALL_HOOKS.repeat(2));
}

#[tokio::test]
async fn five_ready_sources_get_equal_turns() {
    for cost in [ms(0), ms(1) / 20] {
        let sources =
            (0..5).map(|id| from(std::iter::repeat(id)).peek(move |_| std::thread::sleep(cost)));
        let shares = merge_all(sources).limit(1_000).to_unordered().group(|&id| id).await.unwrap();
        assert!(shares.len() == 5 && shares.values().all(|share| share.len().abs_diff(200) <= 1));
    }
}

#[tokio::test]
async fn an_input_that_spins_does_not_starve_the_others() {
    let spinning = || from(0_u64..).filter(|_| false);
    assert_eq!(all(spinning().merge(from(0..3)).limit(3)).await, [0, 1, 2]);
    assert_eq!(all(merge_all([spinning().boxed(), from(0..3).boxed()]).limit(3)).await, [0, 1, 2]);
    let parents = || from([7]).concat(spinning());
    assert_eq!(all(parents().flat_map_concurrent(9, |n| fill(n, 3)).limit(3)).await, [7; 3]);
    assert_eq!(all(parents().switch_map(|n| fill(n, 3)).limit(3)).await, [7; 3]);
    assert_eq!(all(parents().combine_latest(from(0..3)).limit(3)).await, [(7, 0), (7, 1), (7, 2)]);
    assert_eq!(all(parents().map_concurrent(9, std::future::ready).limit(1)).await, [7]);
}

#[tokio::test]
async fn a_time_slice_that_runs_out_costs_no_input_its_turn() {
    let costly = |word: &'static str| text(word).peek(|_| std::thread::sleep(ms(2)));
    assert_eq!(costly("abc").merge(costly("xyz")).to_unordered().join("").await.unwrap(), "axbycz");
    assert_eq!(
        merge_all(["abc", "xyz"].map(costly)).to_unordered().join("").await.unwrap(),
        "axbycz"
    );
    assert_eq!(
        all(costly("ab").combine_latest(costly("xy"))).await,
        [('a', 'x'), ('b', 'x'), ('b', 'y')]
    );
    assert_eq!(all(costly("abcd").switch_map(|letter| fill(letter, 2))).await, ['d', 'd']);
}

#[tokio::test(start_paused = true)]
async fn merge_polls_only_the_input_that_was_woken() {
    let idle = Rig::new(Script::default().then(Act::Hang));
    let busy = Rig::new(Script::paced(50)).source();
    assert_eq!(
        all(merge_all((0..10).map(|_| idle.source())).merge(busy).limit(50)).await.len(),
        50
    );
    // A time slice that runs out in the first round may cost one input a second poll.
    assert!(idle.polls() <= 20, "{}", idle.polls());
    assert!(all(merge_all(None::<BoxSemantic<u8>>)).await.is_empty());
}

#[tokio::test(start_paused = true)]
async fn combine_latest_and_switch_map_follow_the_clock() {
    let letters = || timed([(10, 'a'), (40, 'b')], 45);
    let pairs = letters().combine_latest(timed([(0, 0), (5, 1), (30, 2), (60, 3)], 60));
    assert_eq!(
        timeline(pairs, 0).await,
        [(10, ('a', 1)), (30, ('a', 2)), (40, ('b', 2)), (60, ('b', 3))]
    );
    assert!(all(interval(ms(1)).combine_latest(empty::<u8>())).await.is_empty());

    let switched = letters().switch_map(|letter| timed([(20, letter), (35, letter)], 35));
    assert_eq!(timeline(switched, 0).await, [(30, 'a'), (60, 'b'), (75, 'b')]);
}

#[tokio::test(start_paused = true)]
async fn retry_doubles_its_delay_and_resets_only_after_a_stable_run() {
    let backoff =
        Backoff::exponential(ms(100), ms(300)).without_jitter().reset_after(ms(1_000)).attempts(3);
    let (start, mut started) = (Instant::now(), Vec::new());
    let attempts = retry(backoff, || {
        started.push(start.elapsed().as_millis());
        timed::<()>([], if started.len() == 4 { 1_000 } else { 0 }).concat(failing([]))
    });
    assert_eq!(drain(attempts).await.1.unwrap().to_string(), "broken");
    assert_eq!(started, [0, 100, 300, 600, 1_700, 1_900, 2_200]);
}

#[tokio::test(start_paused = true)]
async fn jitter_draws_from_the_upper_half() {
    let times =
        timeline(retry(Backoff::exponential(ms(100), ms(100)), || failing([()])).limit(200), 0)
            .await;
    let waits = sync::from(times).pairwise().map(|(a, b)| b.0 - a.0).to_numeric_statistics();
    assert!(
        (50.0..60.0).contains(&waits.minimum().unwrap())
            && (90.0..=101.0).contains(&waits.maximum().unwrap()),
        "{waits}"
    );
}

#[tokio::test(start_paused = true)]
async fn i7_joins_keep_assigned_indices_and_number_the_rest() {
    async fn indices<T>(pipeline: AsynchronousSemantic<impl Flow<Item = T>>) -> Vec<i64> {
        all(pipeline.map_indexed(|_, index| index)).await
    }
    let (plain, stamped) = (|| from([10, 20, 30]).skip(1), || from([10, 20]).redirect(|&n, _| n));
    assert_eq!(indices(plain().merge(plain())).await, [0, 1, 2, 3]);
    assert_eq!(indices(plain().merge(stamped())).await, [1, 10, 2, 20]);
    assert_eq!(indices(stamped().combine_latest(plain())).await, [10, 20, 20]);
    assert_eq!(indices(plain().flat_map_async(|_| stamped())).await, [0, 1, 2, 3]);
    assert_eq!(indices(stamped().flat_map_async(|_| plain())).await, [10, 10, 20, 20]);
    assert_eq!(indices(stamped().switch_map(|_| plain())).await, [20, 20]);
    assert_eq!(indices(failing([1]).catch(|_| stamped())).await, [0, 1, 2]);
    assert_eq!(indices(failing([1]).translate(5).catch(|_| stamped())).await, [5, 10, 20]);

    // These learn their order only once they run.
    let flaky = || retry(Backoff::default(), || failing([10, 20]).redirect(|&n, _| n));
    assert_eq!(indices(flaky().flat_map(|n| [n]).limit(3)).await, [10, 20, 10]);
    assert_eq!(
        indices(merge_all([flaky()]).buffer(1, Overflow::Wait).flat_map(Some).limit(2)).await,
        [10, 20]
    );
    assert_eq!(indices(retry(Backoff::default(), || failing([1])).limit(3)).await, [0, 1, 2]);
    let rotated = Shared::new(|| from(1..=3).translate(1));
    assert_eq!(rotated.subscribe().to_ordered().to_vec().await.unwrap(), [3, 1, 2]);
    assert_eq!(
        Shared::new(|| from(1..)).subscribe().to_ordered().find_first().await.unwrap(),
        Some(1)
    );
}
