"""One run of the filter, and what the training returns add to it: the scale of their variance and their tails."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution
from core.distributions.normal import NORMAL
from core.distributions.skewed_t import SkewedT
from core.filters.volatility import two_factor
from core.models.volatility.base import FEWEST
from core.models.volatility.sv_measured.process import FactorProcess
from core.models.volatility.sv_measured.readings import Readings

_WILDEST = 12.0
"""In the scale, no return counts for more standard deviations than this, so that one cannot lift every estimate."""
_DEGREES = (3.0, 3.5, 4.0, 4.5, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0, 16.0, 24.0, 40.0, 100.0)
_USUAL_DEGREES = 10.0
_SKEWS = tuple(step / 50 for step in range(-15, 16))
_TAIL_SAMPLE = 5000


@dataclass(frozen=True, eq=False)
class LogLevel:
    """The estimate of h = mu + a1 + a2 at each time."""

    mean: Vector
    variance: Vector


def normal_points(count: int) -> tuple[Vector, Vector]:
    """Gauss-Hermite points of a standard normal, and their probabilities."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()


_FEW_POINTS = normal_points(3)


def _best(grid: tuple[float, ...], height: Callable[[float], float]) -> float:
    """The point at which a function with one peak is highest."""
    return grid[bisect_left(range(len(grid) - 1), True, key=lambda i: height(grid[i + 1]) <= height(grid[i]))]


class FactorRecord:
    def __init__(self, readings: Readings, theta: Vector) -> None:
        self.readings, self.theta = readings, theta
        self.mu, self.var_obs, self.close_weight = theta[[0, 7, 8]].tolist()
        self.phi, self.sigma, self.leverage = theta[1:3], np.sqrt(theta[3:5]), theta[5:7]
        self.forward = forward = two_factor.forward(theta, readings.packed())
        self.predicted = self._level(forward.predicted_mean, forward.moments[:, 2:])
        """With a last entry for the period after the data."""
        self.filtered = self._level(forward.mean, forward.covariance)
        self.log_scale, self._standardised = self._scale()
        """ln c, and the training returns over their predicted volatility."""

    def _level(self, mean: Matrix, covariance: Matrix) -> LogLevel:
        variance = covariance[:, 0] + covariance[:, 1] + 2 * covariance[:, 2]
        return LogLevel(self.mu + mean[:, 0] + mean[:, 1], np.maximum(variance, 0))

    @cached_property
    def backward(self) -> two_factor.FactorBackward:
        return two_factor.backward(self.theta, self.forward)

    @cached_property
    def smoothed(self) -> LogLevel:
        filtered, revision = self.filtered, self.backward.revision
        variance = np.maximum(filtered.variance - self.backward.narrowing, 0)
        return LogLevel(filtered.mean + revision[:, 0] + revision[:, 1], variance)

    def _informed(self, values: Vector) -> Vector:
        return values[: self.readings.train][self.readings.informed]

    def _scale(self) -> tuple[float, Vector]:
        """c is the mean of r^2 / E exp(h), which gives the training sample its lowest QLIKE."""
        returns = self._informed(self.readings.returns)
        if not returns.any():
            return math.log(self.readings.rough_scale), returns
        logs = self._informed(self.predicted.mean + self.predicted.variance / 2)
        least = float(logs[returns != 0].min())
        moves = returns * np.exp(np.minimum(least - logs, 0) / 2)
        ratios = moves**2
        scale = float(ratios.mean())
        for _ in range(10 if ratios.max() > _WILDEST**2 * scale else 0):
            scale = float(np.minimum(ratios, _WILDEST**2 * scale).mean())
        return math.log(scale) - least, moves / math.sqrt(scale)

    def _errors(self) -> Distribution:
        """The likeliest skewed t for the latest training returns, given the doubt about their variance."""
        moves = self._standardised[-_TAIL_SAMPLE:]
        if np.count_nonzero(moves) < FEWEST:
            return NORMAL
        doubt, (nodes, weights) = min(float(np.median(self._informed(self.predicted.variance))), 4.0), _FEW_POINTS
        volatilities = np.exp(math.sqrt(doubt) * nodes / 2 - doubt / 4)
        errors = np.clip(moves, -_WILDEST, _WILDEST) / volatilities[:, None]

        @cache
        def loglik(nu: float, skew: float) -> float:
            return float(np.log(weights / volatilities @ np.exp(SkewedT(nu, skew).log_density(errors))).sum())

        skew = _best(_SKEWS, lambda skew: loglik(_USUAL_DEGREES, skew))
        return SkewedT(_best(_DEGREES, lambda nu: loglik(nu, skew)), skew)

    @cached_property
    def process(self) -> FactorProcess:
        pushes = self.forward.push[: self.readings.train]
        drift, spread = (float(pushes.mean()), float(pushes.std())) if len(pushes) >= FEWEST else (0.0, 1.0)
        level = self.mu + self.log_scale
        return FactorProcess(level, self.phi, self.sigma, self.leverage, self._errors(), drift, spread)
