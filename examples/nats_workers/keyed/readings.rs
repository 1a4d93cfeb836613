//! Generated readings, and the subject that each goes to.

use async_nats::jetstream::Context;
use semantic_stream::*;

use crate::broker::{log, store, table};

/// To change this moves devices to other workers, so it takes new streams.
pub const PARTITIONS: u64 = 2;
/// No reading is further behind one that was published before it.
pub const DISORDER_MS: u64 = 10_000;

const DEVICES: u64 = 6;
const PERIOD_MS: u64 = 5_000;

/// The device, the time in milliseconds, and the value.
pub type Reading = (u64, i64, f64);

pub fn subject(partition: u64) -> String {
    format!("partitions.{partition}")
}

pub async fn publish(nats: &Context, minutes: u32) -> Result<(), BoxError> {
    // Only the publisher creates streams: NATS 2.9 mishandles two requests at once for the same one.
    table(nats, "minutes").await?;
    table(nats, "checkpoints").await?;
    let first = log(nats, "partitions").await?.cached_info().state.last_sequence;
    let count = u64::from(minutes) * DEVICES * (60_000 / PERIOD_MS);
    for number in first..first + count {
        let mut rng = fastrand::Rng::with_seed(number);
        let device = number % DEVICES;
        let time_ms = number / DEVICES * PERIOD_MS + rng.u64(..DISORDER_MS);
        let value = 20.0 + f64::from(rng.i16(-500..500)) / 100.0;
        let reading: Reading = (device, time_ms.try_into()?, value);
        store(nats, subject(device % PARTITIONS), serde_json::to_vec(&reading)?).await?;
    }
    println!("published {count} generated readings");
    Ok(())
}
