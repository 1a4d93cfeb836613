//! A pipeline for each key. Keys come at random, and making and releasing them is timed too.

use std::{collections::HashMap, hint::black_box};

use semantic_stream::{collectors::*, *};

use crate::race::{Races, runtime, timed};

const ELEMENTS: usize = 2_000_000;

fn events(keys: u32) -> Vec<(u32, u64)> {
    let mut rng = fastrand::Rng::with_seed(5);
    (0..ELEMENTS).map(|_| (rng.u32(..keys), rng.u64(..100))).collect()
}

async fn running_sums(events: &[(u32, u64)]) -> u64 {
    let sums = from(events.iter().copied()).per_key(
        |&(key, _)| key,
        |_, own| {
            own.scan(0, |sum, (_, value)| {
                *sum += value;
                Some(*sum)
            })
        },
    );
    sums.to_unordered().collect(sum()).await.unwrap()
}

fn running_sums_by_hand(events: &[(u32, u64)]) -> u64 {
    let (mut sums, mut total) = (HashMap::<u32, u64>::new(), 0);
    for &(key, value) in events {
        let sum = sums.entry(key).or_default();
        *sum += value;
        total += *sum;
    }
    total
}

/// With a gap of twice the mean, a session has seven elements on average, whatever the keys.
async fn sessions(events: &[(u32, u64)], keys: u32) -> usize {
    let gap = 2 * u64::from(keys);
    let sessions = from(events.iter().copied())
        .per_key(|&(key, _)| key, |_, own| own.window(Session::index(gap), count()));
    sessions.map(|session| session.value).to_unordered().collect(sum()).await.unwrap()
}

pub fn run(races: &mut Races) {
    let (runtime, [few, many]) = (runtime(), [1_000, 100_000].map(events));
    for (case, events) in [("1,000 keys", &few), ("100,000 keys", &many)] {
        races.run(
            "A running sum for each key",
            case,
            ELEMENTS,
            &[
                ("ours", &|| timed(|| runtime.block_on(running_sums(black_box(events))))),
                ("HashMap loop", &|| timed(|| running_sums_by_hand(black_box(events)))),
            ],
        );
    }
    races.run(
        "Sessions for each key",
        "100,000 keys",
        ELEMENTS,
        &[
            ("ours", &|| timed(|| runtime.block_on(sessions(&many, 100_000)))),
            ("ours, 1,000 keys", &|| timed(|| runtime.block_on(sessions(&few, 1_000)))),
        ],
    );
}
