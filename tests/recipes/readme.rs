use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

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
    assert_eq!(silent.await.unwrap().unwrap(), [(7, false), (8, false)]);
    assert_eq!(start.elapsed(), Duration::from_secs(60 + 45));
}

/// Device 1 reports until 200 s, and device 2 goes on.
#[tokio::test(start_paused = true)]
async fn no_reconnect_hides_a_silence_and_no_outage_passes_for_one() {
    for (outage, expected) in [
        (10..11, vec![(1, false)]),
        (190..191, vec![(1, false)]),
        (210..211, vec![(1, true)]),
        (320..321, vec![(1, false)]),
        (20..120, vec![(1, true), (2, true), (1, false)]),
        (150..250, vec![(1, true), (2, true)]),
    ] {
        let (server, (stop, stopped)) = (MockServer::new(), tokio::sync::oneshot::channel::<()>());
        let silent = alerts_for_each_device::silent(server.socket()).drain_on(stopped);
        let silent = tokio::spawn(silent.to_unordered().to_vec());
        let mut peer = server.accept().await;
        for second in (0..500).filter(|second| !outage.contains(second)) {
            if second == outage.end {
                peer.cut();
                peer = server.accept().await;
            }
            for device in (1..=2).filter(|&device| device == 2 || second <= 200) {
                peer.send(format!("[{device}, {}]", second * 1_000)).await.unwrap();
            }
            tokio::time::sleep(Duration::from_millis(500)).await;
        }
        drop(stop);
        assert_eq!(silent.await.unwrap().unwrap(), expected, "{outage:?}");
    }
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
    let (server, snapshots) = (MockServer::new(), AtomicI64::new(10));
    let dialled = server.clone();
    let exchange = Topics::new(move || dialled.socket(), || Depth);
    let books = tokio::spawn(async move {
        let fetch =
            || async { Ok((snapshots.fetch_add(10, Relaxed), [(100, 1), (101, 1)].into())) };
        an_order_book::book(&exchange, "ACME", &fetch).limit(2).to_unordered().to_vec().await
    });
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
    let (books, ()) = tokio::join!(books, serving);
    assert_eq!(books.unwrap().unwrap(), [[(100, 5), (101, 1)].into(), [(100, 1)].into()]);
}
