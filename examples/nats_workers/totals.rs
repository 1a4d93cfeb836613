//! Any worker takes any message, and their `Summary`s merge to what one process would have found.

use std::time::Duration;

use async_nats::jetstream::{
    Context, Message,
    consumer::{PullConsumer, pull::Config},
};
use semantic_stream::{collectors::summary, *};

use crate::{
    broker::{store, table},
    pull::pull,
    replay::snapshot,
};

/// How many messages a worker holds at a time. Few, so that the work spreads evenly, and so that
/// none waits here for longer than the server waits for its acknowledgement.
const HELD: usize = 4;

pub async fn publish(nats: &Context, messages: u64) -> Result<(), BoxError> {
    // Now, so that the workers do not race to create it.
    table(nats, "results").await?;
    let first = table(nats, "readings").await?.cached_info().state.last_sequence + 1;
    for number in (first..).take(messages.try_into()?) {
        let mut rng = fastrand::Rng::with_seed(number);
        let values: Vec<f64> =
            (0..100).map(|_| 20.0 + f64::from(rng.i16(-500..500)) / 100.0).collect();
        store(nats, format!("readings.{number}"), serde_json::to_vec(&values)?).await?;
    }
    println!("published {messages} messages");
    Ok(())
}

pub async fn work(nats: &Context, pause: Duration) -> Result<(), BoxError> {
    let readings = table(nats, "readings").await?;
    table(nats, "results").await?;
    let durable = Config {
        durable_name: Some("workers".into()),
        ack_wait: Duration::from_secs(2),
        ..Default::default()
    };
    let consumer: PullConsumer = readings.get_or_create_consumer("workers", durable).await?;
    let all_done = interval(Duration::from_millis(200))
        .map_async(|_| consumer.get_info())
        .to_unordered()
        .any_match(|info| {
            info.as_ref().is_ok_and(|info| info.num_pending == 0 && info.num_ack_pending == 0)
        });

    let process = async |(sequence, message): (i64, Message)| {
        // As a `Decode` error, this is not tried again.
        let values: Vec<f64> = serde_json::from_slice(&message.payload).map_err(|error| {
            Error::new(ErrorKind::Decode, format!("message {sequence} has no readings: {error}"))
        })?;
        let summary = Summary::from_iter(values);
        // Stored first and acknowledged second: a crash in between repeats work, and loses none.
        store(nats, format!("results.{sequence}"), serde_json::to_vec(&summary)?).await?;
        println!("stored {sequence}, delivery {}", message.info()?.delivered);
        tokio::time::sleep(pause).await;
        message.double_ack().await
    };
    Ok(pull(consumer.clone(), HELD)
        .take_until(all_done)
        .indexed()
        .to_unordered()
        .try_for_each_async(process)
        .await?)
}

pub async fn total(nats: &Context) -> Result<(), BoxError> {
    let merge = |mut total: Summary, part: Summary| {
        total.merge(&part);
        total
    };
    let results = snapshot(&table(nats, "results").await?).await?;
    let merged = results.json().to_unordered().fold(Summary::default(), merge).await?;
    let readings = snapshot(&table(nats, "readings").await?).await?;
    let single = readings.json::<Vec<f64>>().flatten().to_unordered().collect(summary()).await?;
    println!("workers:     {merged:.9}\none process: {single:.9}");
    if merged.count() != single.count() {
        return Err("the workers have not processed every message".into());
    }
    Ok(())
}
