//! Many inputs as one. Setting up and letting go are timed too.

use std::hint::black_box;

use futures::{
    StreamExt,
    stream::{self, BoxStream, select_all},
};
use semantic_stream::{collectors::sum, from_stream, merge_all};

use crate::race::{Races, runtime, timed};

const ELEMENTS: usize = 200_000;

/// The first `busy` of them are always ready, and the others never.
fn inputs(count: usize, busy: usize) -> impl Iterator<Item = BoxStream<'static, u64>> {
    let input =
        move |at| if at < busy { stream::repeat(3).boxed() } else { stream::pending().boxed() };
    black_box((0..count).map(input))
}

pub fn run(races: &mut Races) {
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
