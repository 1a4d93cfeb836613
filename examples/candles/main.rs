//! A live WebSocket feed in, candles out, and the socket closed properly.
//!
//! `cargo run --release --example candles -- --help`

#[path = "../support/loopback.rs"]
mod loopback;
#[path = "../support/market.rs"]
mod market;
mod report;

use std::{
    io::{self, ErrorKind::BrokenPipe},
    path::{Path, PathBuf},
    process::ExitCode,
    time::Duration,
};

use clap::Parser;
use semantic_stream::{collectors::group_by, *};
use tokio::{io::AsyncWriteExt, signal::ctrl_c, time};

use self::{
    market::{Trade, candle},
    report::Report,
};

/// Prints open, high, low, close and volume per symbol as each window closes. By default the
/// trades are generated, and served from this process over a real socket.
#[derive(Parser)]
struct Options {
    /// Serve a recording, with one message in Binance's trade format on each line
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
async fn main() -> ExitCode {
    match run(Options::parse()).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

async fn run(options: Options) -> Result<(), BoxError> {
    let Options { replay, url, window, limit, csv } = options;
    let limit = limit.unwrap_or(if url.is_none() && replay.is_none() { 8 } else { usize::MAX });
    let window_ms = u64::from(window) * 1_000;

    let (socket, title, farewells) = match url {
        Some(url) => (WebSocket::new(url), "Live trades".to_owned(), None),
        None => {
            let (file, pause) =
                (replay.clone(), Duration::from_secs(2).div_f64(limit.max(8) as f64));
            let (url, farewells) = loopback::serve(move |_| match &file {
                Some(file) => recording(file.clone()),
                None => generated(window_ms, if csv { Duration::ZERO } else { pause }),
            })
            .await?;
            let title = replay
                .as_ref()
                .map_or("Generated trades".into(), |file| format!("Trades in {}", file.display()));
            (
                WebSocket::new(&url).on_subscribe("subscribe"),
                format!("{title}, served at {url}"),
                Some(farewells),
            )
        }
    };

    let (report, mut stdout, mut messages) = (Report { csv, window }, tokio::io::stdout(), 0);
    stdout.write_all(report.header(&title).as_bytes()).await?;

    let outcome = subscribe(socket)
        .take_until(ctrl_c())
        .peek(|_| messages += 1)
        .json::<Trade>()
        .redirect(|trade, _| trade.time_ms)
        .reorder(2_000)
        .window(Tumbling::index(window_ms), group_by(|t: &Trade| t.symbol.clone(), candle()))
        .limit(limit)
        .map(|window| report.rows(window))
        .to_unordered()
        .write(&mut stdout)
        .await;

    // The close handshake is over by now. A pipeline that never connected has no farewell.
    let farewell = match farewells {
        Some(mut farewells) => {
            time::timeout(Duration::from_secs(1), farewells.recv()).await.ok().flatten()
        }
        None => None,
    };
    let loopback::Farewell { code, error: unreadable } = farewell.unwrap_or_default();
    match (outcome, replay) {
        // Whoever reads our output has seen enough.
        (Err(error), _) if error.downcast_ref().map(io::Error::kind) == Some(BrokenPipe) => Ok(()),
        (Err(error), Some(file)) => Err(in_file(&file, messages, error, unreadable).into()),
        (Err(error), None) => Err(error.into()),
        (Ok(_), _) => {
            if let Some(code) = code.filter(|_| !csv) {
                println!("\nThe server saw close code {code}.");
            }
            Ok(())
        }
    }
}

/// Puts an error in terms of the recording, which has a message on each line.
fn in_file(file: &Path, line: u64, error: Error, unreadable: Option<Error>) -> String {
    let file = file.display();
    match (error.kind(), error.source(), unreadable) {
        (ErrorKind::Disconnected, _, Some(cause)) => format!("{file}: {cause}"),
        (ErrorKind::Decode, Some(cause), _) => {
            format!(
                "{file}: line {line} is not a trade: {}",
                cause.to_string().replace(" at line 1 ", " at ")
            )
        }
        (ErrorKind::OutOfOrder, ..) => format!("{file}: line {line} goes back in time by over 2 s"),
        _ => error.to_string(),
    }
}

fn recording(file: PathBuf) -> BoxSemantic<String> {
    let opened = from([file])
        .try_map_async(async |file| tokio::fs::File::open(file).await.map_err(Error::from));
    opened.flat_map_async(lines).boxed()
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
