use std::time::Duration;

use async_compression::tokio::{bufread::GzipDecoder, write::GzipEncoder};
use semantic_stream::{websocket::MockServer, *};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt, duplex},
    time,
};
use tokio_util::sync::CancellationToken;

use crate::{page::shut_down_without_loss::archive, soon};

/// More than the socket's backlog holds, so that some are still on the wire.
const MESSAGES: usize = 2_000;

#[tokio::test(start_paused = true)]
async fn all_that_was_sent_is_written_however_long_the_writer_stalls() {
    let (server, shutdown) = (MockServer::new(), CancellationToken::new());
    let (file, mut disk) = duplex(8);
    let socket = server.socket().on_unsubscribe("leave");
    let monitor = socket.monitor();
    let mut task = tokio::spawn(archive(socket, file, shutdown.clone()));

    let peer = server.accept().await;
    for number in 0..MESSAGES {
        peer.send(number.to_string()).await.unwrap();
    }
    shutdown.cancel();
    assert!(time::timeout(Duration::from_secs(600), &mut task).await.is_err());

    let mut written = String::new();
    soon(disk.read_to_string(&mut written)).await.unwrap();
    assert_eq!(written, (0..MESSAGES).map(|number| format!("{number}\n")).collect::<String>());
    assert_eq!(task.await.unwrap().unwrap(), written.len() as u64);
    assert_eq!([peer.receive().await, peer.receive().await], [Some("leave".into()), None]);
    assert_eq!(monitor.last_close().map(|(code, _)| code), Some(1000));
}

#[tokio::test(start_paused = true)]
async fn take_until_in_its_place_loses_what_is_queued() {
    let (server, shutdown) = (MockServer::new(), CancellationToken::new());
    let (file, mut disk) = duplex(8);
    let feed = subscribe(server.socket()).take_until(shutdown.clone().cancelled_owned());
    let task = tokio::spawn(feed.to_unordered().write(file));

    let peer = server.accept().await;
    for _ in 0..MESSAGES {
        peer.send("x").await.unwrap();
    }
    shutdown.cancel();

    let written = soon(disk.read_to_end(&mut Vec::new())).await.unwrap();
    assert!(written < MESSAGES, "{written}");
    assert_eq!(task.await.unwrap().unwrap(), written as u64);
}

#[tokio::test(start_paused = true)]
async fn a_gzip_file_is_whole_only_once_its_encoder_is_shut_down() {
    let (server, shutdown) = (MockServer::new(), CancellationToken::new());
    let mut file = GzipEncoder::new(Vec::new());
    let serving = async {
        let peer = server.accept().await;
        peer.send("a").await.unwrap();
        shutdown.cancel();
        peer
    };
    let (written, _) = tokio::join!(archive(server.socket(), &mut file, shutdown.clone()), serving);
    assert_eq!(written.unwrap(), 2);

    let unpack =
        async |packed: &[u8]| lines(GzipDecoder::new(packed)).to_unordered().to_vec().await;
    assert_eq!(unpack(file.get_ref()).await.unwrap_err().kind(), ErrorKind::Io);
    file.shutdown().await.unwrap();
    assert_eq!(unpack(file.get_ref()).await.unwrap(), ["a"]);
}
