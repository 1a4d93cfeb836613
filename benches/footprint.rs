//! What has no peer: growth with the input, time on the thread, and the cost of idle connections.
//! It has its own binary, because it counts allocations.

#[expect(dead_code, reason = "the WebSocket tests use the rest")]
#[path = "../tests/support/server.rs"]
mod server;

use std::{
    future::poll_fn,
    hint::black_box,
    pin::pin,
    time::{Duration, Instant},
};

use semantic_stream::{collectors::*, *};
use tokio::runtime::{Builder, Runtime};

fn main() {
    // As with criterion, anything but a plain `cargo bench` is a quick check that it all runs.
    let flag = |name| std::env::args().any(|argument| argument == name);
    let scale = if flag("--bench") && !flag("--test") { 1_000 } else { 10 };
    let runtime = Builder::new_current_thread().enable_all().build().unwrap();
    growth(&runtime, scale * 1_000);
    idle_keys(&runtime, scale * 100);
    longest_rolling_step();
    time_on_the_thread(&runtime, scale);
    idle_connections(&runtime, scale);
}

fn growth(runtime: &Runtime, elements: u64) {
    fn numbers(count: u64) -> AsynchronousSemantic<impl Flow<Item = u64>> {
        let mut rng = fastrand::Rng::with_seed(3);
        from(0..count).map(move |_| rng.u64(..1 << 32))
    }
    println!(
        "| From {elements} elements to ten times as many | Time grows by | Peak heap, bytes |\n|---|--:|--:|"
    );
    macro_rules! row {
        ($name:literal, $($stages:tt)+) => {
            let [small, large] = [elements, elements * 10].map(|count| {
                let run = || black_box(runtime.block_on(numbers(count)$($stages)+).is_ok());
                let time = |_| {
                    let start = Instant::now();
                    assert!(run());
                    start.elapsed()
                };
                let best = (0..5).map(time).min().unwrap();
                (best, allocation_counter::measure(|| assert!(run())).bytes_max)
            });
            println!("| {} | {:.1} | {} to {} |", $name, large.0.div_duration_f64(small.0), small.1, large.1);
        };
    }
    row!("map, filter, sum", .filter(|n| n % 2 == 0).to_ordered().collect(sum()));
    row!("reorder, sliding windows", .redirect(|n, i| i + (n % 9) as i64).reorder(9).window(Sliding::index(100, 25), summary()).to_ordered().find_last());
    row!("a new key for each element, expiring", .per_key_expiring(|&n| n, 1_000, |_, own| own.window(Session::index(500), count())).to_unordered().count());
    row!("sorted", .sorted().find_last());
}

fn idle_keys(runtime: &Runtime, keys: u64) {
    let running_sum = |sum: &mut u64, n| Some(*sum + n).inspect(|&next| *sum = next);
    let mut sums = from(0..).per_key(|n| n % keys, |_, own| own.scan(0, running_sum));
    let heap = allocation_counter::measure(|| {
        (0..2 * keys).for_each(|_| assert!(runtime.block_on(sums.next()).is_some()));
    });
    println!(
        "\nEach of {keys} idle keys with a `scan` takes {} bytes.",
        heap.bytes_current as u64 / keys
    );
}

/// The least of five runs' longest, since a run's own is as often the machine's doing.
fn longest_rolling_step() {
    println!("\n| A rolling `summary`, at a width of | Longest step, µs |\n|---|--:|");
    for width in [10, 1_000, 100_000] {
        let longest = |_| {
            let mut rolled = sync::from(0_u32..).rolling(Trailing::count(width), summary());
            let step = |_| {
                let start = Instant::now();
                black_box(rolled.next());
                start.elapsed()
            };
            (0..3 * width).map(step).max()
        };
        let longest = (0..5).filter_map(longest).min().unwrap();
        println!("| {width} | {:.1} |", longest.as_secs_f64() * 1e6);
    }
}

fn time_on_the_thread(runtime: &Runtime, milliseconds: u64) {
    println!(
        "\n| One poll of an always-ready pipeline | Median, ms | 99th percentile | Longest |\n|---|--:|--:|--:|"
    );
    for (name, cheap) in [
        ("cheap elements", u64::MAX),
        ("100 µs elements", 0),
        ("cheap, then suddenly 100 µs", 100_000),
    ] {
        let work = from(0_u64..).filter(|&n| {
            if black_box(n) >= cheap {
                let start = Instant::now();
                while start.elapsed() < Duration::from_micros(100) {}
            }
            false
        });
        let (mut work, mut polls) = (pin!(work.to_unordered().count()), Vec::new());
        let polling = poll_fn(|cx| {
            let start = Instant::now();
            let polled = work.as_mut().poll(cx);
            polls.push(start.elapsed().as_secs_f64() * 1e3);
            polled
        });
        runtime
            .block_on(async { tokio::time::timeout(server::ms(milliseconds), polling).await })
            .unwrap_err();
        let polls = NumericStatistics::from_iter(polls);
        let [median, p99, longest] = [0.5, 0.99, 1.0].map(|q| polls.quantile(q).unwrap());
        println!("| {name} | {median:.2} | {p99:.2} | {longest:.2} |");
    }
}

fn idle_connections(runtime: &Runtime, connections: u64) {
    let servers = Runtime::new().unwrap();
    // Long enough for each connection's default ping to be in it.
    let period = server::ms(connections * 21);
    println!(
        "\n| {connections} idle connections | Heap each, KiB | CPU over {period:?}, of one core |\n|---|--:|--:|"
    );
    for (name, messages) in [("after one message", 1), ("after a burst of 100 KB", 1_000)] {
        let server = servers.block_on(server::serve(async move |mut peer| {
            peer.raw(&server::text_frame(&"x".repeat(100)).repeat(messages)).await;
            peer.listen().await;
        }));
        let mut feeds = Vec::new();
        let heap = allocation_counter::measure(|| {
            runtime.block_on(async {
                for _ in 0..connections {
                    let mut feed = websocket(&server.url).skip(messages - 1);
                    feed.next().await.unwrap().unwrap();
                    feeds.push(tokio::spawn(feed.to_unordered().count()));
                }
            });
        });
        let before = cpu_time();
        runtime.block_on(async { tokio::time::sleep(period).await });
        let share =
            cpu_time().zip(before).map(|(after, before)| (after - before).div_duration_f64(period));
        let share = share.map_or("unknown".to_owned(), |share| format!("{:.2}%", share * 100.0));
        assert!(feeds.iter().all(|feed| !feed.is_finished()));
        println!(
            "| {name} | {:.1} | {share} |",
            heap.bytes_current as f64 / connections as f64 / 1_024.0
        );

        drop(server);
        runtime.block_on(futures::future::join_all(feeds));
    }
}

/// How long this thread has run, where the system tells.
fn cpu_time() -> Option<Duration> {
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    figures.split(' ').next()?.parse().ok().map(Duration::from_nanos)
}
