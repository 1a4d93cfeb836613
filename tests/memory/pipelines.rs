use semantic_stream::{collectors::*, *};

use crate::{measure, server::ms};

/// What a first yield and a first timer allocate in the runtime, which a short run may not reach.
const SLACK: u64 = 512;

#[test]
fn synchronous_operators_allocate_nothing() {
    let info = allocation_counter::measure(|| {
        let chain = sync::range(0_u64, 100_000, 1)
            .map(|n| n * 3)
            .filter(|n| n % 2 == 0)
            .flat_map(|n| [n, n + 1]);
        let chain =
            chain.dedup().pairwise().zip(0..).skip(1).limit(90_000).redirect(|_, i| -i).renumber();
        assert_eq!(chain.concat([]).to_ordered().count(), 90_000);
    });
    assert_eq!(info.count_total, 0);
}

#[test]
fn map_async_and_channels_allocate_nothing_per_element() {
    let mapped = measure(async {
        let doubled =
            from(0..100_000_u64).map_async(|n| async move { n * 2 }).filter(|n| n % 4 == 0);
        assert_eq!(doubled.to_unordered().count().await.unwrap(), 50_000);
    });
    assert!(mapped.count_total <= 5, "{mapped:?}");

    let received = measure(async {
        let (sender, receiver) = tokio::sync::mpsc::channel(64);
        tokio::spawn(async move {
            from(0..100_000_u64).to_unordered().try_for_each_async(|n| sender.send(n)).await
        });
        assert_eq!(channel(receiver).map(|n| n + 1).to_unordered().count().await.unwrap(), 100_000);
    });
    assert!(received.count_total <= 50, "{received:?}");
}

#[test]
fn a_windowed_pipelines_peak_is_the_same_on_ten_times_the_elements() {
    let [small, large] = [100_000, 1_000_000].map(|elements| {
        measure(async {
            let windows = from(0..elements)
                .window(Sliding::index(1_000, 500), group_by(|n: &u32| n / 4_096 % 2, summary()));
            assert_eq!(windows.to_unordered().count().await.unwrap(), elements as usize / 500 + 1);
        })
    });
    assert!(
        large.bytes_max.abs_diff(small.bytes_max) <= SLACK && large.bytes_max < 8_192,
        "{small:?} {large:?}"
    );
}

#[test]
fn ordered_collection_of_an_endless_unassigned_feed_is_flat() {
    let [small, large] = [10_000, 1_000_000].map(|elements| {
        measure(async {
            assert_eq!(from(0..).to_ordered().element_at(elements).await.unwrap(), Some(elements));
            let pieces = from(0_u64..).to_window().tumble(10).limit(elements / 10);
            assert_eq!(pieces.to_ordered().count().await.unwrap(), elements / 10);
        })
    });
    assert!(large.bytes_max.abs_diff(small.bytes_max) <= SLACK, "{small:?} {large:?}");
}

#[test]
fn a_million_elements_at_a_stalled_consumer_leave_memory_flat() {
    let info = measure(async {
        let (done, finished) = tokio::sync::oneshot::channel();
        let last = from([done]).map(|done| done.send(()).map_or(0, |()| 1_000_000));
        let mut latest = from(0..1_000_000_u64)
            .concat(last)
            .buffer(100, Overflow::DropOldest)
            .timeout(ms(60_000));
        latest.next().await;
        finished.await.unwrap();
        assert!(latest.to_unordered().to_vec().await.unwrap().into_iter().eq(999_901..=1_000_000));
    });
    assert!(info.bytes_max < 32 << 10, "{info:?}");
}

#[test]
fn slide_takes_memory_in_proportion_to_its_size() {
    let info = allocation_counter::measure(|| {
        assert_eq!(sync::range(0_u64, 6_000, 1).to_window().slide(5_000, 1).count(), 1_001);
    });
    assert!(info.bytes_max < 4 * 5_000 * 8, "{info:?}");
}

#[test]
fn marks_behind_a_held_element_leave_memory_flat() {
    let [few, many] = [10, 300].map(|runs| {
        measure(async {
            let backoff = Backoff::exponential(ms(1), ms(1)).attempts(runs);
            let mut time = 0;
            let marks = keep_running(backoff, move || {
                time += 1;
                empty::<u8>().translate(0).starting_at(time)
            });
            let behind_an_element =
                from([0]).concat(marks).delay(ms(60_000)).take_for(ms(runs as u64 * 2));
            assert_eq!(behind_an_element.to_unordered().count().await.unwrap(), 0);
        })
    });
    assert!(many.bytes_max.abs_diff(few.bytes_max) <= SLACK, "{few:?} {many:?}");
}

#[test]
fn keys_that_come_and_go_leave_the_heap_flat() {
    let peak = |keys: u64| {
        measure(async {
            let sessions = from(0..keys).per_key_expiring(
                |&key| key,
                100,
                |_, events| events.window(Session::index(50), count()),
            );
            assert_eq!(sessions.to_unordered().count().await.unwrap() as u64, keys);
        })
        .bytes_max
    };
    let (few, many) = (peak(5_000), peak(50_000));
    assert!(many < few + 16_000 && many < 500_000, "{few} and {many}");
}

#[test]
fn an_idle_key_with_a_scan_takes_at_most_512_bytes() {
    for keys in [1_000, 30_000] {
        let mut sums = from(0..2 * keys).per_key(
            |n| n % keys,
            |_, numbers| numbers.scan(0_u64, |sum, n| Some(*sum + n).inspect(|&next| *sum = next)),
        );
        let info = measure(async {
            for _ in 0..2 * keys {
                sums.next().await;
            }
        });
        assert!(info.bytes_current as u64 / keys <= 512, "{info:?}");
    }
}

#[test]
fn rolling_figures_allocate_nothing_per_element() {
    let info = measure(async {
        let rolled = from(0..50_000).rolling(Trailing::count(100), (mean(), summary(), max()));
        let rolled = rolled.rolling_quantile(Trailing::index(100), 0.5, |&(n, _)| f64::from(n % 7));
        assert_eq!(
            rolled.ewma(9, |(_, median)| *median).to_unordered().count().await.unwrap(),
            50_000
        );
    });
    assert!(info.count_total < 40, "{info:?}");
}
