use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
    time::Duration,
};

use metrics::{Counter, Gauge, Histogram, Key, KeyName, Metadata, Recorder, SharedString, Unit};
use semantic_stream::{websocket::MockServer, *};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

use crate::{
    page::{export_metrics::export, skip_and_count_bad_messages::decoded},
    soon, until_error,
};

/// Each metric under its name and its labels, as in `name feed=prices`.
#[derive(Default)]
struct Registry(Mutex<BTreeMap<String, Arc<AtomicU64>>>);

impl Registry {
    fn cell(&self, key: &Key) -> Arc<AtomicU64> {
        let labels = key.labels().map(|label| format!(" {}={}", label.key(), label.value()));
        let name = key.name().to_owned() + &labels.collect::<String>();
        self.0.lock().unwrap().entry(name).or_default().clone()
    }

    fn counter(&self, name: &str) -> u64 {
        self.0.lock().unwrap()[name].load(SeqCst)
    }

    fn gauge(&self, name: &str) -> f64 {
        f64::from_bits(self.counter(name))
    }
}

impl Recorder for Registry {
    fn describe_counter(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn describe_gauge(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn describe_histogram(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn register_counter(&self, key: &Key, _: &Metadata<'_>) -> Counter {
        Counter::from_arc(self.cell(key))
    }

    fn register_gauge(&self, key: &Key, _: &Metadata<'_>) -> Gauge {
        Gauge::from_arc(self.cell(key))
    }

    fn register_histogram(&self, _: &Key, _: &Metadata<'_>) -> Histogram {
        Histogram::noop()
    }
}

#[tokio::test(start_paused = true)]
async fn bad_messages_are_counted_and_are_no_break() {
    let registry = Registry::default();
    let _installed = metrics::set_default_local_recorder(&registry);
    let server = MockServer::new();
    let numbers = tokio::spawn(decoded::<u8>(server.socket()).unbroken().to_unordered().to_vec());

    let peer = server.accept().await;
    for text in ["1", "pong", "2", "300", "{", "3"] {
        peer.send(text).await.unwrap();
    }
    peer.close(1000, "").await;
    assert_eq!(numbers.await.unwrap().unwrap(), [1, 2, 3]);
    assert_eq!(registry.counter("feed_skipped_total"), 3);
}

#[tokio::test(start_paused = true)]
async fn a_feed_of_nothing_but_bad_messages_fails() {
    let (server, start) = (MockServer::new(), Instant::now());
    let feed = decoded::<u8>(server.socket());
    tokio::spawn(async move {
        let peer = server.accept().await;
        let ticks = interval(Duration::from_secs(1)).to_unordered();
        ticks.try_for_each_async(|_| peer.send("a new format")).await
    });
    let (numbers, error) = until_error(feed).await;
    assert_eq!((numbers.len(), error.kind()), (0, ErrorKind::Timeout));
    assert_eq!(start.elapsed().as_secs(), 60);
}

#[tokio::test(start_paused = true)]
async fn figures_are_exported_while_the_feed_runs_and_after_it() {
    let registry = Registry::default();
    let _installed = metrics::set_default_local_recorder(&registry);
    let totals = || {
        ["messages", "bytes", "dropped", "reconnects", "failed_attempts"]
            .map(|name| registry.counter(&format!("feed_{name}_total feed=prices")))
    };

    let (server, stop) = (MockServer::new(), CancellationToken::new());
    let mut refusals = 2;
    let socket = server.socket().backlog(1, Overflow::DropNewest).reconnect_if(|_| true);
    let socket = socket.login(move |_| {
        refusals -= 1;
        std::future::ready(if refusals < 0 { Ok(()) } else { Err("not yet".into()) })
    });
    let exporter = tokio::spawn(export("prices", socket.monitor(), stop.clone()));
    let mut feed = subscribe(socket);

    let greet = async || {
        let peer = server.accept().await;
        peer.send("hi").await.unwrap();
        peer
    };
    let serving = async {
        let _refused = [server.accept().await, server.accept().await];
        greet().await.cut();
        greet().await
    };
    let reading = async { [feed.next().await, feed.next().await] };
    let (greetings, peer) = soon(async { tokio::join!(reading, serving) }).await;
    assert_eq!(greetings.map(|greeting| greeting.unwrap().unwrap()), ["hi".into(), "hi".into()]);

    // The consumer is away, and the backlog has room for one of these.
    for _ in 0..5 {
        peer.send("abc").await.unwrap();
    }
    // On the paused clock, this is time for a ping and several exports.
    tokio::time::sleep(Duration::from_secs(30)).await;
    assert_eq!(totals(), [7, 19, 4, 1, 2]);
    assert_eq!(registry.gauge("feed_connected feed=prices"), 1.0);
    assert!(registry.gauge("feed_round_trip_seconds feed=prices") < 1.0);

    feed.close().await;
    stop.cancel();
    exporter.await.unwrap().unwrap();
    assert_eq!(totals(), [7, 19, 4, 1, 2]);
    assert_eq!(registry.gauge("feed_connected feed=prices"), 0.0);
}
