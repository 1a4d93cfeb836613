//! Runs contenders in turns under criterion, checks that they agree, and keeps the ratios.

use std::{
    fmt::{Debug, Write},
    hint::black_box,
    time::{Duration, Instant},
};

use criterion::{Criterion, SamplingMode};
use semantic_stream::{NumericStatistics, sync};
use tokio::runtime::{Builder, Runtime};

/// A name, and what gives one round's time and answer.
pub type Contender<'a, R> = (&'static str, &'a dyn Fn() -> (Duration, R));

pub struct Races {
    criterion: Criterion,
    pub results: Vec<Outcome>,
}

/// Ours against one peer.
pub struct Outcome {
    pub work: &'static str,
    pub case: String,
    pub peer: &'static str,
    /// Median nanoseconds per element.
    pub ours: f64,
    pub theirs: f64,
    /// The quartiles, over the rounds, of our speed over theirs.
    pub ratio: [f64; 3],
}

pub fn runtime() -> Runtime {
    Builder::new_current_thread().enable_all().build().unwrap()
}

pub fn two_threads() -> Runtime {
    Builder::new_multi_thread().worker_threads(2).enable_all().build().unwrap()
}

/// Not inlined, so that each contender is compiled on its own.
#[inline(never)]
pub fn timed<R>(work: impl FnOnce() -> R) -> (Duration, R) {
    let start = Instant::now();
    let answer = black_box(work());
    (start.elapsed(), answer)
}

impl Races {
    pub fn new() -> Self {
        let criterion =
            Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(300));
        Self {
            criterion: criterion.measurement_time(Duration::from_secs(2)).configure_from_args(),
            results: Vec::new(),
        }
    }

    /// The first contender is ours, and is the one that criterion reports and tracks. Every round
    /// runs all of them, from a different one each time, so a noisy spell hits them alike.
    pub fn run<R: PartialEq + Debug>(
        &mut self,
        work: &'static str,
        case: &str,
        elements: usize,
        contenders: &[Contender<'_, R>],
    ) {
        let mut rounds: Vec<Vec<Duration>> = Vec::new();
        let mut round = || {
            let (mut times, mut expected) = (vec![Duration::ZERO; contenders.len()], None);
            for at in (0..contenders.len()).map(|turn| (turn + rounds.len()) % contenders.len()) {
                let (time, answer) = contenders[at].1();
                assert!(
                    expected.is_none_or(|expected| expected == answer),
                    "{} disagrees",
                    contenders[at].0
                );
                (times[at], expected) = (time, Some(answer));
            }
            rounds.push(times);
            rounds[rounds.len() - 1][0]
        };
        self.criterion.benchmark_group(work).sampling_mode(SamplingMode::Flat).bench_function(
            case,
            |bencher| {
                bencher.iter_custom(|count| (0..count).map(|_| round()).sum());
            },
        );

        let over_rounds = |figure: &dyn Fn(&[Duration]) -> f64| {
            NumericStatistics::from_iter(rounds.iter().map(|times| figure(times)))
        };
        let each = |at: usize| {
            over_rounds(&|times| times[at].as_nanos() as f64 / elements as f64).median()
        };
        for (at, &(peer, _)) in contenders.iter().enumerate().skip(1) {
            // A filter on the command line may have left this race out.
            let (Some(ours), Some(theirs)) = (each(0), each(at)) else { return };
            let ratios = over_rounds(&|times| times[at].div_duration_f64(times[0]));
            let ratio = [0.25, 0.5, 0.75].map(|q| ratios.quantile(q).unwrap());
            self.results.push(Outcome { work, case: case.to_owned(), peer, ours, theirs, ratio });
        }
    }
}

/// The results in Markdown: a table for each kind of work, with a column for each peer.
pub fn table(results: &[Outcome]) -> String {
    let mut text = String::new();
    for work in results.chunk_by(|a, b| a.work == b.work) {
        let by_peer = sync::from(work).to_unordered().partition_by(|outcome| outcome.peer);
        let peers =
            sync::from(&by_peer).map(|outcomes| outcomes[0].peer).to_unordered().join(" | ");
        writeln!(
            text,
            "### {}\n\n| | Ours, ns | {peers} |\n|---|--:|{}",
            work[0].work,
            "--:|".repeat(by_peer.len())
        )
        .unwrap();
        for case in work.chunk_by(|a, b| a.case == b.case) {
            let cells =
                case.iter().map(|Outcome { theirs, ratio: [low, median, high], .. }| {
                    format!("**{median:.2}** ({low:.2}–{high:.2}) {}", nanoseconds(*theirs))
                });
            let cells = sync::from(cells).to_unordered().join(" | ");
            writeln!(text, "| {} | {} | {cells} |", case[0].case, nanoseconds(case[0].ours))
                .unwrap();
        }
        if work[0].work.starts_with("In memory") {
            let mean = |all: &Vec<&Outcome>| {
                all.iter().map(|one| one.ratio[1]).product::<f64>().powf(1.0 / all.len() as f64)
            };
            let means = sync::from(&by_peer)
                .map(|all| format!("**{:.2}**", mean(all)))
                .to_unordered()
                .join(" | ");
            writeln!(text, "| geometric mean | | {means} |").unwrap();
        }
        text.push('\n');
    }
    text
}

fn nanoseconds(time: f64) -> String {
    format!("{time:.*}", if time < 10.0 { 2 } else { usize::from(time < 100.0) })
}
