use rust_decimal::Decimal;
use semantic_stream::{collectors::*, *};

use crate::{
    page::{
        add_up_decimals::{Trade, minutes},
        read_csv::rows,
    },
    until_error,
};

/// More digits than an `f64` has.
const LONG: &str = "1234567890.123456789012";

fn decimal(text: &str) -> Decimal {
    text.parse().unwrap()
}

#[tokio::test]
async fn sums_are_exact_where_floats_are_not() {
    assert_ne!([0.1; 10].iter().sum::<f64>(), 1.0);
    let trade = |time_ms| format!(r#"{{"price":"0.7","size":"0.1","time_ms":{time_ms}}}"#);
    let trades = from((0..10).chain([60_000])).map(trade).json();
    let sums = minutes(trades).map(|minute| (minute.start, minute.value));
    assert_eq!(
        sums.to_unordered().to_vec().await.unwrap(),
        [(0, (decimal("1"), decimal("0.7"))), (60_000, (decimal("0.1"), decimal("0.07")))]
    );
}

#[tokio::test]
async fn a_bare_number_is_refused_and_would_lose_digits() {
    let trades = from([r#"{"price":0.7,"size":"1","time_ms":0}"#]).json();
    assert_eq!(until_error(minutes(trades)).await.1.kind(), ErrorKind::Decode);

    let rounded = from([LONG]).json::<Decimal>().to_unordered().to_vec().await.unwrap();
    assert_ne!(rounded, [decimal(LONG)]);
}

#[tokio::test]
async fn a_csv_field_keeps_its_digits_only_as_a_string() {
    let file = || std::io::Cursor::new(format!("price,size,time_ms\n{LONG},1,0\n"));
    let exact = rows::<Trade>(file()).map(|trade| trade.price);
    assert_eq!(exact.to_unordered().to_vec().await.unwrap(), [decimal(LONG)]);

    let rounded = rows::<(Decimal, u8, u8)>(file()).map(|(price, ..)| price);
    assert_ne!(rounded.to_unordered().to_vec().await.unwrap(), [decimal(LONG)]);
}

#[test]
fn the_extremes_and_a_mean_are_exact() {
    let prices = sync::from(["0.2", "0.1", "0.3"]).map(decimal);
    let (low, high, total, number) = prices.to_unordered().collect((min(), max(), sum(), count()));
    assert_eq!((low, high), (Some(decimal("0.1")), Some(decimal("0.3"))));
    assert_eq!(total / Decimal::from(number), decimal("0.2"));
}

#[test]
fn a_sum_with_too_many_digits_is_rounded() {
    let large = decimal("10000000000000000000000000000");
    assert_eq!(sync::from([large, decimal("0.1")]).to_unordered().collect(sum()), large);
}

#[test]
#[should_panic(expected = "overflowed")]
fn a_sum_that_is_too_large_panics() {
    sync::from([Decimal::MAX, Decimal::ONE]).to_unordered().collect(sum());
}
