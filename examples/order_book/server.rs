//! Serves an exchange on 127.0.0.1, in Binance's dialect.

use std::{
    collections::{BTreeSet, HashMap},
    io,
    sync::Arc,
};

use axum::{
    Json, Router,
    extract::{
        Query, State, WebSocketUpgrade,
        ws::{Message, WebSocket},
    },
    http::StatusCode,
    response::Response,
    routing::get,
    serve::ListenerExt,
};
use semantic_stream::{BoxError, BoxSemantic};
use serde::Deserialize;
use serde_json::json;
use tokio::{net::TcpListener, sync::watch};

use crate::book::Snapshot;

pub type Symbols = BTreeSet<String>;

/// A symbol, and a message for whoever has subscribed to it.
pub type Event = (String, String);

pub trait Exchange: Send + Sync + 'static {
    fn symbols(&self) -> Symbols;

    fn snapshot(&self, symbol: &str) -> Option<Snapshot>;

    /// What happens during one connection. An error cuts that, and the end closes it.
    fn events(self: Arc<Self>, subscribed: watch::Receiver<Symbols>) -> BoxSemantic<Event>;
}

/// Gives the URLs of the socket and of the snapshots.
pub async fn serve(exchange: Arc<dyn Exchange>) -> io::Result<(String, String)> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    let routes = Router::new().route("/stream", get(stream)).route("/api/v3/depth", get(depth));
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    tokio::spawn(axum::serve(listener, routes.with_state(exchange)).into_future());
    Ok((format!("ws://{address}/stream"), format!("http://{address}")))
}

async fn depth(
    State(exchange): State<Arc<dyn Exchange>>,
    Query(query): Query<HashMap<String, String>>,
) -> Result<Json<Snapshot>, StatusCode> {
    query
        .get("symbol")
        .and_then(|symbol| exchange.snapshot(symbol))
        .map(Json)
        .ok_or(StatusCode::BAD_REQUEST)
}

async fn stream(State(exchange): State<Arc<dyn Exchange>>, upgrade: WebSocketUpgrade) -> Response {
    upgrade.on_upgrade(async |socket| drop(attend(socket, exchange).await))
}

#[derive(Deserialize)]
struct Request {
    method: String,
    params: Vec<String>,
    id: u64,
}

async fn attend(mut socket: WebSocket, exchange: Arc<dyn Exchange>) -> Result<(), BoxError> {
    let subscribed = watch::Sender::new(Symbols::new());
    let mut events = exchange.events(subscribed.subscribe());
    loop {
        let answer = tokio::select! {
            heard = socket.recv() => match heard.ok_or("the client has gone")?? {
                Message::Text(text) => obey(serde_json::from_str(&text)?, &subscribed),
                _ => continue,
            },
            event = events.next() => match event.transpose()? {
                Some((symbol, message)) if subscribed.borrow().contains(&symbol) => message,
                Some(_) => continue,
                None => break,
            },
        };
        socket.send(answer.into()).await?;
    }
    socket.send(Message::Close(None)).await?;
    while let Some(Ok(_)) = socket.recv().await {}
    Ok(())
}

fn obey(request: Request, subscribed: &watch::Sender<Symbols>) -> String {
    let named = request.params.iter().filter_map(|stream| stream.split_once('@'));
    let named = Symbols::from_iter(named.map(|(symbol, _)| symbol.to_uppercase()));
    subscribed.send_modify(|symbols| {
        *symbols =
            if request.method == "SUBSCRIBE" { &*symbols | &named } else { &*symbols - &named };
    });
    json!({"result": null, "id": request.id}).to_string()
}
