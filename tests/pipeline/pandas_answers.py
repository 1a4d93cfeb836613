"""Prints pandas' answer to one question about the recorded trades, as JSON.

Usage: pandas_answers.py FILE QUESTION [ARGUMENT]
"""

import json
import sys
from fractions import Fraction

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


def rolling(symbol, width):
    """For each trade, pandas' five figures, and then the variance in exact fractions."""
    rows, width = trades(symbol), int(width)
    times, span = pd.DatetimeIndex(pd.to_datetime(rows.time, unit="ms")), pd.Timedelta(milliseconds=width)
    prices = pd.Series(rows.price.values, index=times)
    recent, weighted = prices.rolling(span), prices.ewm(halflife=span, times=times)
    figures = [recent.mean(), recent.var(ddof=0), recent.min(), recent.median(), weighted.mean()]

    exact, oldest, total, squares = [], 0, Fraction(0), Fraction(0)
    values, stamps = [Fraction(price) for price in rows.price], list(rows.time)
    for newest, value in enumerate(values):
        total, squares = total + value, squares + value**2
        while stamps[newest] - stamps[oldest] >= width:
            total, squares = total - values[oldest], squares - values[oldest] ** 2
            oldest += 1
        count = newest - oldest + 1
        exact.append(float(squares / count - (total / count) ** 2))
    return list(zip(*figures, exact))


print(json.dumps(globals()[sys.argv[2]](*sys.argv[3:])))
