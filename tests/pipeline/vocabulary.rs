//! Worked examples, on both kinds of pipeline.

use std::{cell::Cell, collections::HashMap};

use semantic_stream::{collectors as c, *};

use crate::{logs, rig::all};

/// Checks the same chain asynchronously and synchronously. `=> view` looks at the result first.
macro_rules! both {
    ($source:ident $arguments:tt $(.$method:ident $more:tt)+ => $view:expr, $expected:expr) => {
        assert_eq!(apply($source $arguments $(.$method $more)+.await.unwrap(), $view), $expected);
        assert_eq!(apply(sync::$source $arguments $(.$method $more)+, $view), $expected);
    };
    ($source:ident $arguments:tt $(.$method:ident $more:tt)+, $expected:expr) => {
        both!($source $arguments $(.$method $more)+ => |result| result, $expected)
    };
}

fn apply<T, R>(value: T, view: impl FnOnce(T) -> R) -> R {
    view(value)
}

#[tokio::test]
async fn sums_as_floats_and_as_big_integers() {
    both!(from([10, 20, 30, 40]).map(|n| n * 2).to_numeric_statistics() => |s| s.summate(), 200.0);
    #[cfg(feature = "bigint")]
    {
        both!(from([10, 20, 30, 40]).map(|n| n * 2).to_big_int_statistics() => |s| s.summate(), BigInt::from(200));
        both!(from([u128::MAX, 1]).to_big_int_statistics() => |s| s.summate(), BigInt::from(1) << 128_u8);
        both!(
            from([u128::MAX, 1]).map(BigInt::from).to_unordered().collect(c::sum()),
            BigInt::from(1) << 128_u8
        );
    }
}

#[tokio::test]
async fn index_operators_show_in_order_and_sorted_undoes_them() {
    both!(from(1..=5).redirect(|_, i| -i).to_ordered().to_vec(), [5, 4, 3, 2, 1]);
    both!(from(1..=5).reverse().to_ordered().to_vec(), [5, 4, 3, 2, 1]);
    both!(from(1..=5).translate(2).to_ordered().to_vec(), [4, 5, 1, 2, 3]);
    both!(from(1..=5).translate(2).reverse().to_ordered().to_vec(), [3, 2, 1, 5, 4]);
    both!(from(1..=5).redirect(|_, i| -i).sorted().to_vec(), [1, 2, 3, 4, 5]);
    both!(from(1..=5).reverse().sorted().to_vec(), [1, 2, 3, 4, 5]);
    both!(from(1..=5).translate(2).sorted().to_vec(), [1, 2, 3, 4, 5]);
    both!(from(1..=5).shuffle().sorted().to_vec(), [1, 2, 3, 4, 5]);
    both!(from(1..).shuffle().limit(5).sorted().to_vec(), [1, 2, 3, 4, 5]);
    both!(from([2.0, f64::NAN, 1.0]).sorted().join(" "), "1 2 NaN");
}

#[test]
fn shuffle_is_uniform() {
    let mut counts = HashMap::new();
    for seed in 0..24_000 {
        *counts
            .entry(sync::from(0..4).shuffle_seeded(seed).to_ordered().to_vec())
            .or_insert(0.0_f64) += 1.0;
    }
    let chi_squared: f64 = counts.values().map(|count| (count - 1_000.0).powi(2) / 1_000.0).sum();
    // With 23 degrees of freedom, one fair shuffle in a thousand is over this.
    assert!(counts.len() == 24 && chi_squared < 49.7, "{chi_squared}");

    let deck = sync::from(0..52).shuffle().to_ordered();
    assert_ne!(deck.clone().to_vec(), deck.to_vec());
}

