//! Several order books from one socket, each from a snapshot and the differences after it. After a
//! gap or a cut, only the books that were hit are rebuilt.
//!
//! `cargo run --release --example order_book -- --help`

mod binance;
mod book;
mod generated;
mod recorded;
mod screen;
mod server;

use std::{
    future::pending,
    io::{self, ErrorKind::BrokenPipe, IsTerminal},
    path::PathBuf,
    process::ExitCode,
    sync::Arc,
    time::Duration,
};

use clap::Parser;
use semantic_stream::{websocket::Topics, *};
use tokio::signal::ctrl_c;

use self::{
    binance::{Depth, Rest},
    generated::{Faults, Generated},
    recorded::Recorded,
    screen::{CSV_HEADER, News, Screen, csv_row},
    server::{Exchange, Symbols},
};

/// Keeps order books, and draws their top levels. By default the exchange is a generated one in this
/// process, which drops an update or cuts the connection now and then.
#[derive(Parser)]
struct Options {
    /// A live exchange in Binance's dialect, such as wss://stream.binance.com:9443/stream
    #[arg(long, requires = "rest", conflicts_with = "replay")]
    url: Option<String>,
    /// Its REST API, such as https://api.binance.com
    #[arg(long, value_name = "URL", requires = "url")]
    rest: Option<String>,
    /// Its symbols
    #[arg(long, value_delimiter = ',', default_value = "BTCUSDT,ETHUSDT", requires = "url")]
    symbols: Vec<String>,
    /// Serve a recording: messages.jsonl, and snapshots/SYMBOL.json for each symbol
    #[arg(long, value_name = "DIR")]
    replay: Option<PathBuf>,
    /// Stop the generated exchange after so many faults
    #[arg(long, value_name = "N", default_value_t = 12, conflicts_with_all = ["url", "replay"])]
    faults: usize,
    /// The seed of its books and its faults
    #[arg(long, default_value_t = 1, conflicts_with_all = ["url", "replay"])]
    seed: u64,
    /// Print the best bid and ask after each update, as CSV
    #[arg(long)]
    csv: bool,
}

struct Client {
    topics: Topics<Depth>,
    rest: Rest,
    backoff: Backoff,
}

impl Client {
    /// One symbol's book. Whatever goes wrong with it, and may come right, starts it over.
    fn book(&self, symbol: &str) -> AsynchronousSemantic<impl Flow<Item = News>> {
        retry_if(self.backoff, Error::is_transient, || {
            self.topics.topic(symbol.to_owned()).with_snapshot(
                || self.rest.clone().snapshot(symbol.to_owned()),
                |book, diffs| {
                    let updates = diffs
                        .in_sequence(Sequence::default().after(book.update), |diff| {
                            diff.first..=diff.last
                        })
                        .scan(book.clone(), |book, diff| {
                            Some(News::Update(book.apply(&diff).clone()))
                        });
                    from([News::Snapshot(book)]).concat(updates)
                },
            )
        })
    }

