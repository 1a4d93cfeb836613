//! Rolling figures against brute force, with ties, NaN, infinities and spikes.

use std::fmt::Debug;

use fastrand::Rng;
use semantic_stream::{collectors::*, *};

use crate::{rig::all, script::*};

type Reading = (i64, f64);

fn readings(rng: &mut Rng) -> Vec<Reading> {
    let odd = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e12, -0.0, 0.1, 0.1];
    let (mut index, oddity) =
        ([i64::MIN, -20, i64::MAX - 9_000][rng.usize(..3)], rng.usize(7..200));
    let next = |_| {
        index += [0, 1, 1, 3, 60][rng.usize(..5)];
        let ordinary = f64::from(rng.i32(-30..30)) / 7.0;
        (index, odd.get(rng.usize(..oddity)).copied().unwrap_or(ordinary))
    };
    (0..120).map(next).collect()
}

fn values(readings: &[Reading]) -> BoxSemantic<f64> {
    from(readings.to_vec()).redirect(|reading, _| reading.0).map(|reading| reading.1).boxed()
}

/// Some readings, a window, and the values in it at each reading.
fn case(seed: u64) -> (Vec<Reading>, Trailing, Vec<Vec<f64>>) {
    let rng = &mut Rng::with_seed(seed);
    let (readings, width, by_index) =
        (readings(rng), [1, 2, 7, 50, 300][rng.usize(..5)], rng.bool());
    let window = |now: usize| {
        let age = |then: usize| {
            if by_index { readings[now].0 - readings[then].0 } else { (now - then) as i64 }
        };
        (0..=now).filter(|&then| age(then) < width).map(|then| readings[then].1).collect()
    };
    let windows = (0..readings.len()).map(window).collect();
    let trailing =
        if by_index { Trailing::index(width as u64) } else { Trailing::count(width as usize) };
    (readings, trailing, windows)
}

#[track_caller]
fn assert_close(got: f64, expected: f64, tolerance: f64, seed: u64) {
    let is_same = got == expected || (got.is_nan() && expected.is_nan());
    assert!(is_same || (got - expected).abs() <= tolerance, "seed {seed}: {got} for {expected}");
}

#[tokio::test]
async fn rolling_is_the_collector_on_each_window() {
    let picks = || (count(), first(), last(), min(), max_by_key(|x: &f64| x.abs()));
    for seed in 0..100 {
        let (readings, trailing, windows) = case(seed);
        let rolled = all(values(&readings).rolling(trailing, (picks(), mean(), summary()))).await;
        assert_eq!(rolled.len(), windows.len());
        for ((_, (picked, mean, summary)), window) in rolled.into_iter().zip(windows) {
            let expected = sync::from(window.clone()).to_unordered().collect(picks());
            assert_eq!(format!("{picked:?}"), format!("{expected:?}"), "seed {seed}");

            let count = window.len() as f64;
            let plain_mean = window.iter().sum::<f64>() / count;
            let variance = window.iter().map(|x| (x - plain_mean).powi(2)).sum::<f64>() / count;
            let scale =
                window.iter().filter(|x| x.is_finite()).fold(0.0, |most, x| x.abs().max(most));
            assert_close(mean.unwrap(), plain_mean, scale * 1e-14, seed);
            assert_close(summary.mean().unwrap(), plain_mean, scale * 1e-14, seed);
            assert_close(summary.variance().unwrap(), variance, scale * scale * 1e-13, seed);
        }
    }
}

#[tokio::test]
async fn equal_values_have_no_variance_whatever_came_before() {
    for (width, before) in (1..40).zip([1e12, f64::NAN, f64::INFINITY, -1e300].into_iter().cycle())
    {
        let feed = from([7.0, before, 3.3]).concat(fill(1e9 + 0.1, 4 * width));
        let settled = feed.rolling(Trailing::count(width), summary()).skip(2 + width);
        for (_, summary) in all(settled).await {
            assert_eq!((summary.variance(), summary.mean()), (Some(0.0), Some(1e9 + 0.1)));
        }
    }
}

#[tokio::test]
async fn a_rolling_quantile_is_that_of_each_window() {
    for seed in 0..200 {
        let (readings, trailing, windows) = case(seed);
        let q = [0.0, 0.1, 0.5, 0.75, 1.0][seed as usize % 5];
        let rolled = all(values(&readings).rolling_quantile(trailing, q, |&x| x)).await;
        assert_eq!(rolled.len(), windows.len());
        for ((_, got), window) in rolled.into_iter().zip(windows) {
            assert_close(got, NumericStatistics::from_iter(window).quantile(q).unwrap(), 0.0, seed);
        }
    }
}

#[tokio::test]
async fn an_ewma_is_the_weighted_mean_of_all_so_far() {
    for seed in 0..100 {
        let (readings, half_life) = (case(seed).0, [9, 40, 1_000, u64::MAX][seed as usize % 4]);
        for (now, (_, got)) in
            all(values(&readings).ewma(half_life, |&x| x)).await.into_iter().enumerate()
        {
            let (mut total, mut size, mut weights) = (0.0, 0.0, 0.0);
            for &(index, value) in readings[..=now].iter().filter(|reading| !reading.1.is_nan()) {
                let weight = ((index - readings[now].0) as f64 / half_life as f64).exp2();
                total += weight * value;
                size += weight * value.abs();
                weights += weight;
            }
            let tolerance = if total.is_finite() { size / weights * 1e-12 } else { 0.0 };
            assert_close(got, total / weights, tolerance, seed);
        }
    }
}

