"""What today's holdings would gain if a past day came again at the coming day's volatilities."""

import math
from collections.abc import Sequence

import numpy as np

from core.analysis.portfolio.margins import Margins
from core.analysis.risk.standardised import WINDOW
from core.analysis.risk.tails import tail_count
from core.arrays import Indices, Matrix, Stack, Vector
from core.jit.kernel import kernel, kernel_step
from core.job import Job

_SERIES_HOLDS = 0.33
"""Up to this size of x, 12 terms of the series give exp(x) - 1 to the last digit."""
_TERMS = tuple(1 / math.factorial(power) for power in range(13))
_ROUNDING = 1e-13
_DAYS_AT_ONCE = 64
"""Their gains stay in the processor's cache while every asset is added."""


def net(gains: Matrix, values: Vector) -> Matrix:
    """Gains in which holdings cancel are 0, and not what rounding left of them."""
    gains[np.abs(gains) < _ROUNDING * np.abs(values).sum()] = 0.0
    return gains


def rolling_losses(past: Margins, values: Vector, starts: Indices, levels: Sequence[float], job: Job) -> Stack:
    """`sample_losses` of the book on the latest days before each of the `starts`, of shape (levels, 2, starts)."""
    shocks = np.ascontiguousarray(past.standardised.T[:, past.days])
    stops = np.searchsorted(past.days, starts)
    firsts, found = (stops - WINDOW).clip(0), np.empty((len(levels), 2, len(starts)))
    for first in range(0, len(starts), _DAYS_AT_ONCE):
        job.progress(first, len(starts))
        days = slice(first, first + _DAYS_AT_ONCE)
        locations, scales = (np.ascontiguousarray(each[starts[days]]) for each in (past.locations, past.scales))
        gains = _revalued(shocks, firsts[days], stops[days], locations, scales, np.array(values, float))
        counts = stops[days] - firsts[days]
        tails = np.array([[tail_count(count, level) for count in counts.tolist()] for level in levels])
        reach, rows = int(tails.max()), np.arange(len(counts))
        worst = net(np.sort(np.partition(gains, reach)[:, : reach + 1]), values)
        for place, (level, tail) in enumerate(zip(levels, tails, strict=True)):
            edge, beyond = worst[rows, tail - 1], ((counts + 1) * (1 - level) - tail).clip(0)
            found[place, 0, days] = 0.0 - (edge + beyond * (worst[rows, tail] - edge))
            found[place, 1, days] = 0.0 - worst.cumsum(axis=1)[rows, tail - 1] / tail
    return found


@kernel_step
def _growth(x: float) -> float:
    """exp(x) - 1 for a small x. Unlike the library's, it runs on vector instructions."""
    c, square = _TERMS, x * x
    odd = c[1] + square * (c[3] + square * (c[5] + square * (c[7] + square * (c[9] + square * c[11]))))
    even = c[2] + square * (c[4] + square * (c[6] + square * (c[8] + square * (c[10] + square * c[12]))))
    return x * odd + square * even


@kernel_step
def _add_gains(gains: Vector, shocks: Vector, location: float, scale: float, value: float) -> None:
    """The few large moves have a loop of their own, so that the first has no branch."""
    large = 0
    for j in range(len(shocks)):
        x = location + scale * shocks[j]
        beyond = abs(x) > _SERIES_HOLDS
        large += beyond
        gains[j] += value * _growth(0.0 if beyond else x)
    for j in range(len(shocks) if large else 0):
        x = location + scale * shocks[j]
        if abs(x) > _SERIES_HOLDS:
            gains[j] += value * math.expm1(x)


@kernel
def _revalued(
    past: Matrix, firsts: Indices, stops: Indices, locations: Matrix, scales: Matrix, values: Vector
) -> Matrix:
    """For each day, the book's gain on the past days from its first to its stop. Infinity fills a shorter row.

    `past` holds the standardised returns, a row an asset.
    """
    gains = np.zeros((len(firsts), stops[-1] - firsts[-1]))
    for asset in range(len(values)):
        for day in range(len(firsts)):
            shocks = past[asset, firsts[day] : stops[day]]
            _add_gains(gains[day], shocks, locations[day, asset], scales[day, asset], values[asset])
    for day in range(len(firsts)):
        for j in range(stops[day] - firsts[day], gains.shape[1]):
            gains[day, j] = math.inf
    return gains
