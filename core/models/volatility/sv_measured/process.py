"""How the variance of the return moves on from an estimate of the factors: exact means, and simulated paths."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution
from core.filters.volatility.two_factor import CAP
from core.models.volatility.track import Futures, safe_exp

_NODES = np.linspace(-5, 5, 81)
"""Their hyperbolic sines are the errors over which a mean is taken. They reach far into a heavy tail."""
_EXACT_LAGS = 256
"""The pushes of older returns are so weak that their mean and variance describe them."""


@dataclass(frozen=True, eq=False)
class FactorProcess:
    """r_t = exp((level + a1_t + a2_t) / 2) u_t, and the factors move as in the filter, with z = drift + spread u.

    The filter's z divides by an estimate that has seen the period. Falls come with wide ranges, so z has a mean above
    0 and a variance below 1. Forecasts that took 0 and 1 would drift to a level that the data never had.
    """

    level: float
    """mu + ln c."""
    phi: Vector
    sigma: Vector
    leverage: Vector
    errors: Distribution
    """Of u."""
    drift: float
    spread: float

    def push(self, errors: Vector) -> Vector:
        return CAP * np.tanh((self.drift + self.spread * errors) / CAP)

    @cached_property
    def _pushes(self) -> tuple[Vector, Vector]:
        """Values of e, and their probabilities."""
        errors = np.sinh(_NODES)
        weights = np.exp(self.errors.log_density(errors)) * np.cosh(_NODES)
        return self.push(errors), weights / weights.sum()

    def _decays(self, lags: int) -> Matrix:
        return self.phi ** np.arange(lags)[:, None]

    def _growth(self, decays: Matrix) -> Vector:
        """ln E exp of what one period's shocks and return add to the log variance, once they have so decayed."""
        pushes, weights = self._pushes
        return decays**2 @ self.sigma**2 / 2 + np.log(np.exp(np.outer(decays @ self.leverage, pushes)) @ weights)

    def _log_forecasts(self, horizon: int) -> tuple[Matrix, Vector]:
        """Each period's log mean variance is the first times the factors' `moments` in period 1, plus the second."""
        decays = self._decays(horizon)
        slopes = np.column_stack([decays, decays**2 / 2, decays.prod(axis=1)])
        return slopes, self.level + np.append(0.0, np.cumsum(self._growth(decays)))[:-1]

    def forecast(self, moments: Vector, horizon: int) -> Vector:
        """The mean variance of each period. `moments` are of the factors in the first: means, variances, covariance."""
        slopes, constants = self._log_forecasts(horizon)
        return safe_exp(slopes @ moments + constants)

    def totals(self, moments: Matrix, horizon: int) -> Vector:
        """The sum of the `forecast` from each row of `moments`."""
        total = np.zeros(len(moments))
        for slope, constant in zip(*self._log_forecasts(horizon), strict=True):
            total += safe_exp(moments @ slope + constant)
        return total

    def _covariance(self) -> Matrix:
        """Of the factors in the long run."""
        pushes, weights = self._pushes
        variance = weights @ (pushes - weights @ pushes) ** 2
        shocks = np.diag(self.sigma**2) + variance * np.outer(self.leverage, self.leverage)
        return shocks / (1 - np.outer(self.phi, self.phi))

    def long_run_variance(self) -> float | None:
        """The limit of the forecasts, or None if it is beyond all measure."""
        (pushes, weights), left = self._pushes, self.phi**_EXACT_LAGS
        older = (weights @ pushes) * left @ (self.leverage / (1 - self.phi)) + left @ self._covariance() @ left / 2
        exponent = self.level + self._growth(self._decays(_EXACT_LAGS)).sum() + older
        return math.exp(exponent) if exponent < 600 else None

    def persistence(self) -> float:
        """The phi of the one factor whose autocorrelation falls to a half at the same lag as that of their sum."""
        shares = self._covariance().sum(axis=1)
        if not (shares.sum() > 0 and self.phi.any()):
            return 0.0
        (first, second), (phi1, phi2), early, late = (shares / shares.sum()).tolist(), self.phi.tolist(), 0.0, 1e6
        for _ in range(64):
            lag = (early + late) / 2
            early, late = (lag, late) if first * phi1**lag + second * phi2**lag > 0.5 else (early, lag)
        return float(0.5 ** (1 / late))

    def simulate(self, moments: Vector, errors: Matrix, random: np.random.Generator) -> Futures:
        """The paths that these `errors` of shape (horizon, paths) lead to. `random` draws the factors' own shocks."""
        mean, (first, second, both) = moments[:2], moments[2:]
        spreads, axes = np.linalg.eigh([[first, both], [both, second]])
        shape = errors.shape[1], len(mean)
        factors = mean + (random.standard_normal(shape) * np.sqrt(np.maximum(spreads, 0))) @ axes.T
        logs = np.empty(errors.shape)
        for period, error in enumerate(errors):
            logs[period] = self.level + factors.sum(axis=1)
            factors = self.phi * factors + np.outer(self.push(error), self.leverage)
            factors += self.sigma * random.standard_normal(shape)
        variances = safe_exp(logs)
        return Futures(variances, np.sqrt(variances) * errors)
