"""A simulated long-short book to try the Portfolio page on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.arrays import Vector
from core.data.portfolio.holdings import Holding, Holdings
from core.data.reading.reader import parse_table
from core.data.series.selection import Selection
from core.data.simulation.garch import garch
from core.distributions.student_t import StudentT
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source

_DAYS = 2000
_ASSETS = {
    # The value held, the beta to the market, the asset's own volatility, and its exchange.
    "Bank": (400_000, 1.2, 0.16, "home"),
    "Software": (350_000, 1.1, 0.22, "home"),
    "Utility": (250_000, 0.5, 0.12, "home"),
    "Airline": (-150_000, 1.4, 0.28, "home"),
    "Index future": (-300_000, 1.0, 0.02, "home"),
    "Miner": (200_000, 0.8, 0.26, "abroad"),
    "Gold": (150_000, -0.15, 0.14, "abroad"),
}
_FIRST_DAY = {"home": 0, "abroad": 20}


def with_sample_book(setup: Setup) -> Setup:
    """Its prices come from two exchanges with their own holidays and first dates, and replace any further files."""
    random = np.random.default_rng(3)

    def noise(volatility: float, gamma: float) -> Vector:
        shape = {"alpha": 0.07 - gamma / 3, "gamma": gamma, "beta": 0.89}
        return garch(_DAYS, random, drift=0.03, volatility=volatility, errors=StudentT(7.0), **shape).returns

    market, days = noise(0.16, 0.12), np.busday_offset(np.datetime64("2017-01-02"), np.arange(_DAYS))
    files = []
    for exchange, first in _FIRST_DAY.items():
        prices = {
            name: 100 * np.exp(np.cumsum(beta * market + noise(volatility, 0.0)))
            for name, (_, beta, volatility, where) in _ASSETS.items()
            if where == exchange
        }
        is_open = np.append(random.random(_DAYS - 5) > 0.03, [True] * 5) & (np.arange(_DAYS) >= first)
        text = pd.DataFrame({"Date": days, **prices})[is_open].to_csv(index=False, float_format="%.4f")
        table = parse_table(text, f"Simulated prices, {exchange}")
        files.append(Source.of(table, Selection(next(iter(prices)), "prices", "Date")))
    holdings = Holdings(tuple(Holding(name, float(value)) for name, (value, *_) in _ASSETS.items()))
    choices = replace(setup.portfolio, holdings=holdings, file=None, prices=tuple(files), trade={}, fitted_on=None)
    return replace(setup, portfolio=replace(choices, holdout=replace(choices.holdout, train=None)))
