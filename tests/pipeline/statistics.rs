//! Accuracy, edge cases, and the stored form of a `Summary`.

use semantic_stream::*;

use crate::{data, rig::all};

fn figures(s: &Summary) -> [Option<f64>; 10] {
    [
        s.mean(),
        s.minimum(),
        s.maximum(),
        s.range(),
        s.variance(),
        s.standard_deviation(),
        s.sample_variance(),
        s.sample_standard_deviation(),
        s.skewness(),
        s.kurtosis(),
    ]
}

fn merged<'a>(pieces: impl IntoIterator<Item = &'a [f64]>) -> Summary {
    let mut whole = Summary::default();
    pieces.into_iter().for_each(|piece| whole.merge(&piece.iter().copied().collect()));
    whole
}

/// NIST's log relative error: the number of correct digits, up to the 15 that are certified.
fn digits(computed: f64, certified: f64) -> f64 {
    (-((computed - certified) / certified).abs().log10()).min(15.0)
}

#[test]
#[ignore = "needs NIST's reference data in SEMANTIC_STREAM_DATA"]
fn summary_matches_the_certified_values() {
    let numpy = [
        ("Lew", 15.0),
        ("Lottery", 15.0),
        ("Mavro", 13.1),
        ("Michelso", 13.8),
        ("NumAcc1", 15.0),
        ("NumAcc2", 15.0),
        ("NumAcc3", 9.5),
        ("NumAcc4", 8.3),
        ("PiDigits", 15.0),
    ];
    for (name, numpy) in numpy {
        let text = std::fs::read_to_string(data::path(&format!("nist-strd/{name}.dat"))).unwrap();
        let certified = |line: usize| -> f64 {
            let (_, rest) = text.lines().nth(line - 1).unwrap().rsplit_once(':').unwrap();
            rest.split_whitespace().next().unwrap().parse().unwrap()
        };
        let values: Vec<f64> = text
            .lines()
            .skip(60)
            .flat_map(str::split_whitespace)
            .map(|n| n.parse().unwrap())
            .collect();
        let score = |s: Summary| {
            [
                digits(s.mean().unwrap(), certified(41)),
                digits(s.sample_standard_deviation().unwrap(), certified(42)),
            ]
        };

        let needed = [14.0, if numpy == 15.0 { 14.0 } else { numpy - 0.3 }];
        let whole = score(values.iter().copied().collect());
        let pieces = [1, 2, 7, 100].map(|size| score(merged(values.chunks(size))));
        let worst =
            [0, 1].map(|figure| pieces.iter().map(|score| score[figure]).fold(15.0, f64::min));
        println!("{name}: mean and deviation {whole:.1?}, merged {worst:.1?}");
        for figure in 0..2 {
            assert!(
                whole[figure] >= needed[figure] && worst[figure] >= whole[figure] - 1.0,
                "{name}"
            );
        }
    }
}

#[test]
fn summary_agrees_with_the_two_pass_formulas_whole_and_merged() {
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let offset = [0.0, -50.0, 1e4][rng.usize(..3)];
        let values: Vec<f64> =
            (0..rng.usize(3..200)).map(|_| offset + rng.f64().powi(3) * 10.0).collect();
        let n = values.len() as f64;
        let mean = values.iter().sum::<f64>() / n;
        let [m2, m3, m4] =
            [2, 3, 4].map(|k| values.iter().map(|x| (x - mean).powi(k)).sum::<f64>() / n);
        let (low, high) =
            values.iter().fold((f64::MAX, f64::MIN), |(l, h), &x| (l.min(x), h.max(x)));
        let sample = m2 * n / (n - 1.0);
        let expected = [
            mean,
            low,
            high,
            high - low,
            m2,
            m2.sqrt(),
            sample,
            sample.sqrt(),
            m3 / m2.powf(1.5),
            m4 / m2 / m2 - 3.0,
        ];

        let (left, right) = values.split_at(rng.usize(..values.len()));
        for summary in
            [values.iter().copied().collect(), merged([left, &[], right]), merged(values.chunks(3))]
        {
            for (figure, expected) in figures(&summary).into_iter().zip(expected) {
                assert!(
                    (figure.unwrap() - expected).abs() < 1e-8,
                    "seed {seed}: {figure:?} for {expected}"
                );
            }
        }
    }
}

