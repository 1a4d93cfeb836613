//! Reading a stream in order, through a consumer of our own that needs no acknowledgements.

use std::time::Duration;

use async_nats::jetstream::{
    consumer::{AckPolicy, DeliverPolicy, PullConsumer, pull::Config},
    stream::Stream,
};
use semantic_stream::*;

use crate::pull::pull;

/// Nobody else waits for these messages, so they can come in large batches.
const HELD: usize = 300;

/// All that the stream holds now.
pub async fn snapshot(stream: &Stream) -> Result<BoxSemantic<Bytes>, BoxError> {
    let consumer = reader(stream, String::new(), 1).await?;
    let count = consumer.cached_info().num_pending.try_into()?;
    Ok(payloads(consumer).limit(count).boxed())
}

/// A subject's messages from the stream sequence `first` on. It ends only with an error.
pub async fn follow(
    stream: &Stream,
    subject: String,
    first: u64,
) -> Result<BoxSemantic<Bytes>, BoxError> {
    Ok(payloads(reader(stream, subject, first).await?).boxed())
}

async fn reader(stream: &Stream, subject: String, first: u64) -> Result<PullConsumer, BoxError> {
    let config = Config {
        filter_subject: subject,
        deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: first },
        ack_policy: AckPolicy::None,
        memory_storage: true,
        // The server deletes it after this long without a request, so allow for a busy reader.
        inactive_threshold: Duration::from_secs(300),
        ..Default::default()
    };
    Ok(stream.create_consumer(config).await?)
}

/// What is lost on the way is not sent again. But deliveries are numbered, so a loss is an error.
fn payloads(consumer: PullConsumer) -> AsynchronousSemantic<impl Flow<Item = Bytes>> {
    let mut expected = 0;
    pull(consumer, HELD).try_map(move |message| -> Result<_, BoxError> {
        expected += 1;
        if message.info()?.consumer_sequence != expected {
            return Err(format!("delivery {expected} was lost").into());
        }
        Ok(message.message.payload)
    })
}
