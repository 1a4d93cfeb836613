//! Generated devices, with the faults that real ones have.

use std::time::Duration;

use fastrand::Rng;
use semantic_stream::*;
use serde_json::json;

use crate::{MINUTE, SECOND};

/// 2025-01-01 17:40 UTC, and after a night's outage, 06:00.
const SPELLS: [i64; 2] = [1_735_753_200_000, 1_735_797_600_000];
const PERIOD: i64 = 30 * SECOND;
const ROUNDS: i64 = 20;
const WRONG_CLOCK: i64 = 13;

/// Ten minutes of messages, two seconds of nothing at all, and ten minutes more.
pub fn messages(devices: u32) -> BoxSemantic<String> {
    let outage = from([None]).delay(Duration::from_secs(2)).flatten();
    let [before, after] = SPELLS.map(|start| from(spell(start, devices.into())));
    before.concat(outage).concat(after).boxed()
}

fn spell(start: i64, devices: i64) -> impl Iterator<Item = String> {
    let mut rng = Rng::with_seed(start.unsigned_abs());
    (0..ROUNDS * devices).filter_map(move |number| {
        let (round, device) = (number / devices, number % devices);
        if device % 200 == 7 && (4..10).contains(&round) {
            return None;
        }
        let gateway_ms = start + number * PERIOD / devices;
        let delay = match rng.u32(..500) {
            0 => return Some(r#"{"device":"#.to_owned()),
            _ if device == WRONG_CLOCK => -10 * 365 * 24 * 60 * MINUTE,
            1 if round > 6 => 5 * MINUTE,
            2..50 => rng.i64(0..20 * SECOND),
            _ => 0,
        };
        let spike = if device % 300 == 21 && round == 15 { 40.0 } else { 0.0 };
        let celsius = f64::from(rng.u32(190..210)) / 10.0 + spike;
        let time_ms = gateway_ms - delay;
        let reading =
            json!({"device": device, "time_ms": time_ms, "gateway_ms": gateway_ms, "celsius": celsius});
        Some(reading.to_string())
    })
}
