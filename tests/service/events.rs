use std::time::Duration;

use reqwest::Client;
use semantic_stream::*;
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
    time,
};
use tokio_util::sync::CancellationToken;

use crate::{page::read_server_sent_events::events, soon, until_error};

const READ_TIMEOUT: Duration = Duration::from_secs(60);
const LAST_CHUNK: &str = "0\r\n\r\n";

async fn listener_and_feed() -> (TcpListener, BoxSemantic<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap()).parse().unwrap();
    let client = Client::builder().no_proxy().read_timeout(READ_TIMEOUT).build().unwrap();
    (listener, events(client, url).boxed())
}

/// Answers the next request. Gives its `Last-Event-ID`, and the connection, which a drop cuts.
async fn answer(listener: &TcpListener, response: &str) -> (Option<String>, TcpStream) {
    let (mut stream, _) = soon(listener.accept()).await.unwrap();
    let (mut head, mut last_id) = (BufReader::new(&mut stream).lines(), None);
    while let Some(line) = head.next_line().await.unwrap().filter(|line| !line.is_empty()) {
        last_id = last_id.or(line.strip_prefix("last-event-id: ").map(str::to_owned));
    }
    stream.write_all(response.as_bytes()).await.unwrap();
    (last_id, stream)
}

/// A response that has not ended.
fn streaming(chunks: &[&str]) -> String {
    let head = "HTTP/1.1 200 OK\r\ncontent-type: text/event-stream; charset=utf-8\r\n\
                connection: close\r\ntransfer-encoding: chunked\r\n\r\n";
    let body = chunks.iter().map(|chunk| format!("{:x}\r\n{chunk}\r\n", chunk.len()));
    head.to_owned() + &body.collect::<String>()
}

fn page(status: &str) -> String {
    format!("HTTP/1.1 {status}\r\ncontent-type: text/html\r\nconnection: close\r\n\r\n")
}

#[tokio::test]
async fn it_resumes_from_the_last_whole_event_until_it_is_refused() {
    let (listener, feed) = listener_and_feed().await;
    let client = tokio::spawn(until_error(feed));
    let script = [
        (None, streaming(&[": hello\n\nid: 1\nda", "ta: a\ndata: b\n\n", "id: 2\ndata: hal"])),
        (Some("1"), streaming(&["id: 2\r\ndata: half\r\n\r\ndata: no id\n\n"]) + LAST_CHUNK),
        (Some("2"), page("401 Unauthorized")),
    ];
    for (last_id, response) in script {
        assert_eq!(answer(&listener, &response).await.0.as_deref(), last_id);
    }
    let (data, error) = client.await.unwrap();
    assert_eq!(data, ["a\nb", "half", "no id"]);
    assert!(error.to_string().contains("401"), "{error}");
}

#[tokio::test]
async fn a_busy_server_is_asked_again_and_a_web_page_is_refused() {
    let (listener, feed) = listener_and_feed().await;
    let client = tokio::spawn(until_error(feed));
    for status in ["503 Service Unavailable", "429 Too Many Requests", "200 OK"] {
        answer(&listener, &page(status)).await;
    }
    let (data, error) = client.await.unwrap();
    assert!(data.is_empty());
    assert_eq!(error.to_string(), "the answer is no event stream: 200 OK");
}

#[tokio::test]
async fn a_cut_fails_an_unbroken_feed() {
    let (listener, feed) = listener_and_feed().await;
    let client = tokio::spawn(until_error(feed.unbroken()));
    answer(&listener, &streaming(&["data: a\n\ndata: hal"])).await;
    let (data, error) = client.await.unwrap();
    assert_eq!((data, error.kind()), (vec!["a".to_owned()], ErrorKind::Gap));
    assert!(error.downcast_ref::<reqwest::Error>().is_some(), "{error}");
}

#[tokio::test]
async fn a_read_timeout_notices_a_dead_link() {
    let (listener, feed) = listener_and_feed().await;
    let (mut feed, response) = (feed.unbroken(), streaming(&["data: a\n\n"]));
    let (first, _silent) = tokio::join!(soon(feed.next()), answer(&listener, &response));
    assert_eq!(first.unwrap().unwrap(), "a");
    time::pause();
    let (_, error) = until_error(feed).await;
    assert!(error.downcast_ref().is_some_and(reqwest::Error::is_timeout), "{error}");
}

#[tokio::test]
async fn a_shutdown_ends_the_feed_and_its_connection() {
    let ((listener, feed), shutdown) = (listener_and_feed().await, CancellationToken::new());
    let feed = feed.peek(|_| shutdown.cancel()).drain_on(shutdown.cancelled());
    let response = streaming(&["data: a\n\n"]);
    let (data, (_, mut stream)) =
        tokio::join!(soon(feed.to_unordered().to_vec()), answer(&listener, &response));
    assert_eq!(data.unwrap(), ["a"]);
    assert_eq!(soon(stream.read(&mut [0])).await.unwrap(), 0);
}
