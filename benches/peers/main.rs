//! This crate and its peers, on the same input in the same run. `docs/performance.md` has the
//! method, and the results.

mod candles;
mod channel;
mod chart;
#[path = "../../tests/support/deflate.rs"]
mod deflate;
mod in_memory;
mod keys;
mod merging;
mod python;
mod race;
mod rolling;
mod shapes;
mod sockets;
mod statistics;
mod topics;

use std::{fs, path::Path};

use self::race::Races;

fn main() -> std::io::Result<()> {
    let mut races = Races::new();
    in_memory::run(&mut races);
    channel::run(&mut races);
    merging::run(&mut races);
    keys::run(&mut races);
    rolling::run(&mut races);
    sockets::run(&mut races);
    topics::run(&mut races);
    candles::run(&mut races);
    statistics::run(&mut races);

    let (table, chart) = (
        race::table(&races.results),
        Path::new(env!("CARGO_TARGET_TMPDIR")).join("performance.svg"),
    );
    fs::write(&chart, chart::draw(&races.results))?;
    println!("\n{table}\nThe chart is in {}", chart.display());
    Ok(())
}