#[test]
fn undefined_figures_are_none_and_nan_spoils_all_the_others() {
    assert_eq!((figures(&Summary::default()), Summary::default().summate()), ([None; 10], 0.0));
    let flat = Summary::from_iter([0.1; 3]);
    assert_eq!(
        (flat.mean(), flat.variance(), flat.skewness(), flat.kurtosis()),
        (Some(0.1), Some(0.0), None, None)
    );
    assert_eq!(Summary::from_iter([1.0]).sample_variance(), None);

    for values in
        [&[f64::NAN][..], &[f64::NAN, 1.0, 2.0], &[1.0, -f64::NAN, 2.0], &[1.0, 2.0, f64::NAN]]
    {
        for summary in [values.iter().copied().collect(), merged(values.chunks(1))] {
            assert!(
                figures(&summary).iter().all(|figure| figure.unwrap().is_nan())
                    && summary.summate().is_nan()
            );
            assert_eq!(summary.count(), values.len() as u64);
        }
        let kept: NumericStatistics = values.iter().copied().collect();
        assert!(
            [kept.median(), kept.mode(), kept.interquartile_range()]
                .iter()
                .all(|x| x.unwrap().is_nan())
        );
        assert!(
            kept.frequency().last().is_some_and(|&(value, count)| value.is_nan() && count == 1)
        );
    }
}

#[test]
fn huge_and_infinite_values_give_what_can_be_known() {
    assert_eq!(Summary::from_iter([f64::MAX, f64::MAX / 2.0]).mean(), Some(f64::MAX * 0.75));
    let infinite = NumericStatistics::from_iter([1.0, f64::INFINITY, 2.0]);
    assert_eq!(
        [infinite.mean(), infinite.quantile(0.75), infinite.median()],
        [f64::INFINITY, f64::INFINITY, 2.0].map(Some)
    );
    assert_eq!(NumericStatistics::from_iter([f64::MIN, f64::MAX]).median(), Some(0.0));
}

#[tokio::test]
async fn a_flat_tail_has_no_variance_and_windows_after_a_nan_are_clean() {
    let noisy = (0..50).map(|n| 1e9 + f64::from(n * n % 17) / 7.0);
    let values = noisy.chain([f64::NAN]).chain([1e9 + 0.1; 30]);
    let windows = all(from(values).window(Sliding::count(10, 1), collectors::summary())).await;
    for window in windows {
        let variance = window.value.variance().unwrap();
        match window.start {
            ..=40 => assert!(variance > 0.0),
            41..=50 => assert!(variance.is_nan()),
            _ => assert_eq!(variance, 0.0),
        }
    }
}

#[test]
fn quantiles_are_the_same_however_often_they_are_asked() {
    let mut values: Vec<f64> = (0..=100).map(f64::from).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut values);
    let statistics = NumericStatistics::from_iter(values);
    for eighths in (0..=8).cycle().take(30).map(f64::from) {
        assert_eq!(statistics.quantile(eighths / 8.0), Some(eighths * 12.5));
    }
    assert_eq!([-0.1, 1.1, f64::NAN].map(|q| statistics.quantile(q)), [None; 3]);
}

#[test]
fn display_has_the_figures_and_a_histogram() {
    assert_eq!(Summary::default().to_string(), "count 0");
    let text = format!("{:.1}", NumericStatistics::from_iter([0.0, 0.0, 10.0]));
    let lines: Vec<_> = text.lines().map(str::trim).collect();
    assert_eq!(
        lines[0],
        "count 3, mean 3.3, standard deviation 4.7, minimum 0.0, maximum 10.0, median 0.0"
    );
    assert_eq!(
        [lines[1], lines[2], lines[10]],
        [&format!("0.0 │{} 2", "█".repeat(40)), "1.0 │ 0", &format!("9.0 │{} 1", "█".repeat(20))]
    );
}

/// Written by version 1 of the format, for the values 1, 2 and 6. It must open for ever.
const VERSION_1: &str = r#"{"version":1,"count":3,"sum":"9.0","sum_error":"0.0","minimum":"1.0","maximum":"6.0","centre":"1.5","power_sums":["4.5","20.75","91.125","410.1875"]}"#;

#[test]
fn the_stored_form_is_pinned() {
    let mut stored: Summary = serde_json::from_str(VERSION_1).unwrap();
    assert_eq!(serde_json::to_string(&stored).unwrap(), VERSION_1);
    assert_eq!(stored, Summary::from_iter([1.0, 2.0, 6.0]));
    stored.push(7.0);
    assert_eq!((stored.mean(), stored.variance()), (Some(4.0), Some(6.5)));
}

#[test]
fn the_stored_form_survives_json_to_the_last_bit() {
    let mut rng = fastrand::Rng::with_seed(2);
    let random: Vec<_> = (0..99).map(|_| rng.f64() * 1e-7).collect();
    for values in [&[][..], &[f64::NAN], &[f64::NEG_INFINITY, 1.0], &[5e-324, f64::MAX], &random] {
        let summary: Summary = values.iter().copied().collect();
        assert_eq!(
            serde_json::from_value::<Summary>(serde_json::to_value(summary).unwrap()).unwrap(),
            summary
        );
    }
}

