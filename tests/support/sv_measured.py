"""Series with a range or a realised measure, simulated without any of the product's own code."""

import math

import numpy as np
from scipy.signal import lfilter

from core import Series
from core.data.series.panel import Column, Panel
from core.job import Job
from core.models.volatility.sv_measured.model import SvRange, SvRealised

TRUE = {
    "mu": -9.0,
    "phi1": 0.985,
    "phi2": 0.75,
    "sigma1": 0.09,
    "sigma2": 0.2,
    "leverage1": -0.05,
    "leverage2": -0.1,
    "var_obs": 0.2,
}


def measured_model(returns, columns, train=None, **settings):
    """`sv-range` if the columns have the roles high and low, and else `sv-realised`."""
    series = Series.from_returns(returns, np.datetime64("1990-01-01") + np.arange(len(returns)))
    others = (Column(role, role, Series(role, series.times, x), "level", False) for role, x in columns.items())
    return (SvRange if "high" in columns else SvRealised)(Panel((*Panel.of(series).columns, *others)), settings, train)


def run_at(model, values):
    return model.run(np.array([values[parameter.name] for parameter in model.parameters], float), Job())


def simulated_measure(count, seed, p):
    """Returns and measures from the two-factor model at the parameters `p`."""
    random = np.random.default_rng(seed)
    z, first, second, noise = random.normal(size=(4, count + 500))
    push = 6 * np.tanh(z / 6)
    h = p["mu"] + sum(
        lfilter([0, 1], [1, -p[f"phi{i}"]], p[f"leverage{i}"] * push + p[f"sigma{i}"] * shock)
        for i, shock in ((1, first), (2, second))
    )
    return (np.exp(h / 2) * z)[500:], {"measure": np.exp(h + math.sqrt(p["var_obs"]) * noise)[500:]}


MARKETS = {
    "currency": ((0.99, 0.07),),
    "crypto": ((0.985, 0.14), (0.6, 0.5)),
    "stock": ((0.99, 0.08), (0.7, 0.25)),
}
"""The phi and sigma of each factor. None has leverage."""


def simulated_bars(market, count, seed):
    """Returns, highs and lows of a price that moves 40 times a day, and the variance. A stock also jumps overnight."""
    random = np.random.default_rng(seed)
    h = -9 + sum(lfilter([s], [1, -phi], random.normal(size=count + 500))[500:] for phi, s in MARKETS[market])
    moves = random.normal(size=(count, 40)) / math.sqrt(40)
    if market == "stock":
        earnings = np.arange(count) % 63 == 5
        moves[:, 0] = 0.35 * random.standard_t(4, count) + 4 * earnings * random.normal(size=count)
    path = np.exp(h / 2)[:, None] * moves.cumsum(axis=1)
    return path[:, -1].copy(), {"high": path.max(axis=1), "low": path.min(axis=1)}, np.exp(h)


def qlike(truth, variance):
    """Over the periods that have a truth above zero."""
    ratio = np.asarray(truth / variance)
    ratio = ratio[ratio > 0]
    return float(np.mean(ratio - np.log(ratio) - 1))
