//! One partition's worker. It keeps nothing that it cannot rebuild from the stream.

use std::{cell::RefCell, time::Duration};

use async_nats::jetstream::Context;
use semantic_stream::*;

use super::{
    checkpoint::{Bookmarks, Checkpoint},
    minutes::{self, minute_of, per_device},
    readings::{self, Reading},
};
use crate::replay::follow;

pub async fn work(nats: &Context, partition: u64, pause: Duration) -> Result<(), BoxError> {
    let bookmarks = RefCell::new(Bookmarks::default());
    let readings = resume(nats, partition).await?.map_indexed(|reading: Reading, sequence| {
        let (_, time_ms, _) = reading;
        bookmarks.borrow_mut().note(minute_of(time_ms), sequence.unsigned_abs());
        reading
    });

    let save = async |(device, window): (u64, Window<Summary>)| -> Result<(), BoxError> {
        // Windows come minute by minute and are stored one by one, so all earlier minutes are safe.
        let minute = minute_of(window.start);
        let checkpoint = bookmarks.borrow_mut().advance_to(minute);
        if let Some(checkpoint) = checkpoint {
            checkpoint.save(nats, partition).await?;
        }
        minutes::save(nats, (minute, device, window.value)).await?;
        println!("minute {minute}, device {device}: {:.3}", window.value);
        tokio::time::sleep(pause).await;
        Ok(())
    };
    // An error gives the open windows, cut short. The next run rebuilds them.
    let whole = per_device(readings).filter(|(_, window)| window.complete);
    Ok(whole.to_unordered().try_for_each_async(save).await?)
}

/// The partition's readings from its checkpoint on, with the stream sequence as their index.
async fn resume(nats: &Context, partition: u64) -> Result<BoxSemantic<Reading>, BoxError> {
    let stream = nats.get_stream("partitions").await?;
    let subject = readings::subject(partition);
    let Some(Checkpoint { minute, sequence }) = Checkpoint::load(nats, partition).await? else {
        return Ok(follow(&stream, subject, 1).await?.json().boxed());
    };
    if sequence < stream.cached_info().state.first_sequence {
        let problem = format!("cannot rebuild minute {minute}: message {sequence} was deleted");
        return Err(Error::new(ErrorKind::Gap, problem).with_transience(false).into());
    }
    println!("resuming minute {minute} from message {sequence}");
    let replay = follow(&stream, subject, sequence).await?.json::<Reading>();
    // Stragglers of earlier minutes would make windows of their own, which would replace whole ones.
    Ok(replay.filter(move |&(_, time_ms, _)| minute_of(time_ms) >= minute).boxed())
}
