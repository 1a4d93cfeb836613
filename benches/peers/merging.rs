//! Many inputs as one. Setting up and letting go are timed too.

use std::hint::black_box;

use futures::{
    StreamExt,
    stream::{self, BoxStream, select_all},
};
use itertools::Itertools;
use semantic_stream::{collectors::sum, from, from_stream, merge_all, merge_all_ordered};

use crate::race::{Races, runtime, timed};

const ELEMENTS: usize = 200_000;

/// The first `busy` of them are always ready, and the others never.
fn inputs(count: usize, busy: usize) -> impl Iterator<Item = BoxStream<'static, u64>> {
    let input =
        move |at| if at < busy { stream::repeat(3).boxed() } else { stream::pending().boxed() };
    black_box((0..count).map(input))
}

pub fn run(races: &mut Races) {
    by_arrival(races);
    by_index(races);
}

fn by_index(races: &mut Races) {
    let (runtime, mut rng) = (runtime(), fastrand::Rng::with_seed(4));
    let digest = |digest: i64, time: i64| digest.rotate_left(1) ^ time;
    for count in [2, 100] {
        let mut input = |_| (0..ELEMENTS / count).map(|_| rng.i64(0..1 << 40)).sorted().collect();
        let inputs: Vec<Vec<i64>> = (0..count).map(&mut input).collect();
        let inputs = || black_box(&inputs).iter().map(|input| input.iter().copied());
        let ours = async || {
            let merged = merge_all_ordered(inputs().map(|times| from(times).redirect(|&t, _| t)));
            merged.to_unordered().fold(0, digest).await.unwrap()
        };
        races.run(
            "Merging in order",
            &format!("{count} inputs"),
            ELEMENTS,
            &[
                ("ours", &|| timed(|| runtime.block_on(ours()))),
                ("kmerge", &|| timed(|| inputs().kmerge().fold(0, digest))),
            ],
        );
    }
}

fn by_arrival(races: &mut Races) {
    let runtime = runtime();
    for (count, busy) in [(10, 1), (10, 10), (10_000, 1), (10_000, 10_000)] {
        let ours = async || {
            let merged = merge_all(inputs(count, busy).map(from_stream)).limit(ELEMENTS);
            merged.to_unordered().collect(sum()).await.unwrap()
        };
        let theirs = async || {
            let merged = select_all(inputs(count, busy)).take(ELEMENTS);
            merged.fold(0, |total, n| std::future::ready(total + n)).await
        };
        races.run(
            "Merging",
            &format!("{busy} busy of {count}"),
            ELEMENTS,
            &[
                ("ours", &|| timed(|| runtime.block_on(ours()))),
                ("select_all", &|| timed(|| runtime.block_on(theirs()))),
            ],
        );
    }
}
