"""The regression of a measure on its own averages, and its least-squares fit."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.covariance import Spread
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Estimate, Parameter
from core.estimation.search import Z95, Fit, positions

WEEK, MONTH = 5, 22
Lag = TypeVar("Lag", float, Vector)


def averages(lags: Sequence[Lag]) -> tuple[Lag, Lag, Lag]:
    """The latest of a month's values, which run from old to new, and their means over a week and over the month."""
    week = sum(lags[-WEEK:-1], lags[-1])
    return lags[-1], week / WEEK, sum(lags[:-WEEK], week) / MONTH


class HarRegression:
    """Gaps are closed up, so that every average is over the latest measures that there are.

    Arrays here have an entry for each measure, and `regressors` one more for the next. `place` leads from periods to
    them. The training mean stands in before the data, and the fit leaves out the first month, which leans on it.
    """

    def __init__(self, measure: Vector, train: int, log: bool) -> None:
        self.measure, self.log, self.seen = measure, log, ~np.isnan(measure)
        self.place = np.append(0, np.cumsum(self.seen))
        """How many measures come before each period, and before the one after the data."""
        self.y = np.log(measure[self.seen]) if log else measure[self.seen]
        trained = int(self.place[train])
        self.rows = slice(MONTH, max(trained, MONTH))
        """The measures that the fit explains."""
        self.count = self.rows.stop - MONTH
        self.mean = float(self.y[: trained or 1].mean()) if len(self.y) else 1.0
        padded = np.append(np.full(MONTH, self.mean), self.y)
        self.lags = [padded[lag : lag + len(self.y) + 1] for lag in range(MONTH)]
        self.regressors = np.array([np.ones(len(self.y) + 1), *averages(self.lags)])
        self.size = 1.0 if log else self.mean
        """A typical size of y."""
        self.least_variance = (1e-9 * self.size) ** 2

    @cached_property
    def _design(self) -> Matrix:
        """The regressors of the fitted rows, with the constant in units of `size`."""
        return self.regressors[:, self.rows] * np.array([self.size, 1, 1, 1])[:, None]

    @property
    def collinear(self) -> bool:
        return bool(np.linalg.matrix_rank(self._design, rtol=1e-9) < len(self._design))

    @property
    def hac_lags(self) -> int:
        """By the rule of Newey and West (1994)."""
        return int(4 * (self.count / 100) ** (2 / 9))

    def residuals(self, values: Vector) -> Vector:
        return self.y[self.rows] - values @ self.regressors[:, self.rows]

    @np.errstate(all="ignore")  # A typed value may be of any size.
    def variance(self, values: Vector) -> float:
        """s^2, the mean squared residual of the fitted rows. It is 0 if there are none."""
        residuals = self.residuals(values)
        return max(float(residuals @ residuals) / self.count, self.least_variance) if self.count else 0.0

    def r_squared(self, values: Vector) -> float | None:
        total = float(self.y[self.rows].var()) if self.count else 0.0
        return 1 - self.variance(values) / total if total > self.least_variance else None

    def loglik(self, values: Vector) -> float:
        """Of normal residuals with the variance s^2."""
        return -0.5 * self.count * (math.log(math.tau * self.variance(values)) + 1) if self.count else 0.0

    def likelihood(self, parameters: tuple[Parameter, ...]) -> Likelihood:
        def terms(values: Vector) -> Vector:
            variance = self.variance(values)
            return -0.5 * (math.log(math.tau * variance) + self.residuals(values) ** 2 / variance)

        start = np.array([[0.1 * self.mean, 0.3, 0.3, 0.3]])
        return Likelihood(parameters, lambda values, *_: self.loglik(values), self.y, np.empty(0), terms, [start])

    def fit(self, parameters: tuple[Parameter, ...], fixed: Mapping[str, float]) -> Fit:
        held = positions(parameters, fixed)
        values = np.array([held.get(i, 0.0) for i in range(len(parameters))])
        estimates = {p.name: Estimate(float(value), fixed=True) for p, value in zip(parameters, values, strict=True)}
        if not (free := [i for i in range(len(values)) if i not in held]):
            return Fit(values, self.loglik(values), "fixed", estimates, {})
        solver = np.linalg.pinv(self._design[free].T)
        values[free] = solver @ self.residuals(values) * [parameters[i].size for i in free]
        plain = np.sqrt(self.variance(values) * np.vecdot(solver, solver))
        robust = _newey_west(solver * self.residuals(values), self.hac_lags)
        spreads = {i: Spread(float(robust[k]), float(plain[k])) for k, i in enumerate(free)}
        for i, spread in spreads.items():
            value, error = float(values[i]), spread.sandwich * parameters[i].size
            estimates[parameters[i].name] = Estimate(value, error, interval=(value - Z95 * error, value + Z95 * error))
        return Fit(values, self.loglik(values), "converged", estimates, spreads)


def _newey_west(influences: Matrix, lags: int) -> Vector:
    """The standard deviation of each row's sum, with Bartlett's weights on its autocovariances."""
    variances = np.vecdot(influences, influences)
    for lag in range(1, lags + 1):
        variances += 2 * (1 - lag / (lags + 1)) * np.vecdot(influences[:, lag:], influences[:, :-lag])
    return np.sqrt(np.maximum(variances, 0))