#[tokio::test]
async fn the_ends_of_i64_and_gaps_of_a_million_half_lives() {
    let far = || {
        values(&[(i64::MIN, f64::INFINITY), (0, f64::NAN), (i64::MAX - 1, 1.0), (i64::MAX, 4.0)])
    };
    let means = all(far().ewma(1, |&x| x).map(|(_, mean)| mean)).await;
    assert_eq!(means, [f64::INFINITY, f64::INFINITY, 1.0, 3.0]);
    let counts = far().rolling(Trailing::index(u64::MAX), count()).map(|(_, count)| count);
    assert_eq!(all(counts).await, [1, 2, 3, 3]);
}

#[tokio::test]
async fn bad_arguments_and_indices_that_go_back() {
    let sums = |script, trailing| told(feed(script).rolling(trailing, sum()));
    assert_eq!(sums("5 ~ 5 4", Trailing::index(9)).await, "(5,5) ~ (5,10) !OutOfOrder");
    assert_eq!(sums("5 4", Trailing::count(9)).await, "(5,5) (4,9)");
    assert_eq!(told(feed("5 4").ewma(1, |_| f64::NAN)).await, "(5,NaN) !OutOfOrder");
    let quantile = |trailing, q| told(feed("5 4").rolling_quantile(trailing, q, |_| 1.0));
    assert_eq!(quantile(Trailing::index(1), 0.5).await, "(5,1.0) !OutOfOrder");

    for trailing in [Trailing::index(0), Trailing::count(0)] {
        assert_eq!(
            [sums("1", trailing).await, quantile(trailing, 0.5).await],
            ["!InvalidArgument"; 2]
        );
    }
    for q in [-0.1, 1.1, f64::NAN] {
        assert_eq!(quantile(Trailing::count(1), q).await, "!InvalidArgument");
    }
    assert_eq!(told(feed("1").ewma(0, |_| 1.0)).await, "!InvalidArgument");
}

#[test]
#[should_panic = "use the asynchronous pipeline"]
fn sync_refuses_indices_that_might_go_back() {
    sync::from([1, 2]).redirect(|&n, _| n).ewma(1, |_| 0.0).to_unordered().count();
}

#[test]
fn the_mean_of_equal_values_is_that_value() {
    for (cents, width) in (1..1_000).zip((1..20).cycle()) {
        let means =
            sync::fill(f64::from(cents) / 100.0, 45).rolling(Trailing::count(width), mean());
        assert!(means.to_unordered().all_match(|&(price, mean)| mean == Some(price)), "{cents}");
    }
}

/// However a run is cut up, into empty parts too, and in whatever order neighbours are merged.
fn obeys_the_law<C: Mergeable<i64, Output: Debug>>(mut collector: C) {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let part = |_| (0..rng.usize(..4)).map(|_| rng.i64(-9..9)).collect();
        let parts: Vec<Vec<i64>> = (0..5).map(part).collect();
        let mut state_of = |part: &[i64]| {
            let mut state = collector.identity();
            for &element in part {
                if !collector.interrupt(&state) {
                    collector.accumulate(&mut state, element, 0);
                }
            }
            state
        };
        let whole = state_of(&parts.concat());
        let mut states: Vec<_> = parts.iter().map(|part| state_of(part)).collect();
        while states.len() > 1 {
            let at = rng.usize(1..states.len());
            let later = states.remove(at);
            collector.merge(&mut states[at - 1], &later);
        }
        let [merged, whole] =
            [states.remove(0), whole].map(|state| format!("{:.6?}", collector.finish(state)));
        assert_eq!(merged, whole, "seed {seed}");
    }
}

#[test]
fn every_mergeable_collector_obeys_the_law() {
    obeys_the_law((count(), sum(), mean(), first(), last(), min(), max()));
    obeys_the_law((min_by_key(|n: &i64| n.abs()), max_by_key(|n: &i64| n.abs())));
    let by_size = |a: &i64, b: &i64| a.abs().cmp(&b.abs());
    obeys_the_law((min_by(by_size), max_by(by_size)));
    obeys_the_law((mapping(|n: i64| n as f64, sum()), mapping(|n: i64| i128::from(n), sum())));
    obeys_the_law(filtering(|n: &i64| n % 2 == 0, split(|n: &i64| *n > 0, (first(), count()))));
    obeys_the_law(finishing(summary(), |all| {
        // Away from where rounding would turn.
        let figures = [
            all.mean(),
            all.variance(),
            all.skewness(),
            all.kurtosis(),
            all.minimum(),
            all.maximum(),
        ];
        (all.count(), figures.map(|figure| figure.map(|figure| figure + std::f64::consts::PI)))
    }));
    #[cfg(feature = "sketch")]
    obeys_the_law(finishing(sketch(0.01), |all| [0.0, 0.3, 0.5, 1.0].map(|q| all.quantile(q))));
}
