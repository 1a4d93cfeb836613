//! Many messages, many cuts, and a consumer that stalls.

use std::sync::atomic::Ordering::SeqCst;

use fastrand::Rng;
use semantic_stream::*;
use tokio::io::AsyncWriteExt;

use crate::{
    reconnecting::{cursor, resuming},
    server::*,
    *,
};

const MESSAGES: i64 = 200_000;
const CUTS: usize = 200;

#[tokio::test(flavor = "multi_thread")]
async fn every_message_comes_once_and_in_order_and_nothing_is_left() {
    soak(|socket| socket, |texts| texts.iter().flat_map(|text| text_frame(text)).collect()).await;
}

#[cfg(feature = "deflate")]
#[tokio::test(flavor = "multi_thread")]
async fn the_same_with_compression() {
    soak(WebSocket::compression, |texts| {
        let mut deflater = deflate::Deflater::new();
        texts.iter().flat_map(|text| deflater.text_frame(text)).collect()
    })
    .await;
}

async fn soak(configure: fn(WebSocket) -> WebSocket, to_frames: fn(Vec<String>) -> Vec<u8>) {
    let server = serve(async move |mut peer| {
        peer.hear().await;
        let (from, is_last) = (cursor(&peer), peer.number == CUTS);
        let frames = |to: i64| to_frames((from..to).map(|n| n.to_string()).collect());
        if is_last {
            peer.raw(&frames(MESSAGES)).await;
        } else {
            // Anywhere at all, so mostly in the middle of a frame.
            let bytes = frames(from + 1_600);
            peer.raw(&bytes[..Rng::with_seed(peer.number as u64).usize(..bytes.len())]).await;
            peer.socket.get_mut().shutdown().await.unwrap();
        }
        // This ends only when the client has closed its socket.
        while peer.hear().await.is_some() {}
        peer.journal.note("gone");
    })
    .await;

    let (socket, cursor) = resuming(&server);
    let socket =
        configure(socket).on_subscribe("start").on_unsubscribe("stop").backlog(100, Overflow::Wait);
    let (monitor, mut rng, mut expected) = (socket.monitor(), Rng::with_seed(7), 0);
    let mut feed = subscribe(socket)
        .json::<i64>()
        .redirect(|&n, _| n)
        .sequenced(|_| ())
        .limit(MESSAGES as usize);
    while let Some(n) = soon(feed.next()).await.transpose().unwrap() {
        assert_eq!(n, expected);
        expected += 1;
        match rng.u32(..20_000) {
            // Long enough for the keeper to take over.
            0 => tokio::time::sleep(ms(250)).await,
            1..20 => tokio::time::sleep(ms(1)).await,
            _ => {}
        }
        cursor.store(n, SeqCst);
    }
    assert_eq!(
        (expected, monitor.reconnects(), monitor.is_connected()),
        (MESSAGES, CUTS as u64, false)
    );

    let count = |entries: &[String], entry| entries.iter().filter(|seen| *seen == entry).count();
    let entries = server.journal.until(|entries| count(entries, "gone") == CUTS + 1).await;
    assert_eq!(
        ["start", "cut", "stop", "close 1000"].map(|entry| count(&entries, entry)),
        [CUTS + 1, CUTS, 1, 1]
    );
    // Only the server's listener is left.
    until(|| tokio::runtime::Handle::current().metrics().num_alive_tasks() == 1).await;
}
