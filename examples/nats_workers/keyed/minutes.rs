//! The pipeline, which is the same for one partition and for all, and where its results are kept.

use async_nats::jetstream::Context;
use semantic_stream::{collectors::summary, *};

use super::readings::{DISORDER_MS, Reading};
use crate::broker::store;

const MINUTE_MS: u32 = 60_000;

/// The number of the minute that a time is in.
pub fn minute_of(time_ms: i64) -> i64 {
    time_ms.div_euclid(MINUTE_MS.into())
}

/// Each device's windows, in the order of their minutes (K2, K4).
pub fn per_device(
    readings: AsynchronousSemantic<impl Flow<Item = Reading>>,
) -> AsynchronousSemantic<impl Flow<Item = (u64, Window<Summary>)>> {
    readings
        .redirect(|&(_, time_ms, _), _| time_ms)
        .reorder_or(DISORDER_MS, |(device, ..), time_ms| {
            eprintln!("too late: device {device} at {time_ms} ms");
        })
        .per_key(
            |&(device, ..)| device,
            |device, readings| {
                readings
                    .map(|(.., value)| value)
                    .window(Tumbling::index(MINUTE_MS.into()), summary())
                    .map(move |window| (device, window))
            },
        )
}

/// The minute, the device, and what it read.
pub type Stored = (i64, u64, Summary);

/// Replaces what was stored for the same minute and device.
pub async fn save(nats: &Context, stored: Stored) -> Result<(), BoxError> {
    let (minute, device, _) = stored;
    store(nats, format!("minutes.{minute}_{device}"), serde_json::to_vec(&stored)?).await
}
