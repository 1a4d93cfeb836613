//! Bytes that arrive at the worst moment: after a read has found nothing, and before whoever read
//! has asked to be woken.

use std::{
    io,
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures::SinkExt;
use semantic_stream::*;
use tokio::{
    io::{AsyncRead, AsyncWrite, DuplexStream, ReadBuf},
    time::{Instant, sleep},
};
use tokio_tungstenite::tungstenite::Message as Frame;

use crate::{memory::in_memory_through, *};

/// Has each piece arrive during a read that is pending all the same.
struct Racy {
    stream: DuplexStream,
    arrived: Option<Vec<u8>>,
}

fn racy(stream: DuplexStream) -> Racy {
    Racy { stream, arrived: None }
}

impl AsyncRead for Racy {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if let Some(arrived) = self.arrived.take() {
            buffer.put_slice(&arrived);
            return Poll::Ready(Ok(()));
        }
        let mut bytes = [0; 256];
        let mut piece = ReadBuf::new(&mut bytes);
        ready!(Pin::new(&mut self.stream).poll_read(cx, &mut piece))?;
        self.arrived = Some(piece.filled().to_vec());
        cx.waker().wake_by_ref();
        Poll::Pending
    }
}

impl AsyncWrite for Racy {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(cx, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

#[tokio::test(start_paused = true)]
async fn the_consumer_misses_no_wake_up() {
    let (socket, _) = in_memory_through(racy, async |mut peer| {
        for number in 0..3 {
            sleep(ms(1_000)).await;
            peer.say([number]).await;
        }
        peer.listen().await;
    });
    let start = Instant::now();
    let times = subscribe(socket).map(|_| start.elapsed()).limit(3).to_unordered().to_vec();
    assert_eq!(times.await.unwrap(), [1_000, 2_000, 3_000].map(ms));
}

#[tokio::test(start_paused = true)]
async fn the_keeper_misses_no_wake_up_while_the_consumer_is_away() {
    let (socket, journal) = in_memory_through(racy, async |mut peer| {
        peer.say(["first"]).await;
        sleep(ms(1_000)).await;
        peer.say(["unread"]).await;
        for _ in 0..3 {
            sleep(ms(1_030)).await;
            let sent = Instant::now();
            peer.socket.send(Frame::Ping("".into())).await.unwrap();
            peer.hear().await;
            peer.journal.note(format!("after {:?}", sent.elapsed()));
        }
        peer.listen().await;
    });
    let mut feed = subscribe(socket);
    feed.next().await;
    sleep(ms(9_000)).await;
    assert_eq!(journal.entries(), ["(pong )", "after 0ns"].repeat(3));
}

#[tokio::test(start_paused = true)]
async fn a_deadline_does_not_count_a_read_during_which_bytes_arrived() {
    let (socket, _) = in_memory_through(racy, async |mut peer| {
        peer.say(["first"]).await;
        sleep(ms(950)).await;
        peer.say(["in time"]).await;
        peer.listen().await;
    });
    let mut feed = subscribe(socket.idle_timeout(ms(1_000)));
    feed.next().await;
    // It leaves a quiet socket, so the keeper is not reading when the deadline comes.
    tokio::time::timeout(ms(500), feed.next()).await.unwrap_err();
    sleep(ms(700)).await;
    assert_eq!(text_of(feed.next().await.unwrap().unwrap()), "in time");
}
