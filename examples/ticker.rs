//! Samples this process's own figures, and prints their sliding mean and 99th percentile.
//!
//! The figures are how late each tick of a 10 ms interval is noticed, and the resident memory
//! where the system tells.

use std::time::Duration;

use clap::Parser;
use semantic_stream::{
    collectors::{last, mapping, numeric_statistics},
    *,
};

/// Prints the timer's lateness over the last second, twice a second.
#[derive(Parser)]
struct Options {
    /// Stop after this many lines
    #[arg(long, value_name = "N", default_value_t = 8)]
    limit: usize,
}

#[derive(Clone)]
struct Sample {
    lateness_ms: f64,
    resident_kib: Option<u64>,
}

fn resident_kib() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse().ok()
}

#[tokio::main]
async fn main() -> Result<()> {
    let figures = (
        mapping(|sample: Sample| sample.lateness_ms, numeric_statistics()),
        mapping(|sample: Sample| sample.resident_kib, last()),
    );
    let options = Options::parse();
    println!("   window  samples  mean lateness  99th percentile    resident");

    interval(Duration::from_millis(10))
        .take_until(tokio::signal::ctrl_c())
        .map(|tick| Sample {
            lateness_ms: tick.at.elapsed().as_secs_f64() * 1e3,
            resident_kib: resident_kib(),
        })
        .window(Sliding::time(Duration::from_secs(1), Duration::from_millis(500)), figures)
        .limit(options.limit)
        .to_unordered()
        .for_each(|Window { start, end, value: (lateness, resident), .. }| {
            let [start, end] = [start, end].map(|ms| ms as f64 / 1e3);
            let [mean, p99] =
                [lateness.mean(), lateness.quantile(0.99)].map(|ms| ms.unwrap_or(f64::NAN));
            let resident =
                resident.flatten().map_or("unknown".to_owned(), |kib| format!("{kib} KiB"));
            println!(
                "{start:.1}-{end:.1} s {:>8} {mean:>11.3} ms {p99:>13.3} ms {resident:>11}",
                lateness.count()
            );
        })
        .await
}
