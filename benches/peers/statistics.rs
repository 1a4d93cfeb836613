//! Moments and quantiles.

use std::hint::black_box;

use average::Kurtosis;
use semantic_stream::{collectors::summary, sync};
use statrs::statistics::{Data, OrderStatistics};

use crate::race::{Races, timed};

pub fn run(races: &mut Races) {
    let mut rng = fastrand::Rng::with_seed(2);
    let values: Vec<f64> = (0..10_000_000).map(|_| 100.0 + rng.f64().powi(2)).collect();

    let few = &values[..1_000_000];
    let rounded = |figures: [f64; 4]| figures.map(|figure| format!("{figure:.7}"));
    races.run(
        "Summary",
        "four moments",
        few.len(),
        &[
            ("ours", &|| {
                let (time, s) =
                    timed(|| sync::from(black_box(few)).to_unordered().collect(summary()));
                (
                    time,
                    rounded(
                        [s.mean(), s.variance(), s.skewness(), s.kurtosis()].map(Option::unwrap),
                    ),
                )
            }),
            ("average::Kurtosis", &|| {
                let (time, k) = timed(|| black_box(few).iter().collect::<Kurtosis>());
                (time, rounded([k.mean(), k.population_variance(), k.skewness(), k.kurtosis()]))
            }),
        ],
    );

    // The two interpolate differently, by less than the gap between neighbouring values.
    let rounded = |(time, quartiles): (_, [f64; 3])| {
        (time, quartiles.map(|quartile| format!("{quartile:.5}")))
    };
    races.run(
        "Quantiles",
        "quartiles of 10 million",
        values.len(),
        &[
            ("ours", &|| {
                rounded(timed(|| {
                    let statistics = sync::from(&values).to_numeric_statistics();
                    [0.5, 0.25, 0.75].map(|q| statistics.quantile(q).unwrap())
                }))
            }),
            ("statrs", &|| {
                rounded(timed(|| {
                    let mut data = Data::new(values.clone());
                    [data.median(), data.lower_quartile(), data.upper_quartile()]
                }))
            }),
        ],
    );
}
