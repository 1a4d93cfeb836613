//! WebSocket clients, against a server thread that writes prepared bytes.

use std::{
    io::Write,
    net::{TcpListener, TcpStream},
    thread,
    time::{Duration, Instant},
};

use futures::{SinkExt, StreamExt};
use semantic_stream::{NumericStatistics, WebSocket, subscribe};
use serde::Deserialize;
use tokio::{runtime::Runtime, sync::mpsc, time};
use tokio_tungstenite::{
    MaybeTlsStream, WebSocketStream, connect_async_with_config,
    tungstenite::{
        self, Message,
        handshake::server::{ErrorResponse, Request, Response},
        protocol::frame::{
            Frame,
            coding::{Data, OpCode},
        },
    },
};

use crate::{
    deflate::Deflater,
    race::{Races, runtime, two_threads},
};

/// Gives the URL of a server that runs `script` on each connection, and then closes it.
pub fn serve(script: impl Fn(&mut tungstenite::WebSocket<TcpStream>) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("ws://{}/", listener.local_addr().unwrap());
    thread::spawn(move || {
        for stream in listener.incoming().map(Result::unwrap) {
            stream.set_nodelay(true).unwrap();
            let mut socket = tungstenite::accept_hdr(stream, agree_to_compress).unwrap();
            script(&mut socket);
            socket.close(None).unwrap();
            while socket.read().is_ok() {}
        }
    });
    url
}

fn agree_to_compress(request: &Request, mut response: Response) -> Result<Response, ErrorResponse> {
    const EXTENSIONS: &str = "sec-websocket-extensions";
    if request.headers().contains_key(EXTENSIONS) {
        response.headers_mut().insert(EXTENSIONS, "permessage-deflate".parse().unwrap());
    }
    Ok(response)
}

pub fn frame(text: String) -> Vec<u8> {
    let mut bytes = Vec::new();
    Frame::message(text, OpCode::Data(Data::Text), true).format(&mut bytes).unwrap();
    bytes
}

async fn read(socket: WebSocket, mut consume: impl FnMut(&str)) {
    let messages = subscribe(socket).to_unordered();
    messages.for_each(|message| consume(message.as_text().unwrap())).await.unwrap();
}

async fn ours(url: &str, consume: impl FnMut(&str)) {
    read(WebSocket::new(url), consume).await;
}

async fn ours_compressed(url: &str, consume: impl FnMut(&str)) {
    read(WebSocket::new(url).compression(), consume).await;
}

async fn yawc_plain(url: &str, consume: impl FnMut(&str)) {
    yawc_with(yawc::Options::default().without_compression(), url, consume).await;
}

async fn yawc_compressed(url: &str, consume: impl FnMut(&str)) {
    yawc_with(yawc::Options::default().with_balanced_compression(), url, consume).await;
}

async fn yawc_with(options: yawc::Options, url: &str, mut consume: impl FnMut(&str)) {
    let connecting =
        yawc::WebSocket::connect(url.parse().unwrap()).with_options(options.with_utf8());
    let mut socket = connecting.await.unwrap();
    while let Some(frame) = socket.next().await.filter(|frame| frame.opcode() == yawc::OpCode::Text)
    {
        consume(frame.as_str());
    }
}

/// With tungstenite's default read buffer of 128 KiB, which is quicker than one of our size.
pub async fn connect(url: &str) -> WebSocketStream<MaybeTlsStream<tokio::net::TcpStream>> {
    connect_async_with_config(url, None, true).await.unwrap().0
}

async fn bare(url: &str, mut consume: impl FnMut(&str)) {
    let mut socket = connect(url).await;
    while let Some(Ok(Message::Text(text))) = socket.next().await {
        consume(&text);
    }
}

async fn selecting(url: &str, mut consume: impl FnMut(&str)) {
    let (mut socket, period) = (connect(url).await, Duration::from_secs(20));
    let mut pings = time::interval_at(time::Instant::now() + period, period);
    loop {
        tokio::select! {
            next = time::timeout(period * 2, socket.next()) => match next {
                Ok(Some(Ok(Message::Text(text)))) => consume(&text),
                _ => return,
            },
            _ = pings.tick() => socket.send(Message::Ping("".into())).await.unwrap(),
        }
    }
}

async fn reader_task(url: &str, mut consume: impl FnMut(&str)) {
    let (mut socket, (sender, mut receiver)) = (connect(url).await, mpsc::channel(1_024));
    tokio::spawn(async move {
        while let Some(Ok(Message::Text(text))) = socket.next().await {
            sender.send(text).await.unwrap();
        }
    });
    while let Some(text) = receiver.recv().await {
        consume(&text);
    }
}

async fn websockets(url: &str, mut consume: impl FnMut(&str)) {
    let (mut socket, _) =
        tokio_websockets::ClientBuilder::new().uri(url).unwrap().connect().await.unwrap();
    while let Some(Ok(message)) = socket.next().await {
        message.as_text().map(&mut consume);
    }
}

