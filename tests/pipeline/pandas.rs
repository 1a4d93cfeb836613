//! Real trades, against what pandas makes of them in the same run.

use std::{env, ops::Range, process::Command};

use jiff::{Timestamp, tz::TimeZone};
use semantic_stream::{collectors::*, *};
use serde::{Deserialize, de::DeserializeOwned};

use crate::data;

const FILE: &str = "binance-spot-trades/messages.jsonl";

#[derive(Clone, Debug, Deserialize)]
struct Trade {
    #[serde(rename = "s")]
    symbol: String,
    #[serde(rename = "T")]
    time: i64,
    #[serde(rename = "t")]
    id: u64,
    #[serde(rename = "m")]
    side: bool,
    #[serde(rename = "p")]
    price: String,
}

async fn trades(symbol: &'static str) -> BoxSemantic<Trade> {
    #[derive(Deserialize)]
    struct Wrapped {
        data: Trade,
    }
    let file = tokio::fs::File::open(data::path(FILE)).await.unwrap();
    let all = lines(file).json::<Wrapped>().map(|wrapped| wrapped.data);
    all.filter(move |trade| trade.symbol == symbol).redirect(|trade, _| trade.time).boxed()
}

fn pandas<T: DeserializeOwned>(question: &[&str]) -> T {
    let mut python = Command::new(env::var_os("PYTHON").unwrap_or("python3".into()));
    python.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/pipeline/pandas_answers.py"));
    let output = python.arg(data::path(FILE)).args(question).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn day_in(zone: &str) -> impl Fn(i64) -> Range<i64> + use<> {
    let zone = TimeZone::get(zone).unwrap();
    move |ms| {
        let start =
            Timestamp::from_millisecond(ms).unwrap().to_zoned(zone.clone()).start_of_day().unwrap();
        let end = start.tomorrow().unwrap().start_of_day().unwrap();
        start.timestamp().as_millisecond()..end.timestamp().as_millisecond()
    }
}

#[tokio::test]
async fn a_day_on_which_the_clocks_go_back_has_25_hours() {
    let hours = range(0, 49, 1).redirect(|hour: &i64, _| 1_636_257_600_000 + hour * 3_600_000);
    let days = hours.window(Calendar::new(day_in("America/New_York")), count());
    assert_eq!(days.map(|day| day.value).to_unordered().to_vec().await.unwrap(), [25, 24]);
}

#[tokio::test]
#[ignore = "needs the recordings"]
async fn two_sorted_feeds_merge_without_a_loss() {
    let both = trades("BTCUSDT").await.merge_ordered(trades("ETHUSDT").await);
    let times = both.map(|trade| trade.time).to_unordered().to_vec().await.unwrap();
    assert!(times.len() == 15_863 && times.is_sorted());
}

#[tokio::test]
#[ignore = "needs the recordings, and Python with pandas"]
async fn join_asof_is_merge_asof() {
    for tolerance in [0, 250] {
        let (eth, btc) = (trades("ETHUSDT").await, trades("BTCUSDT").await);
        let joined = eth.join_asof(btc, |eth| eth.side, |btc| btc.side, tolerance);
        let ids = joined.map(|(eth, btc)| (eth.id, btc.map(|btc| btc.id)));
        let ids = ids.to_unordered().to_vec().await.unwrap();
        assert!(ids == pandas::<Vec<(u64, Option<u64>)>>(&["as_of", &tolerance.to_string()]));
        let matched = ids.iter().filter(|(_, btc)| btc.is_some()).count();
        assert!(0 < matched && matched < ids.len(), "{matched}");
    }
}

#[tokio::test]
#[ignore = "needs the recordings, and Python with pandas"]
async fn local_days_are_resamples_across_both_clock_changes() {
    for zone in ["America/New_York", "Australia/Lord_Howe"] {
        let mut first = None;
        let stretch = move |trade: &Trade, _| {
            1_704_067_200_000 + (trade.time - *first.get_or_insert(trade.time)) * 86_400
        };
        let days =
            trades("BTCUSDT").await.redirect(stretch).window(Calendar::new(day_in(zone)), count());
        let days = days.to_unordered().to_vec().await.unwrap();
        let lengths = |is_odd: fn(i64) -> bool| days.iter().any(|day| is_odd(day.end - day.start));
        assert!(lengths(|ms| ms < 86_400_000) && lengths(|ms| ms > 86_400_000), "{zone}");
        let counts: Vec<_> = days.iter().map(|day| (day.start, day.value)).collect();
        assert_eq!(counts, pandas::<Vec<(i64, usize)>>(&["days", zone]));
    }
}

#[tokio::test]
#[ignore = "needs the recordings, and Python with pandas"]
async fn rolling_figures_are_pandas_and_where_not_they_are_exact() {
    for (symbol, width) in [("BTCUSDT", 60_000), ("ETHUSDT", 1_000)] {
        let (prices, trailing) = (
            trades(symbol).await.map(|trade| trade.price.parse::<f64>().unwrap()),
            Trailing::index(width),
        );
        let figures = prices
            .rolling(trailing, (mean(), finishing(summary(), |all| all.variance()), min()))
            .rolling_quantile(trailing, 0.5, |&(price, _)| price)
            .ewma(width, |&((price, _), _)| price)
            .map(|(((_, (mean, variance, least)), median), weighted)| {
                [mean.unwrap(), variance.unwrap(), least.unwrap(), median, weighted]
            });
        let ours = figures.to_unordered().to_vec().await.unwrap();
        let theirs = pandas::<Vec<[f64; 6]>>(&["rolling", symbol, &width.to_string()]);
        assert_eq!(ours.len(), theirs.len());

        let is_within = |part: f64, a: f64, b: f64| (a - b).abs() <= part * b.abs();
        let mut pandas_misses = 0;
        for (ours, [theirs @ .., exact_variance]) in ours.iter().zip(&theirs) {
            let agrees = [0, 2, 3, 4].iter().all(|&at| is_within(1e-9, ours[at], theirs[at]));
            assert!(
                agrees && is_within(1e-13, ours[1], *exact_variance),
                "{ours:?} {theirs:?} {exact_variance}"
            );
            pandas_misses += usize::from(!is_within(1e-9, theirs[1], *exact_variance));
        }
        println!(
            "{symbol}: pandas' variance is over 1e-9 from the exact one in {pandas_misses} of {}",
            ours.len()
        );
    }
}
