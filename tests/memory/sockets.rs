use semantic_stream::*;
use tokio::runtime::Runtime;

use crate::{measure, server::*};

/// Sends `count` messages of 100 bytes on each connection.
fn flooding(count: usize) -> (Runtime, Server) {
    let runtime = Runtime::new().unwrap();
    let server = runtime.block_on(serve(async move |mut peer| {
        let thousand = text_frame(&"x".repeat(100)).repeat(1_000);
        for _ in 0..count / 1_000 {
            peer.raw(&thousand).await;
        }
        peer.listen().await;
    }));
    (runtime, server)
}

#[test]
fn a_kept_message_does_not_keep_its_read_buffer() {
    let ((_runtime, server), mut kept) = (flooding(200_000), Vec::new());
    let info = measure(async {
        let one_in_1000 =
            websocket(&server.url).limit(200_000).filter_indexed(|_, index| index % 1_000 == 0);
        kept = one_in_1000.to_unordered().to_vec().await.unwrap();
    });
    assert!(kept.len() == 200 && info.bytes_current < 200 * 256, "{info:?}");
}

#[test]
fn a_flood_at_a_stalled_consumer_leaves_memory_flat_and_is_all_accounted_for() {
    const SENT: u64 = 1_000_000;
    let (_runtime, server) = flooding(SENT as usize);
    let info = measure(async {
        let socket = WebSocket::new(&server.url).backlog(1_024, Overflow::DropOldest);
        let (monitor, mut feed) = (socket.monitor(), subscribe(socket));
        feed.next().await;
        soon(interval(ms(5)).to_unordered().find(|_| monitor.messages() == SENT)).await.unwrap();
        let delivered = 1 + feed.limit(1_024).to_unordered().count().await.unwrap();
        assert_eq!(delivered as u64 + monitor.dropped(), SENT);
    });
    assert!(info.bytes_max < 512 << 10, "{info:?}");
}

#[test]
fn a_connection_that_is_idle_after_a_burst_costs_at_most_16_kib() {
    const CONNECTIONS: usize = 20;
    let (runtime, mut idle) = (Runtime::new().unwrap(), Vec::new());
    let server = runtime.block_on(serve(async |mut peer| {
        peer.raw(&text_frame(&"x".repeat(100)).repeat(999)).await;
        peer.raw(&text_frame(&"x".repeat(1 << 20))).await;
        peer.listen().await;
    }));
    let info = measure(async {
        let sockets = [(); CONNECTIONS].map(|()| WebSocket::new(&server.url));
        let monitors = sockets.each_ref().map(WebSocket::monitor);
        idle.extend(sockets.map(subscribe));
        // They are away for the burst, so that it goes through the backlog.
        for feed in &mut idle {
            feed.next().await;
        }
        let is_read = |_: &Tick| monitors.iter().all(|monitor| monitor.messages() == 1_000);
        soon(interval(ms(5)).to_unordered().find(is_read)).await.unwrap();
        for feed in &mut idle {
            for _ in 1..1_000 {
                feed.next().await.unwrap().unwrap();
            }
            assert!(futures::FutureExt::now_or_never(feed.next()).is_none());
        }
    });
    assert!((1..=16 << 10).contains(&(info.bytes_current / CONNECTIONS as i64)), "{info:?}");
}

#[cfg(feature = "deflate")]
#[test]
fn a_gibibyte_of_compressed_zeros_is_too_large_long_before_it_is_inflated() {
    use tokio_tungstenite::tungstenite::protocol::frame::coding::Data;

    use crate::deflate::{Deflater, compressed_frame};

    let mebibyte = Deflater::new().blocks(&vec![0; 1 << 20]);
    let bomb = compressed_frame(Data::Binary, &[mebibyte.repeat(1 << 10), vec![0]].concat(), true);
    let runtime = Runtime::new().unwrap();
    let server = runtime.block_on(serve(async move |mut peer| {
        peer.raw(&bomb).await;
        peer.listen().await;
    }));
    let info = measure(async {
        let error = subscribe(WebSocket::new(&server.url).compression()).next().await.unwrap();
        assert_eq!(error.unwrap_err().kind(), ErrorKind::TooLarge);
    });
    assert!(info.bytes_max < 256 << 20, "{info:?}");
}