#[test]
fn a_stored_form_that_cannot_be_read_says_why() {
    let cases = [
        (r#"{"version":2,"anything":[]}"#.to_owned(), "format version 2"),
        (VERSION_1.replace("20.75", "-1"), "damaged"),
        (VERSION_1.replace("20.75", "many"), "\"many\" is no number"),
        (VERSION_1.replace("centre", "center"), "missing field `centre`"),
    ];
    for (text, reason) in cases {
        let error = serde_json::from_str::<Summary>(&text).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
}

#[cfg(feature = "bigint")]
#[test]
fn big_integers_stay_exact_beyond_the_range_of_floats() {
    let base = BigInt::from(10).pow(400);
    let statistics = BigIntStatistics::from_iter([0, 0, 0, 0, 5].map(|n| &base + n));
    assert_eq!(statistics.mean(), Some(BigRational::from(&base + 1)));
    assert_eq!(
        [statistics.standard_deviation(), statistics.skewness(), statistics.kurtosis()],
        [2.0, 1.5, 0.25].map(Some)
    );
    let wide =
        BigIntStatistics::from_iter([BigInt::from(1) << 600_u32, BigInt::from(-1) << 600_u32]);
    assert_eq!(wide.standard_deviation(), Some(2_f64.powi(600)));
    let none = BigIntStatistics::default();
    assert_eq!(
        (none.mean(), none.median(), none.variance(), none.mode()),
        (None, None, None, None)
    );
}

#[cfg(feature = "sketch")]
#[test]
fn a_sketch_keeps_its_accuracy_over_any_span_and_when_merged() {
    let mut rng = fastrand::Rng::with_seed(3);
    let wild = (0..2_000)
        .map(|_| 10_f64.powf(rng.f64() * 600.0 - 300.0) * [-1.0, 1.0, 1.0][rng.usize(..3)]);
    let mut values: Vec<f64> =
        wild.chain([0.0, f64::INFINITY, f64::NEG_INFINITY, f64::MAX]).collect();
    let sketch_of =
        |values: &[f64]| sync::from(values).to_unordered().collect(collectors::sketch(0.01));
    let mut sketch = sketch_of(&values[..700]);
    sketch.merge(&sketch_of(&values[700..])).unwrap();

    values.sort_by(f64::total_cmp);
    for q in (0..=2_000).map(|n| f64::from(n) / 2_000.0) {
        let (exact, estimate) = (values[(q * 2_003.0) as usize], sketch.quantile(q).unwrap());
        assert!(
            estimate == exact || (estimate / exact - 1.0).abs() <= 0.010_000_1,
            "{q}: {estimate} for {exact}"
        );
    }
    assert_eq!(
        sketch.merge(&Sketch::new(0.02).unwrap()).unwrap_err().kind(),
        ErrorKind::InvalidArgument
    );
    assert_eq!(sketch.count(), 2_004);
    assert!(sketch_of(&[1.0, f64::NAN]).quantile(0.0).unwrap().is_nan());
}

#[test]
fn moments_whose_powers_underflow_are_nan_and_never_wrong() {
    for exponent in -320..0 {
        let unit = 10_f64.powi(exponent / 2) * 10_f64.powi(exponent - exponent / 2);
        let (even, skewed) =
            (Summary::from_iter([unit, 3.0 * unit]), Summary::from_iter([unit, unit, 4.0 * unit]));
        let figures =
            [(even.kurtosis().unwrap(), -2.0), (skewed.skewness().unwrap(), 0.5_f64.sqrt())];
        for (figure, right) in figures {
            assert!(
                (figure - right).abs() < 1e-9 || (figure.is_nan() && exponent < -70),
                "{figure} at {unit:e}"
            );
        }
    }
}

#[test]
fn a_sum_that_overflows_on_its_way_comes_back() {
    let values = [1e308, 1e308, -1e308];
    for summary in [Summary::from_iter(values), merged(values.chunks(1)), merged(values.chunks(2))]
    {
        assert_eq!((summary.summate(), summary.mean()), (1e308, Some(1e308 / 3.0)));
    }
    let beyond = Summary::from_iter([1e308, 1e308, 1e308, -1e308]);
    assert_eq!((beyond.summate(), beyond.mean()), (f64::INFINITY, Some(5e307)));
    let stored: Summary = serde_json::from_str(&serde_json::to_string(&beyond).unwrap()).unwrap();
    assert_eq!(stored.mean(), Some(5e307));
    assert_eq!(
        Summary::from_iter([1e308, 1e308, f64::NEG_INFINITY]).mean(),
        Some(f64::NEG_INFINITY)
    );

    // As 0.1.0 wrote the summary of 1.5e308 and 0.5e308.
    let old = r#"{"version":1,"count":2,"sum":"inf","sum_error":"NaN","minimum":"5e307","maximum":"1.5e308",
        "centre":"1.5e308","power_sums":["-1e308","inf","-inf","inf"]}"#;
    assert_eq!(serde_json::from_str::<Summary>(old).unwrap().mean(), Some(1e308));
}
