"""One-day QLIKE after a training sample, on the files that have a range or a realised measure. Lower is better.

Run it with `python -m tests.benchmarks.forecasts`. All but the NASDAQ need the reference data.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500

import core
from core.data.reading.frames import frame_table
from core.data.series.selection import Selection, to_series
from tests.support.sv_measured import qlike

GJR = "garch", {"gjr": True}


class Case(NamedTuple):
    model: str
    series: core.Series
    truth: np.ndarray
    train: int = 2500

    def score(self, model=None, settings=None, fixed=None):
        """The truth is scaled to the training mean of the squared return."""
        result = core.fit(
            model or self.model, self.series, settings=settings or {}, fixed=fixed or {}, train=self.train
        )
        known = ~np.isnan(self.truth[: self.train])
        scale = np.mean(self.series.values[: self.train][known] ** 2) / self.truth[: self.train][known].mean()
        return qlike(scale * self.truth[self.train :], result.series_table()["variance_predicted"][self.train :])


def _bars(prices, truth=None):
    """Without a truth by date, it is the squared true range."""
    series = to_series(frame_table(prices[["High", "Low", "Close"]]), Selection("Close", "prices", "Date"))
    if truth is None:
        before = prices["Close"].shift()
        truth = np.log(np.maximum(prices["High"], before) / np.minimum(prices["Low"], before)) ** 2
    return Case("sv-range", series, truth.reindex(prices.index[1:]).to_numpy())


def _realised(frame, returns, measure, train=2500):
    series = to_series(frame_table(frame[[returns, measure]]), Selection(returns, "returns", "date"))
    return Case("sv-realised", series, frame[measure].to_numpy(), train)


def cases(path):
    """How to make each case. `path` finds a file of the reference data."""

    def read(name):
        return pd.read_csv(path(f"{name}.csv"), index_col="date", parse_dates=True)

    return {
        "S&P bars, on rv5": lambda: _bars(sp500.load(), read("spx_realized_2000_2019")["rv5"]),
        "S&P bars, on the range": lambda: _bars(sp500.load()),
        "NASDAQ bars, on the range": lambda: _bars(nasdaq.load()),
        "S&P realised": lambda: _realised(read("spx_realized_2000_2019"), "open_to_close", "rv5"),
        "FTSE realised": lambda: _realised(read("ftse_realized_2000_2021"), "ret", "rv"),
        "SPY realised": lambda: _realised(read("spy_realized_2002_2008"), "ret", "rk", 1000),
    }


if __name__ == "__main__":
    from tests.conftest import REFERENCE

    print("| Data | Training days | Model | Two factors | One factor | GJR |\n|---|--:|---|--:|--:|--:|")
    for title, make in cases(REFERENCE.joinpath).items():
        case = make()
        scores = " | ".join(f"{x:.4f}" for x in (case.score(), case.score(settings={"factors": 1}), case.score(*GJR)))
        print(f"| {title} | {case.train:,} | `{case.model}` | {scores} |", flush=True)