    fn books(&self, symbols: &Symbols) -> AsynchronousSemantic<impl Flow<Item = (String, News)>> {
        merge_all(symbols.iter().map(|symbol| {
            let named =
                move |error: Error| from([()]).try_map(move |()| Err(format!("{symbol}: {error}")));
            self.book(symbol)
                .with_breaks()
                .map(|news| (symbol.clone(), news.unwrap_or(News::Lost)))
                .catch(named)
        }))
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let options = Options::parse();
    let outcome = match (options.url.zip(options.rest), options.replay) {
        (Some((url, rest)), _) => live(url, &rest, &options.symbols, options.csv).await,
        (None, Some(folder)) => replay(folder, options.csv).await,
        (None, None) => generate(options.seed, options.faults, options.csv).await,
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

async fn live(url: String, rest: &str, symbols: &[String], csv: bool) -> Result<(), BoxError> {
    // Binance allows five messages a second. A socket that is lost again and again ends its books' runs.
    let socket = move || {
        WebSocket::new(&url)
            .send_rate(3, Duration::from_secs(1))
            .reconnect(Backoff::default().attempts(1))
    };
    let backoff = Backoff::default().attempts(3);
    let client = Client { topics: Topics::new(socket, || Depth), rest: Rest::new(rest), backoff };
    let symbols = symbols.iter().map(|symbol| symbol.to_uppercase()).collect();
    Ok(show(client.books(&symbols), csv, pending::<()>()).await.map(drop)?)
}

async fn replay(folder: PathBuf, csv: bool) -> Result<(), BoxError> {
    let exchange = Arc::new(Recorded::read(&folder).await?);
    let (url, rest) = server::serve(exchange.clone()).await?;
    // The recording is in memory anyway, and has no second snapshot to mend a gap with.
    let topics = Topics::new(move || WebSocket::new(&url), || Depth).capacity(usize::MAX);
    let client = Client { topics, rest: Rest::new(&rest), backoff: Backoff::default().attempts(0) };
    Ok(show(client.books(&exchange.symbols()), csv, pending::<()>()).await.map(drop)?)
}

async fn generate(seed: u64, faults: usize, csv: bool) -> Result<(), BoxError> {
    let (mut rng, period) =
        (fastrand::Rng::with_seed(seed), Duration::from_millis(if csv { 1 } else { 30 }));
    let exchange = Arc::new(Generated::new(&mut rng));
    let (url, rest) = server::serve(exchange.clone()).await?;
    let backoff = Backoff::exponential(period * 2, period * 4);
    let topics = Topics::new(move || WebSocket::new(&url).reconnect(backoff), || Depth);
    let (client, symbols) =
        (Client { topics, rest: Rest::new(&rest), backoff }, exchange.symbols());

    let (mut compared, mut done) = (0, None);
    let books = client.books(&symbols).try_map(|(symbol, news)| match news.book() {
        Some(book) if !exchange.has_had(&symbol, book) => {
            Err(format!("{symbol} is wrong at update {}", book.update))
        }
        book => {
            compared += usize::from(book.is_some());
            Ok((symbol, news))
        }
    });
    let trading = async { done = Some(exchange.run(&mut rng, period, faults).await) };
    let screen = show(books, csv, trading).await?;
    if let Some(Faults { drops, cuts }) = done {
        eprintln!(
            "The generated exchange dropped {drops} updates, and cut the connection {cuts} times."
        );
    }
    eprintln!(
        "Each of {compared} books was the exchange's own. Snapshots: {}.",
        screen.snapshots()
    );
    Ok(())
}

/// Prints the books until they end, Ctrl-C or `stop`.
async fn show(
    books: AsynchronousSemantic<impl Flow<Item = (String, News)>>,
    csv: bool,
    stop: impl Future,
) -> Result<Screen> {
    let clear = if io::stdout().is_terminal() { "\x1b[H\x1b[J" } else { "\n" };
    let (mut screen, out) = (Screen::default(), tokio::io::stdout());
    let books = books.take_until(stop).take_until(ctrl_c());
    let written = if csv {
        let rows = books.filter_map(|(symbol, news)| {
            screen.take(symbol.clone(), &news);
            if let News::Update(book) = news { Some(csv_row(&symbol, &book)) } else { None }
        });
        from([CSV_HEADER.to_owned()]).concat(rows).to_unordered().write(out).await
    } else {
        let frames =
            books.map(|(symbol, news)| clear.to_owned() + &screen.take(symbol, &news).draw());
        frames.throttle(Duration::from_millis(100)).to_unordered().write(out).await
    };
    match written {
        // Whoever reads our output has seen enough.
        Err(error) if error.downcast_ref().map(io::Error::kind) != Some(BrokenPipe) => Err(error),
        _ => Ok(screen),
    }
}
