//! Every operator, under every lifecycle rule. An operator joins with one line in the list below.

mod laws;

use semantic_stream::*;
use tokio::time::sleep;

use self::laws::Kind;
use crate::rig::{Rig, Script, ms};

macro_rules! suite {
    (|$p:ident, $rig:ident| $($name:ident: $kind:ident = $pipeline:expr;)+) => {$(
        mod $name {
            use super::*;

            fn build(rig: &Rig) -> BoxSemantic<String> {
                #[allow(unused_variables)]
                let ($p, $rig) = (rig.source(), rig.clone());
                $pipeline.map(|element| format!("{element:?}")).boxed()
            }

            suite!(@laws $kind: l1_lazy l2_l3_hooks_in_order_and_in_pairs l4_boundary_releases_at_once
                l5_release_is_awaited l6_drop_abort_and_panic_release l7_failed_release_keeps_the_result
                l8_error_is_last l9_cancel_safe l10_cooperative l11_no_read_ahead l14_spawnable);

            /// The half of L14 that is the compiler's to check, with the stages' own types.
            #[expect(dead_code)]
            fn spawn($rig: Rig) {
                tokio::spawn(async move {
                    #[allow(unused_variables)]
                    let $p = $rig.source();
                    let mut pipeline = $pipeline;
                    let _first = pipeline.next().await;
                    pipeline.to_ordered().to_vec().await.is_ok()
                });
            }
        }
    )+};
    (@laws $kind:ident: $($law:ident)+) => {$(
        #[test]
        fn $law() {
            laws::$law(build, Kind::$kind);
        }
    )+};
}

const HOUR: std::time::Duration = ms(3_600_000);

async fn slowly<T>(value: T) -> T {
    sleep(ms(3)).await;
    value
}

