//! Storing results in JetStream, and outlasting its restarts.

use std::time::Duration;

use async_nats::jetstream::{
    Context,
    stream::{Config, Stream},
};
use semantic_stream::*;

/// A stream that keeps one message per subject, so that to store one twice is to store it once.
pub async fn table(nats: &Context, name: &str) -> Result<Stream, BoxError> {
    Ok(nats.get_or_create_stream(Config { max_messages_per_subject: 1, ..named(name) }).await?)
}

/// A stream that keeps every message.
pub async fn log(nats: &Context, name: &str) -> Result<Stream, BoxError> {
    Ok(nats.get_or_create_stream(named(name)).await?)
}

fn named(name: &str) -> Config {
    Config { name: name.into(), subjects: vec![format!("{name}.*")], ..Default::default() }
}

/// Publishes, and waits for the server to say that it has the message.
pub async fn store(nats: &Context, subject: String, payload: Vec<u8>) -> Result<(), BoxError> {
    nats.publish(subject, payload.into()).await?.await?;
    Ok(())
}

/// Runs `work` afresh after each error that may pass. The client reconnects by itself, but what
/// was under way when the server went fails.
pub async fn carry_on<Work>(mut work: impl FnMut() -> Work) -> Result<(), BoxError>
where
    Work: Future<Output = Result<(), BoxError>>,
{
    let backoff = Backoff::exponential(Duration::from_millis(100), Duration::from_secs(5));
    let may_pass = |error: &Error| {
        if error.is_transient() {
            eprintln!("trying again after: {error}");
        }
        error.is_transient()
    };
    let runs = retry_if(backoff, may_pass, || from([work()]).try_map_async(|run| run));
    Ok(runs.to_unordered().for_each(drop).await?)
}
