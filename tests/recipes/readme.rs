use semantic_stream::{websocket::*, *};

use crate::{front_page::*, *};

#[tokio::test(start_paused = true)]
async fn a_silent_device_is_named_while_others_speak_and_when_none_does() {
    let server = MockServer::new();
    let silent = tokio::spawn(
        alerts_for_each_device::silent(server.socket()).limit(2).to_unordered().to_vec(),
    );
    let (peer, start) = (server.accept().await, Instant::now());
    for reading in ["[7, 0]", "[8, 50000]", "[8, 100000]"] {
        peer.send(reading).await.unwrap();
    }
    assert_eq!(silent.await.unwrap().unwrap(), [7, 8]);
    assert_eq!(start.elapsed(), Duration::from_secs(60 + 45));
}

/// Each message is a difference for the topic "ACME".
struct Depth;

impl Protocol for Depth {
    type Topic = String;
    type Item = an_order_book::Diff;

    fn subscribe(&mut self, _: &[String], _: u64) -> Message {
        "subscribe".into()
    }

    fn unsubscribe(&mut self, _: &[String], _: u64) -> Option<Message> {
        None
    }

    fn route(
        &mut self,
        message: Message,
        to: &mut Dispatch<'_, String, Self::Item>,
    ) -> Result<(), BoxError> {
        let (first, last, levels) = message.json()?;
        to.deliver("ACME", an_order_book::Diff { first, last, levels });
        Ok(())
    }
}

#[tokio::test(start_paused = true)]
async fn a_book_is_rebuilt_after_a_gap() {
    let (server, snapshots) = (MockServer::new(), std::cell::Cell::new(0));
    let dialled = server.clone();
    let exchange = Topics::new(move || dialled.socket(), || Depth);
    let fetch = async |_: &str| {
        snapshots.set(snapshots.get() + 1);
        Ok((snapshots.get() * 10, [(100, 1), (101, 1)].into()))
    };
    let serving = async {
        for diffs in [
            ["[9, 11, [[100, 5]]]", "[13, 13, []]"],
            ["[20, 20, [[1, 1]]]", "[21, 21, [[101, 0]]]"],
        ] {
            let peer = server.accept().await;
            peer.receive().await;
            for diff in diffs {
                peer.send(diff).await.unwrap();
            }
            peer.receive().await;
        }
    };
    let books = an_order_book::book(&exchange, "ACME", &fetch).limit(2).to_unordered().to_vec();
    let (books, ()) = tokio::join!(books, serving);
    assert_eq!(books.unwrap(), [[(100, 5), (101, 1)].into(), [(100, 1)].into()]);
}
