use axum::{
    Router,
    extract::ws::{WebSocket, WebSocketUpgrade},
    routing::get,
};
use futures::{SinkExt, StreamExt};
use semantic_stream::ErrorKind;
use tokio::{
    net::{TcpListener, TcpStream},
    sync::mpsc,
};
use tokio_tungstenite::{
    WebSocketStream, client_async,
    tungstenite::{Message as Frame, protocol::CloseFrame},
};

use crate::{page::a_socket_that_axum_has_accepted::*, *};

type Client = WebSocketStream<TcpStream>;

/// Both ends of a connection, on which the client has sent `frames`.
async fn connection(frames: impl IntoIterator<Item = Frame>) -> (WebSocket, Client) {
    let (sender, mut sockets) = mpsc::channel(1);
    let accept = move |upgrade: WebSocketUpgrade| async move {
        upgrade.on_upgrade(async move |socket| sender.send(socket).await.unwrap())
    };
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(axum::serve(listener, Router::new().route("/", get(accept))).into_future());

    let stream = TcpStream::connect(address).await.unwrap();
    let (mut client, _) = soon(client_async(format!("ws://{address}"), stream)).await.unwrap();
    for frame in frames {
        client.send(frame).await.unwrap();
    }
    (soon(sockets.recv()).await.unwrap(), client)
}

fn close(code: u16, reason: &str) -> Frame {
    Frame::Close(Some(CloseFrame { code: code.into(), reason: reason.into() }))
}

/// Reads to the end, and so answers the Close. Gives its code.
async fn close_code(mut client: Client) -> Option<u16> {
    let mut code = None;
    while let Some(Ok(frame)) = soon(client.next()).await {
        if let Frame::Close(Some(frame)) = frame {
            code = Some(frame.code.into());
        }
    }
    code
}

#[tokio::test]
async fn a_boundary_closes_with_1000() {
    let frames = ["1".into(), Frame::Ping("9".into()), Frame::binary("2"), "3".into()];
    let (socket, client) = connection(frames).await;
    let numbers = tokio::spawn(received::<u8>(socket).limit(2).to_unordered().to_vec());
    assert_eq!(close_code(client).await, Some(1000));
    assert_eq!(soon(numbers).await.unwrap().unwrap(), [1, 2]);
}

#[tokio::test]
async fn a_drop_closes_with_1000() {
    let (socket, client) = connection(["1".into()]).await;
    let mut numbers = received::<u8>(socket);
    assert_eq!(soon(numbers.next()).await.unwrap().unwrap(), 1);
    drop(numbers);
    assert_eq!(close_code(client).await, Some(1000));
}

#[tokio::test]
async fn an_error_closes_with_1000() {
    let (socket, client) = connection(["1".into(), "x".into()]).await;
    let ((seen, error), code) =
        tokio::join!(until_error(received::<u8>(socket)), close_code(client));
    assert_eq!((seen, error.kind(), code), (vec![1], ErrorKind::Decode, Some(1000)));
}

#[tokio::test]
async fn the_clients_orderly_close_is_an_end_and_is_answered() {
    let (socket, client) = connection(["1".into(), close(1001, "")]).await;
    assert_eq!(soon(received::<u8>(socket).to_unordered().to_vec()).await.unwrap(), [1]);
    assert_eq!(close_code(client).await, Some(1001));
}

#[tokio::test]
async fn any_other_close_is_an_error_with_the_clients_words() {
    let (socket, client) = connection([close(4000, "out of paper")]).await;
    let (_, error) = until_error(received::<u8>(socket)).await;
    assert_eq!(error.to_string(), "the client closed with 4000: out of paper");
    assert_eq!(close_code(client).await, Some(4000));
}

#[tokio::test]
async fn a_cut_is_an_error() {
    let (socket, client) = connection(["1".into()]).await;
    drop(client);
    assert_eq!(until_error(received::<u8>(socket)).await.0, [1]);
}
