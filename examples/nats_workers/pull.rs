//! A JetStream pull consumer as a `Subscription`.

use std::{
    task::{Context, Poll},
    time::Duration,
};

use async_nats::jetstream::{
    Message,
    consumer::{PullConsumer, pull},
};
use futures::StreamExt;
use semantic_stream::*;

/// The server says this often that it is still there. Twice as long a silence is an error.
const HEARTBEAT: Duration = Duration::from_secs(1);

/// The consumer's messages, with the stream sequence as their index. They end only with an error.
///
/// It holds at most `held` of them, the one being worked on included. Only a reconnect, or a stall
/// of half a minute, makes the client ask for more.
pub fn pull(
    consumer: PullConsumer,
    held: usize,
) -> AsynchronousSemantic<impl Flow<Item = Message>> {
    // The client asks for the next batch while half of one is left, rounded down. So this is the
    // largest `batch` with `batch + batch / 2 <= held`.
    let batch = (2 * held + 1) / 3;
    subscribe(Pull { consumer, batch, messages: None })
        .redirect(|&(sequence, _), _| sequence)
        .map(|(_, message)| message)
}

struct Pull {
    consumer: PullConsumer,
    batch: usize,
    messages: Option<pull::Stream>,
}

impl Subscription for Pull {
    type Item = (i64, Message);

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        let requests = self.consumer.stream().max_messages_per_batch(self.batch);
        self.messages = Some(requests.heartbeat(HEARTBEAT).messages().await?);
        Ok(())
    }

    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Self::Item, BoxError>>> {
        let Some(messages) = &mut self.messages else { return Poll::Ready(None) };
        messages.poll_next_unpin(cx).map(|next| {
            Some(match next {
                Some(Ok(message)) => numbered(message),
                Some(Err(error)) => Err(error.into()),
                None => Err("the subscription was closed".into()),
            })
        })
    }

    // The consumer itself stays on the server, which gives what was not acknowledged to another worker.
    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        self.messages = None;
        Ok(())
    }
}

fn numbered(message: Message) -> Result<(i64, Message), BoxError> {
    Ok((message.info()?.stream_sequence.try_into()?, message))
}
