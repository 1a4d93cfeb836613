//! An `mpsc` channel with a producer task.

use semantic_stream::{channel, collectors::sum};
use tokio::sync::mpsc;
use tokio_stream::{StreamExt, wrappers::ReceiverStream};

use crate::race::{Races, runtime, timed, two_threads};

const ELEMENTS: u64 = 200_000;

fn producing() -> mpsc::Receiver<u64> {
    let (sender, receiver) = mpsc::channel(1_024);
    tokio::spawn(async move {
        for n in 0..ELEMENTS {
            sender.send(n).await.unwrap();
        }
    });
    receiver
}

pub fn run(races: &mut Races) {
    for (case, runtime) in [("one thread", runtime()), ("two threads", two_threads())] {
        let ours = async || {
            channel(producing()).map(|n| n * 3).to_unordered().collect(sum()).await.unwrap()
        };
        let theirs = async || {
            ReceiverStream::new(producing()).map(|n| n * 3).fold(0, |total, n| total + n).await
        };
        races.run(
            "An mpsc channel",
            case,
            ELEMENTS as usize,
            &[
                ("ours", &|| timed(|| runtime.block_on(ours()))),
                ("ReceiverStream", &|| timed(|| runtime.block_on(theirs()))),
            ],
        );
    }
}
