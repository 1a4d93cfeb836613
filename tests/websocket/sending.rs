//! `Sender`.

use std::collections::HashSet;

use semantic_stream::*;

use crate::{server::*, *};

#[tokio::test(flavor = "multi_thread")]
async fn replying_from_inside_the_consumer_across_a_cut_does_not_deadlock() {
    // The cut comes while the backlog is full and most of the messages are still in the socket.
    let server = serve(async |mut peer| {
        if peer.number == 0 {
            peer.say(0..200).await;
            return drop(peer.hear().await);
        }
        peer.listen().await;
    })
    .await;
    let socket = WebSocket::new(&server.url)
        .backlog(2, Overflow::Wait)
        .connect_timeout(PATIENCE * 2)
        .reconnect(EAGER);
    let (sender, monitor, mut received) = (socket.sender(), socket.monitor(), Vec::new());
    let replying = subscribe(socket).limit(150).to_unordered().for_each_async(|message| {
        received.push(text_of(message.clone()));
        async {
            if let Err(error) = sender.send(message).await {
                assert_eq!(error.kind(), ErrorKind::Disconnected);
            }
            tokio::time::sleep(ms(1)).await;
        }
    });
    soon(replying).await.unwrap();
    assert!(received.into_iter().eq((0..150).map(|n| n.to_string())));
    let replies = server.journal.entries();
    assert!(replies.contains(&"148".to_owned()) && monitor.reconnects() == 1, "{replies:?}");
    assert_eq!(replies.iter().collect::<HashSet<_>>().len(), replies.len(), "one was sent twice");
}

#[tokio::test(flavor = "multi_thread")]
async fn concurrent_sends_arrive_whole_and_after_the_subscription() {
    let server = serve(Peer::listen).await;
    let socket = WebSocket::new(&server.url).on_subscribe("first");
    let sender = socket.sender();
    let sends = from('a'..='t').map_concurrent(20, move |letter| {
        let sender = sender.clone();
        async move { sender.send(letter.to_string().repeat(300_000)).await.unwrap() }
    });
    assert!(drain(subscribe(socket).take_until(sends.to_unordered().count())).await.1.is_none());
    let mut entries = server.journal.entries();
    assert_eq!(
        (entries.remove(0), entries.pop().unwrap()),
        ("first".to_owned(), "close 1000".to_owned())
    );
    entries.sort();
    assert!(entries.into_iter().eq(('a'..='t').map(|letter| letter.to_string().repeat(300_000))));
}

#[tokio::test]
async fn a_send_that_timed_out_is_never_sent_later() {
    let server = serve(Peer::listen).await;
    let socket = WebSocket::new(&server.url);
    let sender = socket.sender();
    let socket = socket.connect_timeout(ms(500));
    assert_eq!(sender.send("stale").await.unwrap_err().kind(), ErrorKind::Timeout);
    drain(subscribe(socket).take_until(sender.send("fresh"))).await;
    assert_eq!(server.journal.entries(), ["fresh", "close 1000"]);
    assert_eq!(sender.send("late").await.unwrap_err().kind(), ErrorKind::Disconnected);
}

#[tokio::test]
async fn a_feed_that_never_mounts_fails_its_senders() {
    let socket = WebSocket::new("ws://feed.invalid");
    let sender = socket.sender();
    let (sent, _) = tokio::join!(sender.send("hi"), drain(subscribe(socket).limit(0)));
    assert_eq!(sent.unwrap_err().kind(), ErrorKind::Disconnected);
}
