"""The most probable state given a whole chain at once, so that the order of the quotes cannot matter.

The linear filter, anchored at that state, ends on it. It gives the covariance, the likelihood and the steps to replay.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.filters.density.kernel_mixture import time_values, weighted_products
from core.job import Job
from core.models.density.run import MassEstimate
from core.models.density.smooth.market import QuoteScale
from core.models.density.smooth.mixture import Mixture

_OUTLIER = 3.0
"""A quote that misses by more standard deviations than this loses its pull."""
_LOOSE = 0.03
"""The noise that the search starts from, as a share of the market's unit."""
_TIGHTENING = 10.0
_STEPS, _ROUNDS, _HALVINGS = 60, 40, 20
_SETTLED = 1e-7


class Anchor(NamedTuple):
    state: Vector
    damping: Vector
    """The factor by which each quote's noise variance is raised."""


class _Point(NamedTuple):
    """`shocks` is the state in coordinates in which the prior is standard normal. `slopes` are in the state itself."""

    shocks: Vector
    errors: Vector
    """Each over its share of the noise's standard deviation."""
    slopes: Matrix

    def cost(self, variance: float) -> float:
        misfit = _OUTLIER**2 * np.arcsinh(self.errors**2 / (variance * _OUTLIER**2)).sum()
        return float(misfit + self.shocks @ self.shocks) / 2

    def damping(self, variance: float) -> Vector:
        return np.hypot(1, self.errors**2 / (variance * _OUTLIER**2))


class ChainSolver:
    """The noise is tightened by degrees, so that the broad shape is found before any quote is taken for an outlier."""

    def __init__(self, mixture: Mixture, start: MassEstimate, market: QuoteScale, power: float, job: Job) -> None:
        self._kernels, self._centre, self._market, self._job = mixture.kernels, start.state, market, job
        self._deviation = market.looseness ** (power / 2)
        self._strikes, self._forwards = (
            np.array(each, float) for each in (market.quotes.strike, market.quotes.forward)
        )
        sizes, directions = np.linalg.eigh(start.covariance)
        self._root = directions * np.sqrt(np.maximum(sizes, 0))
        self._loose = (_LOOSE * market.unit) ** 2

    def anchor(self, variance: float) -> Anchor:
        point, level = self._at(np.zeros(len(self._centre))), self._loose
        while level > variance:
            point = self._descend(point, level, 1e-2)
            level /= _TIGHTENING
        point = self._descend(point, variance, _SETTLED)
        return Anchor(self._centre + self._root @ point.shocks, point.damping(variance))

    def likeliest(self, lower: float, upper: float) -> tuple[float, float]:
        """The noise variance that is most likely when the prices are linearised at its own anchor.

        With it comes Laplace's approximation to the log evidence for the prior, up to a constant.
        """
        point, variance = self._at(np.zeros(len(self._centre))), min(max(self._loose, lower), upper)
        for _ in range(_ROUNDS):
            point = self._descend(point, variance, 1e-4)
            limits = max(lower, variance / _TIGHTENING), min(upper, variance * _TIGHTENING)
            before, variance = variance, self._likeliest_at(point, variance, *limits)
            if abs(math.log(variance / before)) < 1e-3:
                break
        curvature = self._curvature(point, 1 / point.damping(variance))
        volume = np.linalg.slogdet(np.eye(len(curvature)) + curvature / variance)[1]
        return variance, -point.cost(variance) - (len(point.errors) * math.log(variance) + volume) / 2

    def _at(self, shocks: Vector) -> _Point:
        slopes = np.empty((len(self._strikes), len(shocks)))
        values = time_values(self._centre + self._root @ shocks, self._kernels, self._strikes, self._forwards, slopes)
        return _Point(shocks, (self._market.time_value - values) / self._deviation, slopes)

    def _curvature(self, point: _Point, weights: Vector) -> Matrix:
        """The two sides of the normal equations of errors on shocks are this and `_pull`."""
        return self._root.T @ weighted_products(point.slopes, weights / self._deviation**2) @ self._root

    def _pull(self, point: _Point, weighted_errors: Vector) -> Vector:
        return np.einsum("t,tj->j", weighted_errors / self._deviation, point.slopes) @ self._root

    def _descend(self, point: _Point, variance: float, tolerance: float) -> _Point:
        """Gauss-Newton steps, each bent to follow the prices' curvature and halved until it lowers the cost."""
        for _ in range(_STEPS):
            self._job.check()
            weights, cost = 1 / point.damping(variance), point.cost(variance)
            inverse = np.linalg.inv(self._curvature(point, weights) + variance * np.eye(len(point.shocks)))
            move = inverse @ (self._pull(point, weights * point.errors) - variance * point.shocks)
            for _ in range(_HALVINGS):
                trial = self._at(point.shocks + move)
                promised = np.einsum("tj,j->t", point.slopes, self._root @ move) / self._deviation
                missed = trial.errors - point.errors + promised
                bent = self._at(trial.shocks + inverse @ self._pull(point, weights * missed))
                trial = bent if bent.cost(variance) < trial.cost(variance) else trial
                if trial.cost(variance) < cost:
                    point = trial
                    break
                move = move / 2
            if cost - point.cost(variance) < tolerance:
                break
        return point

    def _likeliest_at(self, point: _Point, current: float, lower: float, upper: float) -> float:
        """The likeliest noise variance, with prices linearised at `point` and damped as under the `current` one."""
        from scipy.optimize import minimize_scalar

        weights = 1 / point.damping(current)
        sizes, directions = np.linalg.eigh(self._curvature(point, weights))
        pull, shocks = self._pull(point, weights * point.errors) @ directions, point.shocks @ directions
        squares, spare = weights @ point.errors**2, len(weights) - len(sizes)

        def deviance(log_variance: float) -> float:
            variance = math.exp(log_variance)
            totals = np.maximum(sizes, 0) + variance
            least = squares + variance * shocks @ shocks - np.sum((pull - variance * shocks) ** 2 / totals)
            return float(np.log(totals).sum() + spare * log_variance + least / variance)

        return math.exp(minimize_scalar(deviance, bounds=(math.log(lower), math.log(upper)), method="bounded").x)
