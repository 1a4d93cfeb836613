"""Times Python's rolling figures. Usage: rolling.py FILE, of little-endian doubles.

It reads lines of `FIGURE PEER WIDTH`, and answers each with the seconds and the outputs' mean. With
`spike` after those, the first value is 1e12, and the answer is the last output instead.
"""

import math
import sys
import time
from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import bottleneck
import bytewax.operators as op
import csp
import numpy as np
import pandas as pd
import polars as pl
from bytewax.dataflow import Dataflow
from bytewax.testing import TestingSink, TestingSource, run_main

KEYS, KEYED_ELEMENTS = 1_000, 100_000


class ZScore:
    """With running sums, which is the quick way, and not the exact one."""

    def __init__(self, width: int) -> None:
        self.width, self.total, self.squares = width, 0.0, 0.0
        self.values: deque[float] = deque()

    def add(self, value: float) -> float:
        self.values.append(value)
        old = self.values.popleft() if len(self.values) > self.width else 0.0
        self.total += value - old
        self.squares += value * value - old * old
        count = len(self.values)
        mean = self.total / count
        return abs(value - mean) / math.sqrt(self.squares / count - mean * mean) if count > 1 else 0.0


def by_bytewax(values: Any, width: int) -> Callable[[], Any]:
    def step(state: ZScore | None, value: float) -> tuple[ZScore, float]:
        state = state or ZScore(width)
        return state, state.add(value)

    events = [(str(at % KEYS), value) for at, value in enumerate(values[:KEYED_ELEMENTS].tolist())]
    flow = Dataflow("scores")
    scores: list[float] = []
    keyed = op.stateful_map("score", op.input("in", flow, TestingSource(events, batch_size=10_000)), step)
    op.output("out", op.key_rm("unkey", keyed), TestingSink(scores))

    def run() -> list[float]:
        run_main(flow)
        return scores

    return run


@csp.node  # type: ignore[untyped-decorator]
def score_by_key(event: csp.ts[object], width: int) -> csp.ts[float]:
    with csp.state():
        s_keys: dict[int, ZScore] = {}
    key, value = event
    if key not in s_keys:
        s_keys[key] = ZScore(width)
    return s_keys[key].add(value)


def by_csp(values: Any, width: int) -> Callable[[], Any]:
    start, tick = datetime(2025, 1, 1), timedelta(milliseconds=1)
    events = [(start + at * tick, (at % KEYS, x)) for at, x in enumerate(values[:KEYED_ELEMENTS].tolist())]

    def graph() -> None:
        csp.add_graph_output("scores", score_by_key(csp.curve(object, events), width))

    return lambda: csp.run(graph, starttime=start, endtime=timedelta(days=1), output_numpy=True)["scores"][1]


def prepare(figure: str, peer: str, values: Any, width: int) -> Callable[[], Any]:
    if figure == "z":
        return {"Bytewax": by_bytewax, "csp": by_csp}[peer](values, width)
    options = {"ddof": 0} if figure == "var" else {}
    if peer == "pandas":
        windows = pd.Series(values).rolling(width, min_periods=1)
        return lambda: getattr(windows, figure)(**options)
    if peer == "Polars":
        column = pl.Series(values)
        return lambda: getattr(column, f"rolling_{figure}")(width, min_samples=1, **options)
    return lambda: getattr(bottleneck, f"move_{figure}")(values, width, min_count=1)


def main() -> None:
    values = np.fromfile(sys.argv[1], "<f8")
    print("ready", flush=True)
    for line in sys.stdin:
        figure, peer, width, *spike = line.split()
        work = prepare(figure, peer, np.append(1e12, values) if spike else values, int(width))
        start = time.perf_counter()
        outputs = work()
        seconds = time.perf_counter() - start
        print(seconds, np.asarray(outputs)[-1] if spike else np.asarray(outputs).mean(), flush=True)


main()
