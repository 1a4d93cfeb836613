//! The workers' windows against those of one process that reads every partition.

use std::collections::BTreeMap;

use async_nats::jetstream::Context;
use semantic_stream::*;

use super::minutes::{Stored, minute_of, per_device};
use crate::replay::snapshot;

pub async fn compare(nats: &Context) -> Result<(), BoxError> {
    // These first, so that the readings cover them even while more are being published.
    let stored = snapshot(&nats.get_stream("minutes").await?).await?.json();
    let stored = by_minute_and_device(stored).await?;
    let readings = snapshot(&nats.get_stream("partitions").await?).await?.json();
    let single = per_device(readings)
        .map(|(device, window)| (minute_of(window.start), device, window.value));
    let single = by_minute_and_device(single).await?;

    for (key @ (minute, device), summary) in &single {
        let verdict = match stored.get(key) {
            Some(theirs) if theirs == summary => "equal",
            Some(_) => "different",
            None => "not stored",
        };
        println!("{verdict:10}  minute {minute}, device {device}: {summary:.3}");
    }
    match stored.iter().filter(|&(key, theirs)| single.get(key) != Some(theirs)).count() {
        0 => Ok(()),
        wrong => Err(format!("{wrong} of the stored windows differ from one process's").into()),
    }
}

async fn by_minute_and_device(
    windows: AsynchronousSemantic<impl Flow<Item = Stored>>,
) -> Result<BTreeMap<(i64, u64), Summary>> {
    let entries = windows.map(|(minute, device, summary)| ((minute, device), summary));
    Ok(entries.to_unordered().to_vec().await?.into_iter().collect())
}
