"""What is known about a pair of returns without any filter. It is remembered, since no slider changes it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.analysis.diagnostics.drift import Drift, drift_test
from core.analysis.regression import OlsFit, moving_beta, ols
from core.arrays import Vector
from core.data.series.calendar import rhythm
from core.data.series.joining import Pairing
from core.data.series.selection import series_at
from core.models.beta.simulation import ASSET, MARKET, TRUE_BETA

SHORTEST_WINDOW = 5


@dataclass(frozen=True, eq=False)
class Baselines:
    ols: OlsFit
    window: int
    rolling: Vector
    drift: Drift
    truth: Vector | None
    """The true beta, if the table was simulated."""


def window_size(pairing: Pairing, chosen: int | None) -> int:
    """By custom, half a year of days or three years of months, but no more than a third of the sample."""
    count, pace = len(pairing.asset), rhythm(pairing.asset.times)
    usual = 36 if pace.periods_per_year <= 26 else 52 if pace.period == "week" else 126
    return max(min(chosen or min(usual, count // 3), count), SHORTEST_WINDOW)


@lru_cache(maxsize=8)
def baselines(pairing: Pairing, window: int, intercept: bool) -> Baselines:
    y, x = pairing.asset.values, pairing.market.values
    return Baselines(
        ols(y, x, intercept), window, moving_beta(y, x, window, intercept), drift_test(y, x), _truth(pairing)
    )


def _truth(pairing: Pairing) -> Vector | None:
    own, market = pairing.asset.origin, pairing.market.origin
    if own is None or market is None or own.table is not market.table or own.table.kinds.get(TRUE_BETA) != "number":
        return None
    if (own.selection.column, market.selection.column) != (ASSET, MARKET):
        return None
    truth, times = series_at(own.sibling(TRUE_BETA, "levels")), pairing.asset.times
    return truth.values[np.searchsorted(truth.times, times)] if np.isin(times, truth.times).all() else None
