//! A thousand devices on one socket: which fall silent or stray, and the totals of each local day.
//!
//! `cargo run --release --example sensors -- --help`

mod devices;
mod feed;
#[expect(dead_code, reason = "this example does not ask how connections ended")]
#[path = "../support/loopback.rs"]
mod loopback;

use std::{
    ops::Range,
    path::PathBuf,
    process::ExitCode,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use clap::Parser;
use jiff::{Timestamp, tz::TimeZone};
use semantic_stream::{collectors::*, *};
use tokio::signal::ctrl_c;

const SECOND: i64 = 1_000;
const MINUTE: i64 = 60 * SECOND;
const LATENESS: u64 = MINUTE as u64;
const SILENCE: u64 = 2 * MINUTE as u64;
const RECENT: u64 = 5 * MINUTE as u64;
/// Among ten readings, none can be more than three deviations from their mean.
const STRAY: f64 = 2.9;

/// Prints each device's silence as it is noticed, readings that stray, and daily totals. The
/// devices are generated, and served from this process over a real socket. Ctrl-C drains.
#[derive(Parser)]
struct Options {
    /// The time zone whose days are totalled
    #[arg(long, default_value = "UTC", value_parser = TimeZone::get)]
    zone: TimeZone,
    /// How many devices to generate
    #[arg(long, value_name = "N", default_value_t = 1_000, conflicts_with = "replay")]
    devices: u32,
    /// Write each message to this file too
    #[arg(long, value_name = "FILE", conflicts_with = "replay")]
    record: Option<PathBuf>,
    /// Read such a file in place of the socket
    #[arg(long, value_name = "FILE")]
    replay: Option<PathBuf>,
}

#[derive(Clone, serde::Deserialize)]
struct Reading {
    device: u32,
    /// By the device's clock, and by that of the gateway which passed it on.
    time_ms: i64,
    gateway_ms: i64,
    celsius: f64,
}

type Readings = BoxSemantic<Reading>;

#[derive(Default)]
struct Counts {
    used: AtomicU64,
    malformed: AtomicU64,
    ahead: AtomicU64,
    late: AtomicU64,
    first_malformed: OnceLock<Error>,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let outcome = run(Options::parse()).await;
    outcome
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| 0.into())
}

async fn run(Options { zone, devices, record, replay }: Options) -> Result<(), BoxError> {
    let messages = match &replay {
        Some(path) => feed::replayed(path).await?,
        None => feed::live(devices, record.as_deref()).await?,
    };
    let counts = Arc::<Counts>::default();
    let mut only_run = Some(in_time_order(messages, &counts).drain_on(ctrl_c()).boxed());
    let readings = Shared::new(move || only_run.take().unwrap_or_else(|| empty().boxed()));
    let readings = readings.overflow(Overflow::Wait);

    let report = silences(readings.subscribe().boxed(), zone.clone())
        .merge(strays(readings.subscribe().boxed()))
        .merge(daily_totals(readings.subscribe().boxed(), zone));
    let title = from([replay.is_none().then(|| format!("{devices} generated devices"))]).flatten();
    let lines = title.concat(report).map(|line| line + "\n");
    let place = replay.as_ref().map_or(String::new(), |path| format!("{}: ", path.display()));
    let mut stdout = tokio::io::stdout();
    lines.to_unordered().write(&mut stdout).await.map_err(|error| format!("{place}{error}"))?;

    let Counts { used, malformed, ahead, late, first_malformed } = &*counts;
    let [used, malformed, ahead, late] = [used, malformed, ahead, late].map(|n| n.load(Relaxed));
    let left_out = format!("{malformed} malformed, {ahead} from a wrong clock and {late} too late");
    if used == 0 && replay.is_some() {
        let why = first_malformed.get().map_or(String::new(), |error| format!(": {error}"));
        return Err(format!("{place}found no reading, but {left_out}{why}").into());
    }
    println!("Used {used} readings. Left out {left_out}.");
    Ok(())
}

fn in_time_order(messages: BoxSemantic<Message>, counts: &Arc<Counts>) -> Readings {
    let counter = |pick: fn(&Counts) -> &AtomicU64| {
        let counts = counts.clone();
        move || _ = pick(&counts).fetch_add(1, Relaxed)
    };
    let (used, malformed) = (counter(|all| &all.used), counter(|all| &all.malformed));
    let (ahead, late) = (counter(|all| &all.ahead), counter(|all| &all.late));
    let errors = counts.clone();
    messages
        .json_or::<Reading, _>(move |error| {
            malformed();
            errors.first_malformed.get_or_init(|| error);
        })
        // One wrong clock must not move everybody's time.
        .filter(move |reading| {
            let is_ahead = reading.time_ms > reading.gateway_ms.saturating_add(MINUTE);
            is_ahead.then(&ahead).is_none()
        })
        .redirect(|reading, _| reading.time_ms)
        // The generated time runs 150 times as fast. On a real feed, this is one second and 1,000.
        .advance_when_quiet(Duration::from_millis(100), 15_000)
        .reorder_or(LATENESS, move |_, _| late())
        .peek(move |_| used())
        .boxed()
}

fn silences(readings: Readings, zone: TimeZone) -> BoxSemantic<String> {
    let alerts = readings.per_key_expiring(
        |reading| reading.device,
        SILENCE,
        move |device, own| {
            let zone = zone.clone();
            // This feed has no breaks. On one that reconnects, see `Session::for_silence`.
            own.window(Session::index(SILENCE), count()).filter(|spell| spell.complete).map(
                move |spell| {
                    let since = local(spell.end - SILENCE as i64, &zone, "%F %T");
                    format!(
                        "device {device} is silent since {since}, after {} readings",
                        spell.value
                    )
                },
            )
        },
    );
    alerts.boxed()
}

fn strays(readings: Readings) -> BoxSemantic<String> {
    let alerts = readings.per_key_expiring(
        |reading| reading.device,
        RECENT,
        |device, own| {
            let celsius = own.map(|reading| reading.celsius);
            celsius.rolling(Trailing::index(RECENT), summary()).filter_map(
                move |(celsius, recent)| {
                    let z = (celsius - recent.mean()?) / recent.standard_deviation()?;
                    (z.abs() > STRAY)
                        .then(|| format!("device {device} reads {celsius:.1}, a z-score of {z:.2}"))
                },
            )
        },
    );
    alerts.boxed()
}

fn daily_totals(readings: Readings, zone: TimeZone) -> BoxSemantic<String> {
    let bounds = zone.clone();
    // A time that has no day gets bounds which miss it, and so is an error.
    let days = Calendar::new(move |time_ms| day_around(time_ms, &bounds).unwrap_or_default());
    let totals = readings.map(|reading| reading.celsius).window(days, summary()).map(move |day| {
        let so_far = if day.complete { "" } else { " so far" };
        format!("day {}{so_far}: {:.3}", local(day.start, &zone, "%F"), day.value)
    });
    totals.boxed()
}

fn day_around(time_ms: i64, zone: &TimeZone) -> Result<Range<i64>, jiff::Error> {
    let start = Timestamp::from_millisecond(time_ms)?.to_zoned(zone.clone()).start_of_day()?;
    let end = start.tomorrow()?.start_of_day()?;
    Ok(start.timestamp().as_millisecond()..end.timestamp().as_millisecond())
}

fn local(time_ms: i64, zone: &TimeZone, format: &str) -> String {
    let time = Timestamp::from_millisecond(time_ms).map(|time| time.to_zoned(zone.clone()));
    time.map_or(time_ms.to_string(), |time| time.strftime(format).to_string())
}
