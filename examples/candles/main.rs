//! A live WebSocket feed in, candles out, and the socket closed properly.
//!
//! `cargo run --release --example candles -- --help`

#[path = "../support/loopback.rs"]
mod loopback;
#[path = "../support/market.rs"]
mod market;
mod messages;
mod recording;
mod report;

use std::{
    io::{self, ErrorKind::BrokenPipe},
    path::PathBuf,
    process,
    sync::{Arc, Mutex},
    time::Duration,
};

use clap::Parser;
use semantic_stream::{collectors::group_by, *};
use tokio::{io::AsyncWriteExt, signal::ctrl_c, sync::mpsc::UnboundedReceiver, time};

use self::{
    loopback::Farewell,
    market::{Trade, candle},
    messages::Sorter,
    report::Report,
};

const LATENESS_MS: u64 = 2_000;

/// Prints open, high, low, close and volume per symbol as each window closes. By default the
/// trades are generated, and served from this process over a real socket.
#[derive(Parser)]
struct Options {
    /// Serve a recording, with one message in Binance's trade format on each line. It may be
    /// gzipped, and `-` is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "url")]
    replay: Option<PathBuf>,
    /// Read a live feed in Binance's trade format
    #[arg(long)]
    url: Option<String>,
    /// The length of a window
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    window: u32,
    /// Stop after this many windows [default: 8 if the trades are generated, and otherwise none]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Print only CSV
    #[arg(long)]
    csv: bool,
}

#[tokio::main]
async fn main() {
    let outcome = run(Options::parse()).await;
    if let Err(error) = &outcome {
        eprintln!("error: {error}");
    }
    // To return would be to wait for a read of standard input, which may never end.
    process::exit(outcome.is_err().into());
}

async fn run(options: Options) -> Result<(), BoxError> {
    let Options { replay, url, window, limit, csv } = options;
    let limit = limit.unwrap_or(if url.is_none() && replay.is_none() { 8 } else { usize::MAX });
    let window_ms = u64::from(window) * 1_000;
    let file = replay.as_deref().map(recording::name);

    let Feed { socket, title, farewells } = match (url, replay.zip(file.as_ref())) {
        (Some(url), _) => Feed::live(url),
        (None, Some((path, file))) => {
            let lines = recording::open(&path).await.map_err(|error| format!("{file}: {error}"))?;
            Feed::served(lines, &format!("Trades in {file}")).await?
        }
        (None, None) => {
            let pause = Duration::from_secs(if csv { 0 } else { 2 }).div_f64(limit.max(8) as f64);
            Feed::served(generated(window_ms, pause), "Generated trades").await?
        }
    };

    let (report, mut stdout) = (Report { csv, window }, tokio::io::stdout());
    let (mut sorter, mut late, mut interrupted) = (Sorter::default(), 0, false);
    stdout.write_all(report.header(&title).as_bytes()).await?;

    let outcome = subscribe(socket)
        .take_until(async { interrupted = ctrl_c().await.is_ok() })
        .try_map(|message| sorter.sort(message.as_bytes()).map_err(undecodable))
        .flatten()
        .redirect(|trade, _| trade.time_ms)
        .reorder_or(LATENESS_MS, |_, _| late += 1)
        .window(Tumbling::index(window_ms), group_by(|t: &Trade| t.symbol.clone(), candle()))
        .limit(limit)
        .map(|window| report.rows(window))
        .to_unordered()
        .write(&mut stdout)
        .await;

    let Farewell { code, error: unreadable } = farewell(farewells).await.unwrap_or_default();
    match outcome {
        // Whoever reads our output has seen enough.
        Err(error) if error.downcast_ref().map(io::Error::kind) == Some(BrokenPipe) => {
            return Ok(());
        }
        Err(error) => return Err(locate(error, file, sorter.messages, unreadable).into()),
        Ok(_) => {}
    }
    if let Some(file) = file.filter(|_| sorter.trades == 0 && limit > 0 && !interrupted) {
        let others = counted(sorter.others, "other message");
        return Err(format!("{file}: found no trade in Binance's format, and {others}").into());
    }

    if let Some(code) = code.filter(|_| !csv) {
        println!("\nThe server saw close code {code}.");
    }
    if sorter.others > 0 {
        eprintln!("Passed over {} other than trades.", counted(sorter.others, "message"));
    }
    if late > 0 {
        eprintln!("Left out {} that came over {LATENESS_MS} ms late.", counted(late, "trade"));
    }
    Ok(())
}

struct Feed {
    socket: WebSocket,
    title: String,
    /// From the server, if that is ours.
    farewells: Option<UnboundedReceiver<Farewell>>,
}

impl Feed {
    fn live(url: String) -> Self {
        Self { socket: WebSocket::new(url), title: "Live trades".to_owned(), farewells: None }
    }

    /// Serves `messages` from this process, to the first client.
    async fn served(messages: BoxSemantic<String>, title: &str) -> io::Result<Self> {
        let messages = Arc::new(Mutex::new(Some(messages)));
        let take = move |_: &str| messages.lock().ok().and_then(|mut messages| messages.take());
        let (url, farewells) =
            loopback::serve(move |query| take(query).unwrap_or_else(|| empty().boxed())).await?;
        Ok(Self {
            socket: WebSocket::new(&url).on_subscribe("subscribe"),
            title: format!("{title}, served at {url}"),
            farewells: Some(farewells),
        })
    }
}

/// The close handshake is over by now. A pipeline that never connected has no farewell.
async fn farewell(farewells: Option<UnboundedReceiver<Farewell>>) -> Option<Farewell> {
    time::timeout(Duration::from_secs(1), farewells?.recv()).await.ok()?
}

fn undecodable(problem: String) -> Error {
    Error::new(ErrorKind::Decode, problem)
}

/// Says where an error is. A recording has a message on each line, and our server hangs up if it
/// finds it `unreadable`.
fn locate(error: Error, file: Option<String>, message: u64, unreadable: Option<Error>) -> String {
    match (error.kind(), file, unreadable) {
        (ErrorKind::Decode, Some(file), _) => format!("{file}: line {message} {error}"),
        (ErrorKind::Decode, None, _) => format!("message {message} {error}"),
        (ErrorKind::Disconnected, Some(file), Some(cause)) => format!("{file}: {cause}"),
        _ => error.to_string(),
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Goes on for ever, and pauses as each window begins, so that one can watch them close.
fn generated(window_ms: u64, pause: Duration) -> BoxSemantic<String> {
    let mut current = None;
    let paced = from(market::generated(1_735_689_600_000)).map_async(move |(time_ms, trade)| {
        let window = time_ms.unsigned_abs() / window_ms;
        let begins = current.replace(window) != Some(window);
        async move {
            if begins {
                time::sleep(pause).await;
            }
            trade
        }
    });
    paced.boxed()
}
