"""A clean CSV file against pandas, and the cost of ten times the rows."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import core
from tests.benchmarks.timing import Comparison, compare

ROWS = 1_000_000


def write(path, rows):
    chance = np.random.default_rng(0)
    log_variance = pd.Series(chance.normal(0, 8, rows)).ewm(alpha=0.02, adjust=False).mean().clip(-4, 4)
    prices = 1000 * np.exp((3e-4 * np.exp(log_variance / 2) * chance.normal(size=rows)).cumsum())
    frame = pd.DataFrame({"Time": pd.date_range("2020-01-01", periods=rows, freq="min"), "Close": prices})
    frame.to_csv(path, index=False, float_format="%.6f")
    return path


def peak_bytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth(task, work, small, large):
    """A ratio of 1/12 means that ten times the rows cost twelve times as much."""
    peer = "a tenth of the rows"
    yield compare(f"{task}, time", peer, lambda: work(large), lambda: work(small), 1 / 12, rounds=3)
    sizes = (peak_bytes(lambda path=path: work(path)) / 1e6 for path in (large, small))
    yield Comparison(f"{task}, peak memory", peer, *sizes, 1 / 12, "MB")


def run():
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write(Path(folder) / f"{rows}.csv", rows) for rows in (ROWS // 10, ROWS))
        yield compare(
            "Read a million rows",
            "pandas.read_csv",
            lambda: core.read_series(large),
            lambda: pd.read_csv(large, parse_dates=["Time"]),
            0.5,
            rounds=5,
        )
        yield from growth("Read a million rows", core.read_series, small, large)
        yield from growth(
            "Read and fit `sv-qml`", lambda path: core.fit("sv-qml", core.read_series(path)), small, large
        )
