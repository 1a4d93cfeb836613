//! Rolling figures. Every contender makes a vector of all its outputs.

use std::{hint::black_box, time::Duration};

use moving_min_max::MovingMax;
use semantic_stream::{collectors::*, *};
use tokio::runtime::Runtime;

use crate::{
    python::Python,
    race::{Contender, Races, runtime, timed},
};

const ELEMENTS: usize = 400_000;
const KEYS: usize = 1_000;
const KEYED_ELEMENTS: usize = 100_000;
const WIDTHS: [usize; 3] = [10, 1_000, 100_000];

/// The mean of a contender's outputs. Those that subtract are a little off.
#[derive(Debug)]
struct Roughly(f64);

impl PartialEq for Roughly {
    fn eq(&self, other: &Self) -> bool {
        (self.0 / other.0 - 1.0).abs() < 1e-5
    }
}

fn digested((time, outputs): (Duration, Vec<f64>)) -> (Duration, Roughly) {
    (time, Roughly(outputs.iter().sum::<f64>() / outputs.len() as f64))
}

/// Into a vector that has the room, as the peers' are.
async fn figures<T>(
    rolled: AsynchronousSemantic<impl Flow<Item = (T, Option<f64>)>>,
    count: usize,
) -> Vec<f64> {
    let mut all = Vec::with_capacity(count);
    rolled.to_unordered().for_each(|(_, figure)| all.push(figure.unwrap_or(0.0))).await.unwrap();
    all
}

fn ours(runtime: &Runtime, figure: &str, input: &[f64], width: usize) -> Vec<f64> {
    let (values, last, count) = (from(input.iter().copied()), Trailing::count(width), input.len());
    match figure {
        "mean" => runtime.block_on(figures(values.rolling(last, mean()), count)),
        "var" => {
            let variance = finishing(summary(), |all| all.variance());
            runtime.block_on(figures(values.rolling(last, variance), count))
        }
        "max" => runtime.block_on(figures(values.rolling(last, max()), count)),
        "median" => {
            let medians =
                values.rolling_quantile(last, 0.5, |&x| x).map(|(x, median)| (x, Some(median)));
            runtime.block_on(figures(medians, count))
        }
        _ => {
            let scores = values.limit(KEYED_ELEMENTS).indexed().per_key(
                |(at, _)| *at as usize % KEYS,
                |_, own| {
                    own.map(|(_, x)| x)
                        .rolling(last, summary())
                        .map(|(x, recent)| ((), z_score(x, recent)))
                },
            );
            runtime.block_on(figures(scores, KEYED_ELEMENTS))
        }
    }
}

fn z_score(value: f64, recent: Summary) -> Option<f64> {
    let deviation = recent.standard_deviation().filter(|&deviation| deviation > 0.0)?;
    Some((value - recent.mean()?).abs() / deviation)
}

fn moving_max(input: &[f64], width: usize) -> Vec<f64> {
    let mut window = MovingMax::with_capacity(width + 1);
    let step = |&value| {
        window.push(value);
        if window.len() > width {
            window.pop();
        }
        *window.max().unwrap()
    };
    input.iter().map(step).collect()
}

pub fn run(races: &mut Races) {
    let (runtime, mut rng) = (runtime(), fastrand::Rng::with_seed(6));
    let input: Vec<f64> = (0..ELEMENTS).map(|_| rng.f64() * 100.0).collect();
    let python = Python::start(&input);
    let works = [
        ("Rolling mean", "mean", &["Polars", "pandas", "bottleneck"][..]),
        ("Rolling variance", "var", &["pandas", "Polars", "bottleneck"]),
        ("Rolling maximum", "max", &["bottleneck"]),
        ("Rolling median", "median", &["bottleneck", "Polars"]),
        ("A z-score for each of 1,000 keys", "z", &["Bytewax", "csp"]),
    ];
    for (work, figure, peers) in works {
        for width in WIDTHS {
            let own = || digested(timed(|| ours(&runtime, figure, black_box(&input), width)));
            let in_rust = || digested(timed(|| moving_max(black_box(&input), width)));
            let in_python = python.iter().flat_map(|python| {
                peers.iter().map(move |&peer| {
                    let run = move || {
                        let (time, mean) = python.ask(&format!("{figure} {peer} {width}"));
                        (time, Roughly(mean))
                    };
                    (peer, run)
                })
            });
            let in_python: Vec<_> = in_python.collect();
            let mut all: Vec<Contender<'_, Roughly>> = vec![("ours", &own)];
            all.extend((figure == "max").then_some(("moving_min_max", &in_rust as _)));
            all.extend(in_python.iter().map(|(peer, run)| (*peer, run as _)));
            let elements = if figure == "z" { KEYED_ELEMENTS } else { ELEMENTS };
            races.run(work, &format!("width {width}"), elements, &all);
        }
    }
    python.iter().for_each(|python| errors_after_a_spike(&runtime, python, &input));
    sliding(races, &runtime, &input);
}

fn errors_after_a_spike(runtime: &Runtime, python: &Python, input: &[f64]) {
    let (spiked, width) = ([&[1e12], input].concat(), WIDTHS[1]);
    let exact = Summary::from_iter(input[input.len() - width..].iter().copied());
    println!(
        "| Relative error, long after a 1e12 | ours | pandas | Polars | bottleneck |\n|---|--:|--:|--:|--:|"
    );
    for (name, figure, exact) in
        [("mean", "mean", exact.mean()), ("variance", "var", exact.variance())]
    {
        let theirs = ["pandas", "Polars", "bottleneck"]
            .map(|peer| python.ask(&format!("{figure} {peer} {width} spike")).1);
        let all = sync::from(ours(runtime, figure, &spiked, width).pop()).concat(theirs);
        let errors = all.map(|last| format!("{:.0e}", (last / exact.unwrap() - 1.0).abs()));
        println!("| {name} | {} |", errors.to_unordered().join(" | "));
    }
}

fn sliding(races: &mut Races, runtime: &Runtime, input: &[f64]) {
    let input = &input[..200_000];
    for step in [10, 100] {
        let spec = Sliding::index(300 * step, step);
        macro_rules! means {
            ($spec:expr) => {
                &|| {
                    let windows = from(black_box(input)).window($spec, summary());
                    let means = windows.map(|window| ((), window.value.mean()));
                    digested(timed(|| runtime.block_on(figures(means, input.len()))))
                }
            };
        }
        races.run(
            "Sliding summaries with an overlap of 300",
            &format!("{step} elements a step"),
            input.len(),
            &[("ours", means!(spec.sliced())), ("plain Sliding", means!(spec))],
        );
    }
}