#[derive(Deserialize)]
struct Book {
    symbol: String,
    levels: Vec<(f64, u32)>,
}

/// A JSON message of exactly `size` bytes.
fn book(size: usize) -> String {
    let levels = vec!["[61837.63,1250]"; (size - 32) / 16].join(",");
    format!("{:size$}", format!(r#"{{"symbol":"BTCUSDT","levels":[{levels}]}}"#))
}

/// Times a flood from its first message to its last.
struct Meter {
    parse: bool,
    left: usize,
    started: Option<Instant>,
    result: (Duration, usize),
}

impl Meter {
    #[inline]
    fn add(&mut self, text: &str) {
        let started = *self.started.get_or_insert_with(Instant::now);
        self.result.1 += match self.parse {
            true => serde_json::from_str(text)
                .map(|book: Book| book.symbol.len() + book.levels.len())
                .unwrap(),
            false => text.len(),
        };
        self.left -= 1;
        if self.left == 0 {
            self.result.0 = started.elapsed();
        }
    }
}

/// A client in a task of its own, as a contender in a flood of `count` messages.
macro_rules! flood {
    ($client:ident, $runtime:ident, $url:ident, $count:expr, $parse:expr) => {
        &|| {
            let mut meter =
                Meter { parse: $parse, left: $count, started: None, result: Default::default() };
            let url = $url.clone();
            let task = $runtime.spawn(async move {
                $client(&url, |text| meter.add(text)).await;
                meter.result
            });
            $runtime.block_on(task).unwrap()
        }
    };
}

pub fn run(races: &mut Races) {
    floods(races, "A WebSocket flood", runtime());
    floods(races, "A WebSocket flood, on two threads", two_threads());
    compressed_floods(races);
    trickles(races);
}

fn floods(races: &mut Races, work: &'static str, runtime: Runtime) {
    let floods = [
        ("150 B, raw", 150, 200_000, false),
        ("150 B, as JSON", 150, 50_000, true),
        ("16 KiB, raw", 16 << 10, 5_000, false),
        ("16 KiB, as JSON", 16 << 10, 500, true),
    ];
    for (case, size, count, parse) in floods {
        let bytes = frame(book(size)).repeat(count);
        let url = serve(move |socket| socket.get_mut().write_all(&bytes).unwrap());
        races.run(
            work,
            case,
            count,
            &[
                ("ours", flood!(ours, runtime, url, count, parse)),
                ("bare loop", flood!(bare, runtime, url, count, parse)),
                ("select! loop", flood!(selecting, runtime, url, count, parse)),
                ("reader task", flood!(reader_task, runtime, url, count, parse)),
                ("tokio-websockets", flood!(websockets, runtime, url, count, parse)),
                ("yawc", flood!(yawc_plain, runtime, url, count, parse)),
            ],
        );
    }
}

fn compressed_floods(races: &mut Races) {
    let (runtime, mut rng) = (runtime(), fastrand::Rng::with_seed(1));
    for (case, size, count) in [("150 B, raw", 150, 50_000), ("16 KiB, raw", 16 << 10, 1_000)] {
        let (mut deflater, book) = (Deflater::new(), book(size));
        // Each message has figures of its own, or there would be nothing to inflate.
        let mut vary = |letter| if matches!(letter, '3' | '5') { rng.digit(10) } else { letter };
        let mut next = || deflater.text_frame(&book.chars().map(&mut vary).collect::<String>());
        let bytes: Vec<u8> = (0..count).flat_map(|_| next()).collect();
        let url = serve(move |socket| socket.get_mut().write_all(&bytes).unwrap());
        races.run(
            "A compressed flood",
            case,
            count,
            &[
                ("ours", flood!(ours_compressed, runtime, url, count, false)),
                ("yawc", flood!(yawc_compressed, runtime, url, count, false)),
            ],
        );
    }
}

fn trickles(races: &mut Races) {
    let runtime = runtime();
    let origin = Instant::now();
    let url = serve(move |socket| {
        for _ in 0..500 {
            thread::sleep(Duration::from_micros(200));
            socket
                .get_mut()
                .write_all(&frame(format!("{:<150}", origin.elapsed().as_nanos())))
                .unwrap();
        }
    });
    for (case, q) in [("median latency", 0.5), ("99th percentile", 0.99)] {
        macro_rules! trickle {
            ($client:ident) => {
                &|| {
                    let mut latencies = Vec::with_capacity(500);
                    runtime.block_on($client(&url, |sent| {
                        latencies.push(
                            origin.elapsed().as_nanos() as f64
                                - sent.trim().parse::<f64>().unwrap(),
                        );
                    }));
                    let latencies = NumericStatistics::from_iter(latencies);
                    (Duration::from_nanos(latencies.quantile(q).unwrap() as u64), latencies.count())
                }
            };
        }
        races.run(
            "A WebSocket trickle",
            case,
            1,
            &[("ours", trickle!(ours)), ("bare loop", trickle!(bare))],
        );
    }
}
