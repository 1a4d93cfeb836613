//! A web service with one upstream WebSocket, which is connected only while someone is listening.
//!
//! - `/` draws a live chart.
//! - `/windows` streams one-second candles as server-sent events.
//! - `/statistics?trades=N` awaits the next trades, and gives the statistics of their prices.

#[expect(dead_code, reason = "the generated feed cannot fail")]
#[path = "../support/loopback.rs"]
mod loopback;
#[path = "../support/market.rs"]
mod market;
mod routes;

use std::{
    io,
    time::{Duration, SystemTime},
};

use clap::Parser;
use futures::FutureExt;
use semantic_stream::*;
use tokio::{net::TcpListener, signal, time::timeout};

use self::market::Trade;

/// Serves a chart, candles and statistics of a trade feed on 127.0.0.1.
#[derive(Parser)]
struct Options {
    /// The port to listen on; 0 picks a free one
    #[arg(long, default_value_t = 3000)]
    port: u16,
    /// A live feed in Binance's trade format [default: generated trades, served by this process]
    #[arg(long)]
    url: Option<String>,
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let options = Options::parse();
    let (url, is_own) = match options.url {
        Some(url) => (url, false),
        None => (own_feed().await?, true),
    };
    WebSocket::new(&url).validate()?;

    let stop = stop_signal()?.shared();
    let stopping = stop.clone();
    let trades = Shared::new(move || {
        let socket = WebSocket::new(&url).reconnect(Backoff::default());
        subscribe(if is_own { socket.on_subscribe("subscribe") } else { socket })
            .take_until(stopping.clone())
            .filter_map(|message| message.json::<Trade>().ok())
    })
    // No subscriber waits for its HTTP client, so waiting for the slowest holds nobody up.
    .overflow(Overflow::Wait);

    let listener = TcpListener::bind(("127.0.0.1", options.port)).await?;
    println!("listening on http://{}", listener.local_addr()?);
    let serving =
        axum::serve(listener, routes::router(trades.clone())).with_graceful_shutdown(stop.clone());
    let serving = tokio::spawn(serving.into_future());

    stop.await;
    // A subscriber's end comes only after upstream's release, so this waits for the close handshake.
    trades.subscribe().to_unordered().count().await?;
    // A client that reads nothing could keep its response open for ever.
    timeout(Duration::from_secs(2), serving).await.ok();
    Ok(())
}

async fn own_feed() -> io::Result<String> {
    let (url, mut farewells) = loopback::serve(|_| {
        println!("the generated feed has a subscriber");
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64;
        // The market runs at five times its speed, so that the chart moves.
        from(market::generated(now))
            .zip(interval(Duration::from_millis(20)))
            .map(|((_, trade), _)| trade)
            .boxed()
    })
    .await?;
    tokio::spawn(async move {
        while let Some(farewell) = farewells.recv().await {
            println!("the generated feed saw close code {}", farewell.code.unwrap_or(1006));
        }
    });
    Ok(url)
}

/// Completes at Ctrl-C or SIGTERM.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut terminate = signal::unix::signal(signal::unix::SignalKind::terminate())?;
    Ok(async move {
        tokio::select! { _ = terminate.recv() => {}, _ = signal::ctrl_c() => {} }
    })
}

/// Completes at Ctrl-C.
#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(signal::ctrl_c().map(drop))
}
