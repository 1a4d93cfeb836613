//! Where a worker starts again, so that it rebuilds its open windows whole.

use std::collections::BTreeMap;

use async_nats::jetstream::{Context, stream::LastRawMessageErrorKind::NoMessageFound};
use semantic_stream::*;

use crate::broker::store;

#[derive(Clone, Copy)]
pub struct Checkpoint {
    /// Every window before this minute is stored.
    pub minute: i64,
    /// No message before this one has a reading of that minute, or of a later one.
    pub sequence: u64,
}

impl Checkpoint {
    pub async fn load(nats: &Context, partition: u64) -> Result<Option<Self>, BoxError> {
        let checkpoints = nats.get_stream("checkpoints").await?;
        let message = match checkpoints.get_last_raw_message_by_subject(&subject(partition)).await {
            Ok(message) => message,
            Err(error) if error.kind() == NoMessageFound => return Ok(None),
            Err(error) => return Err(error.into()),
        };
        let (minute, sequence) = serde_json::from_slice(&message.payload).map_err(|error| {
            Error::new(ErrorKind::Decode, format!("{} is no checkpoint: {error}", message.subject))
        })?;
        Ok(Some(Self { minute, sequence }))
    }

    pub async fn save(self, nats: &Context, partition: u64) -> Result<(), BoxError> {
        store(nats, subject(partition), serde_json::to_vec(&(self.minute, self.sequence))?).await
    }
}

fn subject(partition: u64) -> String {
    format!("checkpoints.{partition}")
}

/// Works out checkpoints, from the messages that are read and the windows that come out.
#[derive(Default)]
pub struct Bookmarks {
    /// The sequence of each minute's first message.
    firsts: BTreeMap<i64, u64>,
    latest: Option<i64>,
}

impl Bookmarks {
    pub fn note(&mut self, minute: i64, sequence: u64) {
        self.firsts.entry(minute).or_insert(sequence);
    }

    /// Says that every window before `minute` is stored. Gives a checkpoint if that is news.
    pub fn advance_to(&mut self, minute: i64) -> Option<Checkpoint> {
        if self.latest == Some(minute) {
            return None;
        }
        self.latest = Some(minute);
        self.firsts = self.firsts.split_off(&minute);
        // A later minute's first message may have overtaken this minute's.
        let sequence = *self.firsts.values().min()?;
        Some(Checkpoint { minute, sequence })
    }
}