suite! { |p, rig|
    source: Plain = p;
    map: Plain = p.map(move |n| rig.call(n));
    map_indexed: Plain = p.map_indexed(move |n, i| rig.call((n, i)));
    try_map: Plain = p.try_map(move |n| rig.call(Ok::<_, BoxError>(n)));
    filter: Plain = p.filter(move |&n| rig.call(n % 2 == 0));
    filter_indexed: Plain = p.filter_indexed(move |_, i| rig.call(i % 2 == 0));
    filter_map: Plain = p.filter_map(move |n| rig.call(Some(n)));
    flat_map: Plain = p.flat_map(move |n| rig.call([n, n]));
    flatten: Plain = p.map(Some).flatten();
    peek: Plain = p.peek(move |_| rig.call(()));
    scan: Plain = p.scan(0, move |_, n| rig.call(Some(n)));
    pairwise: Plain = p.pairwise();
    indexed: Plain = p.indexed();
    json: Plain = p.map(|n| n.to_string()).json::<u8>();
    distinct: Plain = p.distinct();
    distinct_by_key: Plain = p.distinct_by_key(move |&n| rig.call(n));
    distinct_by: Plain = p.distinct_by(move |a, b| rig.call(a == b));
    dedup: Plain = p.dedup();
    limit: Plain = p.limit(usize::MAX);
    sub: Plain = p.sub(1, usize::MAX);
    take_while: Plain = p.take_while(move |_| rig.call(true));
    take_through: Plain = p.take_through(move |_| rig.call(false));
    take_for: Plain = p.take_for(HOUR * 9);
    take_until: Plain = p.take_until(std::future::pending::<()>());
    skip: Plain = p.skip(1);
    drop_while: Plain = p.drop_while(move |&&n| rig.call(n < 1));
    take_last: Whole = p.take_last(3);
    drop_last: Plain = p.drop_last(1);
    redirect: Plain = p.redirect(move |_, i| rig.call(-i));
    reverse: Plain = p.reverse();
    shuffle: Plain = p.shuffle();
    translate: Plain = p.translate(2);
    renumber: Plain = p.renumber();
    reorder: Plain = p.reorder(1);
    reorder_or: Plain = p.reorder_or(1, move |_, _| rig.call(()));
    sequenced: Plain = p.sequenced(move |_| rig.call(()));
    sequenced_or: Plain = p.sequenced_or(|&n| n % 2, move |_, _| rig.call(()));
    in_sequence: Plain = p.indexed().in_sequence(Sequence::default().wait(HOUR), move |&(i, _)| rig.call(i..=i));
    with_snapshot: Ahead = p.with_snapshot(move || rig.call(slowly(Ok(()))), |(), p| p);
    map_async: Plain = p.map_async(move |n| rig.call(slowly(n)));
    try_map_async: Plain = p.try_map_async(|n| async move { Ok::<_, BoxError>(slowly(n).await) });
    filter_async: Plain = p.filter_async(|n| async move { slowly(n % 2 == 0).await });
    flat_map_async: Ahead = p.flat_map_async(move |_| rig.call(rig.scripted(Script::paced(2))));
    map_concurrent: Ahead = p.map_concurrent(4, move |n| rig.call(slowly(n)));
    map_concurrent_unordered: Ahead = p.map_concurrent_unordered(4, slowly);
    flat_map_concurrent: Ahead = p.flat_map_concurrent(3, move |_| rig.scripted(Script::paced(2)));
    concat: Join = p.concat(rig.source());
    merge: Join = p.merge(rig.source());
    merge_all_of: Join = merge_all([rig.source(), rig.source(), rig.source()]);
    zip: Join = p.zip(rig.source());
    combine_latest: Join = p.combine_latest(rig.source());
    switch_map: Join = p.switch_map(move |_| rig.call(rig.scripted(Script::ready(2))));
    catch: Join = p.catch(move |_| rig.call(rig.source()));
    retried: Join = retry(Backoff::default().attempts(1), move || rig.call(rig.source()));
    retried_if: Join = retry_if(Backoff::default().attempts(1), |_| true, move || rig.call(rig.source()));
    with_latest: Join = p.with_latest(rig.source().limit(1));
    with_breaks: Plain = p.with_breaks();
    unbroken: Plain = p.unbroken();
    json_or: Plain = p.map(|n| n.to_string()).json_or::<u8, _>(move |_| rig.call(()));
    drain_on: Plain = p.drain_on(std::future::pending::<()>());
    transform: Plain = p.transform(move |mut input, output| rig.call(async move {
        while let Some(element) = input.next().await {
            output.accept(element?).await;
        }
        Ok(())
    }));
    advance_when_quiet: Plain = p.advance_when_quiet(ms(60_000), 1);
    starting_at: Plain = p.starting_at(0);
    timestamped: Plain = p.timestamped(ms(60_000));
    paced: Plain = p.paced(std::time::Duration::from_nanos(1));
    merge_ordered: Join = p.merge_ordered(rig.source());
    merge_all_ordered_of: Join = merge_all_ordered([rig.source(), rig.source(), rig.source()]);
    join_asof: Join = p.join_asof(rig.source().translate(1), move |_| rig.call(()), |_| (), 1);
    per_key: Plain = p.per_key(|&n| n % 2, move |_, p| rig.call(p));
    per_key_with_sources: Join = p.per_key(|&n| n % 2, move |_, p| p.zip(rig.source()));
    per_key_expiring: Plain = p.per_key_expiring(|&n| n % 2, 1, move |_, p| rig.call(p));
    debounce: Ahead = p.debounce(ms(3));
    throttle: Ahead = p.throttle(ms(3));
    sample: Ahead = p.sample(ms(3));
    delay: Ahead = p.delay(ms(3));
    timeout: Plain = p.timeout(HOUR * 9);
    batch: Ahead = p.batch(4, ms(50));
    buffer: Ahead = p.buffer(4, Overflow::Wait);
    shared: Ahead = Shared::new(move || rig.call(rig.source())).subscribe();
    traced: Plain = p.traced("suite");
    look_ahead: Plain = p.with_look_ahead();
    tumbling_index: Plain = p.window(Tumbling::index(1), collectors::last());
    tumbling_count: Ahead = p.window(Tumbling::count(4), collectors::to_vec());
    tumbling_time: Ahead = p.window(Tumbling::time(ms(4)), collectors::to_vec());
    sliding_index: Plain = p.window(Sliding::index(2, 1), collectors::to_vec());
    sliding_count: Plain = p.window(Sliding::count(2, 1), collectors::to_vec());
    sliding_time: Ahead = p.window(Sliding::time(ms(4), ms(2)), collectors::to_vec());
    session: Plain = p.window(Session::index(1), collectors::to_vec());
    with_empty: Plain = p.window(Tumbling::index(1).offset(1).with_empty(), collectors::last());
    calendar: Plain = p.window(Calendar::new(move |i| rig.call(i..i + 1)), collectors::last());
    sliced: Plain = p.window(Sliding::index(2, 1).sliced(), collectors::last());
    rolling: Plain = p.rolling(Trailing::count(2), collectors::mapping(move |n| rig.call(n), collectors::last()));
    rolling_quantile: Plain = p.rolling_quantile(Trailing::index(2), 0.5, move |_| rig.call(1.0));
    ewma: Plain = p.ewma(2, move |_| rig.call(1.0));
    tumble: Plain = p.to_window().tumble(2);
    slide: Plain = p.to_window().slide(2, 1);
    streaming_order: Plain = p.to_ordered().semantic();
    buffering_order: Whole = p.reverse().to_ordered().semantic();
    sorted: Whole = p.sorted().semantic();
    sorted_by_key: Whole = p.sorted_by_key(move |&n| rig.call(-n)).semantic();
}
