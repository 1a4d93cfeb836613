//! A JetStream pull consumer as a `Subscription`.

use std::task::{Context, Poll};

use async_nats::jetstream::{
    Message,
    consumer::{PullConsumer, pull},
};
use futures::StreamExt;
use semantic_stream::*;

/// How many messages a worker holds at a time. Few, so that the work spreads evenly, and so that
/// none waits here for longer than the server waits for its acknowledgement.
const PREFETCH: usize = 4;

/// The consumer's messages, with the stream sequence as their index.
pub fn pull(consumer: PullConsumer) -> AsynchronousSemantic<impl Flow<Item = Message>> {
    subscribe(Pull { consumer, messages: None })
        .redirect(|&(sequence, _), _| sequence)
        .map(|(_, message)| message)
}

struct Pull {
    consumer: PullConsumer,
    messages: Option<pull::Stream>,
}

impl Subscription for Pull {
    type Item = (i64, Message);

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        self.messages =
            Some(self.consumer.stream().max_messages_per_batch(PREFETCH).messages().await?);
        Ok(())
    }

    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Self::Item, BoxError>>> {
        let Some(messages) = &mut self.messages else { return Poll::Ready(None) };
        messages.poll_next_unpin(cx).map(|next| {
            next.map(|message| {
                let message = message?;
                Ok((message.info()?.stream_sequence.try_into()?, message))
            })
        })
    }

    // The consumer itself stays on the server, which gives what was not acknowledged to another worker.
    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        self.messages = None;
        Ok(())
    }
}
