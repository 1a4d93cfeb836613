//! The serialized form of a [`Summary`]. Every version that was ever written must stay readable.
//!
//! Floats are strings, because JSON has no NaN or infinity, and because JSON parsers need not read
//! a number back to the last bit.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

use super::{PowerSums, Summary, Total};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Summary")]
struct Stored {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    count: u64,
    sum: Exact,
    sum_error: Exact,
    minimum: Exact,
    maximum: Exact,
    centre: Exact,
    power_sums: [Exact; 4],
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        VERSION => Ok(VERSION),
        other => Err(D::Error::custom(format_args!(
            "this summary has format version {other}, and this release of semantic-stream reads \
             version {VERSION}"
        ))),
    }
}

struct Exact(f64);

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&format!("{:?}", self.0))
    }
}

impl<'de> Deserialize<'de> for Exact {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        text.parse().map(Self).map_err(|_| D::Error::custom(format_args!("{text:?} is no number")))
    }
}

impl Serialize for Summary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let [sum, sum_error, minimum, maximum, centre, power_sums @ ..] = self.state().map(Exact);
        let (version, count) = (VERSION, self.count);
        Stored { version, count, sum, sum_error, minimum, maximum, centre, power_sums }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Summary {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::deserialize(deserializer)?;
        let summary = Self {
            count: stored.count,
            total: Total { sum: stored.sum.0, error: stored.sum_error.0 },
            minimum: stored.minimum.0,
            maximum: stored.maximum.0,
            powers: PowerSums { centre: stored.centre.0, sums: stored.power_sums.map(|sum| sum.0) },
        };
        let empty_with_figures = summary.count == 0 && summary != Self::default();
        if empty_with_figures || summary.minimum > summary.maximum || summary.powers.sums[1] < 0.0 {
            return Err(D::Error::custom("this summary is damaged: no data could have given it"));
        }
        Ok(summary)
    }
}
