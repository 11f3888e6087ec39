"""Black's 1976 formula on undiscounted prices, its inverse, and its lognormal density."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector

_WIDEST, _HALVINGS = 8.0, 40
"""The largest standard deviation of the log price that is searched, and how often that range is halved."""


def time_value(strike: Vector, forward: Vector, deviation: Vector) -> Vector:
    """The price of the option that is out of the money."""
    from scipy.special import ndtr

    near, far = np.minimum(strike, forward), np.maximum(strike, forward)
    upper = np.log(near / far) / deviation + deviation / 2
    return np.asarray(near * ndtr(upper) - far * ndtr(upper - deviation))


def implied_volatility(calls: Vector, strike: Vector, forward: Vector, years: float) -> Vector:
    """NaN for a call price that no volatility gives."""
    target = calls - np.maximum(forward - strike, 0)
    deviation, step = np.full(len(calls), _WIDEST / 2), _WIDEST / 4
    for _ in range(_HALVINGS):
        deviation += np.where(time_value(strike, forward, deviation) < target, step, -step)
        step /= 2
    exists = (target > 1e-12 * forward) & (deviation < _WIDEST - 4 * step)
    return np.where(exists, deviation / math.sqrt(years), np.nan)


@dataclass(frozen=True)
class Lognormal:
    forward: float
    volatility: float
    years: float

    def __call__(self, prices: Vector) -> Vector:
        """The density."""
        deviation = self.volatility * math.sqrt(self.years)
        safe = np.where(prices > 0, prices, self.forward)
        score = np.log(safe / self.forward) / deviation + deviation / 2
        return np.where(prices > 0, np.exp(-(score**2) / 2) / (safe * deviation * math.sqrt(2 * math.pi)), 0.0)