#[tokio::test]
async fn boundaries_read_no_more_than_they_must() {
    let read = Cell::new(0);
    both!(
        range(0, 1_000_000, 1).peek(|_| read.set(read.get() + 1)).filter(|n| n % 17 == 0).limit(10)
            .to_unordered().find_last() => |last| (last, read.take()),
        (Some(153), 154)
    );
    both!(range(1, 10, 2).to_unordered().to_vec(), [1, 3, 5, 7, 9]);
    both!(
        from(1..=10).filter(|n| n % 2 == 0).map(|n| n * 2).skip(1).limit(3).to_unordered().to_vec(),
        [8, 12, 16]
    );
    both!(
        text("abcdefgh").sub(2, 6).map_indexed(|_, index| index).to_unordered().to_vec(),
        [2, 3, 4, 5]
    );
    both!(from(1..=5).take_through(|&n| n == 3).to_unordered().to_vec(), [1, 2, 3]);
}

#[tokio::test]
async fn statistics_and_count_windows_of_one_to_ten() {
    both!(
        from(1..=10).to_numeric_statistics()
            => |s| [s.mean(), s.median(), s.variance(), s.quantile(0.25), s.quantile(0.75), s.interquartile_range()],
        [5.5, 5.5, 8.25, 3.25, 7.75, 4.5].map(Some)
    );
    both!(
        from(1..=10).to_window().slide(3, 2).to_unordered().to_vec(),
        [[1, 2, 3], [3, 4, 5], [5, 6, 7], [7, 8, 9]]
    );
    both!(from(1..=10).to_window().tumble(4).to_unordered().find_last(), Some(vec![9, 10]));
    both!(from(1..=4).reverse().to_window().tumble(2).to_unordered().to_vec(), [[4, 3], [2, 1]]);
}

#[tokio::test]
async fn group_by_totals_each_category() {
    type Sale = (&'static str, u32);
    let sales = [("Food", 100), ("Electronics", 200), ("Food", 50), ("Electronics", 300)];
    let totals = c::group_by(|sale: &Sale| sale.0, c::mapping(|sale: Sale| sale.1, c::sum()));
    both!(
        from(sales).to_unordered().collect(totals.clone()),
        [("Food", 150), ("Electronics", 500)].into()
    );
}

#[tokio::test]
async fn into_fills_persistent_collections() {
    both!(
        from([1, 2, 1]).to_unordered().collect(c::into::<imbl::HashSet<i32>>()),
        imbl::hashset![1, 2]
    );
    both!(
        from([1, 2, 1]).to_unordered().collect(c::into::<imbl::Vector<_>>()),
        imbl::vector![1, 2, 1]
    );
}

#[tokio::test]
async fn in_memory_pipelines_clone_even_half_read() {
    let mut original = from(1..=6)
        .flat_map(|n| [n, n])
        .dedup()
        .zip(text("abcdef"))
        .take_last(4)
        .to_window()
        .tumble(2);
    original.next().await;
    assert_eq!(all(original.clone()).await, [[(5, 'e'), (6, 'f')]]);
    assert_eq!(all(original).await.len(), 1);
}

#[tokio::test]
async fn i6_ordered_collection_streams_where_it_can_and_warns_where_it_cannot() {
    both!(
        from(0..).filter(|n| n % 2 == 1).flat_map(|n| [n, n]).to_ordered().element_at(2),
        Some(3)
    );
    let by_value = || from(0_i64..).redirect(|&n, _| n ^ 1);
    assert_eq!(by_value().reorder(1).to_ordered().element_at(2).await.unwrap(), Some(2 ^ 1));
    let windows = by_value().window(Tumbling::index(2), c::count());
    assert_eq!(windows.to_window().tumble(2).next().await.unwrap().unwrap().len(), 2);

    let log = logs::capture();
    assert_eq!(sync::from(0..1_000_000).reverse().to_ordered().count(), 1_000_000);
    assert_eq!(log(), "");
    assert_eq!(sync::from(0..1_000_009).reverse().to_ordered().find_first(), Some(1_000_008));
    assert_eq!(log().matches("WARN").count(), 1);
}
