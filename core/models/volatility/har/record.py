"""A HAR run at given coefficients: the predicted measure, the variance of the return, and how both go on."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from core.arrays import Vector
from core.distributions.base import Distribution
from core.distributions.normal import NORMAL
from core.distributions.student_t import StudentT
from core.models.volatility.base import FEWEST
from core.models.volatility.har.regression import MONTH, WEEK, HarRegression, averages
from core.models.volatility.track import safe_exp

FLOOR = 0.1
"""Without logs, no prediction is below this share of the monthly average."""
_LARGEST_SQUARE = 1000
"""In the scale c, no squared standardised return counts for more than this many median ones."""
_DEGREES = np.geomspace(3, 96, 21)


class HarRecord:
    """Arrays over periods have a last entry for the period after the data, if they are predictions."""

    @np.errstate(all="ignore")  # A typed value may be of any size.
    def __init__(self, regression: HarRegression, values: Vector, returns: Vector, mean: float, train: int) -> None:
        self.regression, self.values, self.returns, self.mean, self.train = regression, values, returns, mean, train
        self.regressors = regression.regressors[:, regression.place]
        self.linear = self._linear(*self.regressors[1:])
        """m, the regression's prediction of y."""
        self.level = self._floored(self.linear, self.regressors[3])
        self.noise = regression.variance(values)
        self.surprises = np.full(len(returns), np.nan)
        self.surprises[regression.seen] = regression.y - self.linear[:-1][regression.seen]
        self.scored = regression.seen & (regression.place[:-1] >= MONTH) & (self.noise > 0)
        """The periods that have a share of the likelihood."""
        self.innovations = np.where(self.scored, self.surprises / math.sqrt(self.noise or 1.0), np.nan)
        self.loglik = np.where(self.scored, -0.5 * (math.log(math.tau * (self.noise or 1.0)) + self.innovations**2), 0)
        self.log_expected = self._log_expected(self.level)
        """The log of the measure's mean."""
        self.log_scale = self._log_scale()
        self.variances = self.variance_at(self.level)

    def _linear(self, day: Vector, week: Vector, month: Vector) -> Vector:
        const, daily, weekly, monthly = self.values
        return const + daily * day + weekly * week + monthly * month

    def _floored(self, linear: Vector, month: Vector) -> Vector:
        return linear if self.regression.log else np.maximum(linear, FLOOR * month)

    def _log_expected(self, level: Vector) -> Vector:
        """With logs, Jensen's inequality puts the mean above exp(m)."""
        return level + self.noise / 2 if self.regression.log else np.log(level)

    def _log_scale(self) -> float:
        """ln c, where c is the training mean of r^2 over the expected measure."""
        squares, logs = (self.returns[: self.train] - self.mean) ** 2, self.log_expected[: self.train]
        if not squares.any():
            return 0.0
        ratios = np.log(squares[squares > 0]) - logs[squares > 0]
        middle = float(np.median(ratios))
        return middle + math.log(np.minimum(safe_exp(ratios - middle), _LARGEST_SQUARE).sum() / len(squares))

    def variance_at(self, level: Vector) -> Vector:
        """Of a return whose measure is predicted at this level."""
        return safe_exp(self.log_scale + self._log_expected(level))

    @cached_property
    def errors(self) -> Distribution:
        """The likeliest Student-t for the training returns."""
        with np.errstate(all="ignore"):
            z = ((self.returns - self.mean) / np.sqrt(self.variances[:-1]))[: self.train]
        z = z[np.isfinite(z)]
        if np.count_nonzero(z) < FEWEST:
            return NORMAL
        return max((StudentT(round(nu, 1)) for nu in _DEGREES.tolist()), key=lambda law: law.log_density(z).sum())

    @cached_property
    def log_spread(self) -> float:
        """The standard deviation of the log of a measure about its prediction."""
        misses = (np.log(self.regression.measure) - self.log_expected[:-1])[: self.train][self.scored[: self.train]]
        return math.sqrt(self.noise) if self.regression.log or not len(misses) else float(misses.std())

    @property
    def weights(self) -> Vector:
        """Of the last 22 values of y, from the newest."""
        _, daily, weekly, monthly = self.values
        lags = np.arange(MONTH)
        return daily * (lags == 0) + weekly / WEEK * (lags < WEEK) + monthly / MONTH

    def onward(
        self, lags: Sequence[Vector], horizon: int, outcome: Callable[[int, Vector], Vector]
    ) -> Iterator[Vector]:
        """The predicted level of each period after these `lags`. `outcome(step, level)` is that period's y."""
        window = list(lags)
        for step in range(horizon):
            day, week, month = averages(window)
            yield (level := self._floored(self._linear(day, week, month), month))
            window = [*window[1:], outcome(step, level)]

    def expected(self, lags: Sequence[Vector], horizon: int) -> Iterator[Vector]:
        """The mean variance of each period after these `lags`. It is exact unless a path can meet the floor."""
        responses, weights, doubt = np.eye(MONTH)[0], self.weights, 0.0
        for level in self.onward(lags, horizon, lambda step, level: level):
            yield self.variance_at(level + doubt / 2)
            if self.regression.log:  # The shocks before a period leave doubt about its m.
                responses = np.append(weights @ responses, responses[:-1])
                doubt += self.noise * responses[0] ** 2
