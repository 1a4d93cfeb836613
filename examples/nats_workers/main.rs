//! Several processes share the work of one NATS JetStream stream, and their `Summary`s merge to
//! what one process would have found. `docs/scaling.md` has the commands and the reasoning.

mod pull;

use std::time::Duration;

use async_nats::jetstream::{
    self, Context, Message,
    consumer::{PullConsumer, pull::Config},
    stream::{self, Stream},
};
use clap::{Parser, Subcommand};
use semantic_stream::{collectors::summary, *};

use self::pull::pull;

/// Computes the statistics of a stream of readings, in as many processes as you start.
#[derive(Parser)]
struct Options {
    /// A NATS server with JetStream, such as nats://127.0.0.1:4222
    #[arg(long, value_name = "URL")]
    server: String,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Publish messages of 100 generated readings each
    Publish {
        /// How many
        #[arg(long, default_value_t = 300)]
        messages: u64,
    },
    /// Take a share of the messages, until all have been acknowledged
    Work {
        /// A pause between storing a result and acknowledging, so that there is time to kill a worker
        #[arg(long, value_name = "MS", default_value_t = 20)]
        pause: u64,
    },
    /// Merge the workers' results, and check them against one pass over all the readings
    Total,
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let options = Options::parse();
    let nats = jetstream::new(async_nats::connect(&options.server).await?);
    let (readings, results) = (stream(&nats, "readings").await?, stream(&nats, "results").await?);
    match options.command {
        Command::Publish { messages } => publish(&nats, readings, messages).await,
        Command::Work { pause } => work(&nats, readings, Duration::from_millis(pause)).await,
        Command::Total => total(readings, results).await,
    }
}

/// A stream that keeps one message per subject, so that to store one twice is to store it once.
async fn stream(nats: &Context, name: &str) -> Result<Stream, BoxError> {
    let config = stream::Config {
        name: name.into(),
        subjects: vec![format!("{name}.*")],
        max_messages_per_subject: 1,
        ..Default::default()
    };
    Ok(nats.get_or_create_stream(config).await?)
}

async fn publish(nats: &Context, readings: Stream, messages: u64) -> Result<(), BoxError> {
    let first = readings.cached_info().state.last_sequence + 1;
    for number in (first..).take(messages.try_into()?) {
        let mut rng = fastrand::Rng::with_seed(number);
        let values: Vec<f64> =
            (0..100).map(|_| 20.0 + f64::from(rng.i16(-500..500)) / 100.0).collect();
        nats.publish(format!("readings.{number}"), serde_json::to_vec(&values)?.into())
            .await?
            .await?;
    }
    println!("published {messages} messages");
    Ok(())
}

async fn work(nats: &Context, readings: Stream, pause: Duration) -> Result<(), BoxError> {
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
        let summary = Summary::from_iter(serde_json::from_slice::<Vec<f64>>(&message.payload)?);
        // Stored first and acknowledged second: a crash in between repeats work, and loses none.
        nats.publish(format!("results.{sequence}"), serde_json::to_vec(&summary)?.into())
            .await?
            .await?;
        println!("stored {sequence}, delivery {}", message.info()?.delivered);
        tokio::time::sleep(pause).await;
        message.double_ack().await
    };
    Ok(pull(consumer.clone())
        .take_until(all_done)
        .indexed()
        .to_unordered()
        .try_for_each_async(process)
        .await?)
}

async fn total(readings: Stream, results: Stream) -> Result<(), BoxError> {
    let merge = |mut total: Summary, part: Summary| {
        total.merge(&part);
        total
    };
    let merged =
        payloads(results).await?.json().to_unordered().fold(Summary::default(), merge).await?;
    let single = payloads(readings)
        .await?
        .json::<Vec<f64>>()
        .flatten()
        .to_unordered()
        .collect(summary())
        .await?;
    println!("workers:     {merged:.9}\none process: {single:.9}");
    if merged.count() != single.count() {
        return Err("the workers have not processed every message".into());
    }
    Ok(())
}

/// All that a stream holds now, through a consumer of our own.
async fn payloads(
    stream: Stream,
) -> Result<AsynchronousSemantic<impl Flow<Item = Bytes>>, BoxError> {
    let unacknowledged =
        Config { ack_policy: jetstream::consumer::AckPolicy::None, ..Default::default() };
    let consumer = stream.create_consumer(unacknowledged).await?;
    let count = consumer.cached_info().num_pending.try_into()?;
    Ok(pull(consumer).limit(count).map(|message| message.message.payload))
}
