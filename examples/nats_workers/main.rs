//! Several processes share the work of one NATS JetStream stream of generated readings, and find
//! what one process would have. `docs/scaling.md` has the commands and the reasoning.

mod broker;
mod keyed;
mod pull;
mod replay;
mod totals;

use std::{process::ExitCode, time::Duration};

use async_nats::jetstream;
use clap::{Parser, Subcommand};
use semantic_stream::BoxError;

use self::broker::carry_on;

/// How long a worker waits for an answer before it starts again.
const PATIENCE: Duration = Duration::from_secs(2);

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
    /// Each device's minutes, with the devices spread over the workers
    #[command(subcommand)]
    Keyed(Keyed),
}

#[derive(Subcommand)]
enum Keyed {
    /// Publish the next generated readings of six devices
    Publish {
        /// How many minutes of event time
        #[arg(long, default_value_t = 5)]
        minutes: u32,
    },
    /// Store the minutes of one partition's devices, until it is stopped
    Work {
        /// Which one, counting from 0
        #[arg(long, value_parser = clap::value_parser!(u64).range(..keyed::PARTITIONS))]
        partition: u64,
        /// A pause after storing each window, so that there is time to kill a worker
        #[arg(long, value_name = "MS", default_value_t = 20)]
        pause: u64,
    },
    /// Check the stored minutes against one pass over all the readings
    Compare,
}

#[tokio::main]
async fn main() -> ExitCode {
    match run(Options::parse()).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("Error: {error}");
            ExitCode::FAILURE
        }
    }
}

async fn run(options: Options) -> Result<(), BoxError> {
    let client = async_nats::connect(&options.server).await?;
    let nats = &jetstream::new(client.clone());
    let impatient = &jetstream::ContextBuilder::new().timeout(PATIENCE).build(client);
    let ms = Duration::from_millis;
    match options.command {
        Command::Publish { messages } => totals::publish(nats, messages).await,
        Command::Work { pause } => carry_on(|| totals::work(impatient, ms(pause))).await,
        Command::Total => totals::total(nats).await,
        Command::Keyed(Keyed::Publish { minutes }) => keyed::publish(nats, minutes).await,
        Command::Keyed(Keyed::Work { partition, pause }) => {
            carry_on(|| keyed::work(impatient, partition, ms(pause))).await
        }
        Command::Keyed(Keyed::Compare) => keyed::compare(nats).await,
    }
}
