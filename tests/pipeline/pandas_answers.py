"""Prints pandas' answer to one question about the recorded trades, as JSON.

Usage: pandas_answers.py FILE QUESTION [ARGUMENT]
"""

import json
import sys

import pandas as pd


def trades(symbol):
    with open(sys.argv[1]) as lines:
        rows = pd.DataFrame(json.loads(line)["data"] for line in lines)
    rows = rows[rows.s == symbol]
    return pd.DataFrame({"time": rows["T"], "id": rows.t, "side": rows.m, "price": rows.p.map(float)})


def as_of(tolerance):
    left, right = trades("ETHUSDT"), trades("BTCUSDT")
    joined = pd.merge_asof(left, right, on="time", by="side", tolerance=int(tolerance))
    return [[int(a), None if pd.isna(b) else int(b)] for a, b in zip(joined.id_x, joined.id_y)]


def days(zone):
    """The trades are stretched over a year, which has both of the zone's clock changes."""
    rows = trades("BTCUSDT")
    times = 1_704_067_200_000 + (rows.time - rows.time.iloc[0]) * 86_400
    index = pd.DatetimeIndex(pd.to_datetime(times, unit="ms", utc=True)).tz_convert(zone)
    counts = pd.Series(1, index=index).resample("D").count()
    return [[round(day.timestamp() * 1000), int(count)] for day, count in counts.items() if count]


print(json.dumps(globals()[sys.argv[2]](*sys.argv[3:])))
