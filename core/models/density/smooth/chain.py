"""The most probable state given a whole chain at once, so that the order of the quotes cannot matter.

The linear filter, anchored at that state, ends on it. It gives the covariance, the likelihood and the steps to replay.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from core.arrays import Matrix, Vector
from core.filters.kernel_mixture import time_values
from core.job import Job
from core.models.density.smooth.market import Market
from core.models.density.smooth.mixture import Belief, Mixture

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
    """A state in coordinates in which the prior is standard normal. Errors and slopes are over the noise's shape."""

    shocks: Vector
    errors: Vector
    slopes: Matrix

    def cost(self, variance: float) -> float:
        misfit = _OUTLIER**2 * np.arcsinh(self.errors**2 / (variance * _OUTLIER**2)).sum()
        return float(misfit + self.shocks @ self.shocks) / 2

    def damping(self, variance: float) -> Vector:
        return np.hypot(1, self.errors**2 / (variance * _OUTLIER**2))

    def linear(self, variance: float) -> tuple[Matrix, Vector]:
        """The regression on the shocks that matches the prices here."""
        weights = self.damping(variance) ** -0.5
        return self.slopes * weights[:, None], (self.errors + self.slopes @ self.shocks) * weights


class ChainSolver:
    """The noise is tightened by degrees, so that the broad shape is found before any quote is taken for an outlier."""

    def __init__(self, mixture: Mixture, start: Belief, market: Market, power: float, job: Job) -> None:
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
            before, variance = variance, _likeliest(*point.linear(variance), *limits)
            if abs(math.log(variance / before)) < 1e-3:
                break
        design, _ = point.linear(variance)
        volume = np.linalg.slogdet(np.eye(design.shape[1]) + design.T @ design / variance)[1]
        return variance, -point.cost(variance) - (len(design) * math.log(variance) + volume) / 2

    def _at(self, shocks: Vector) -> _Point:
        slopes = np.empty((len(self._strikes), len(shocks)))
        values = time_values(self._centre + self._root @ shocks, self._kernels, self._strikes, self._forwards, slopes)
        errors = (self._market.time_value - values) / self._deviation
        return _Point(shocks, errors, slopes @ self._root / self._deviation[:, None])

    def _descend(self, point: _Point, variance: float, tolerance: float) -> _Point:
        """Gauss-Newton steps, each bent to follow the prices' curvature and halved until it lowers the cost."""
        for _ in range(_STEPS):
            self._job.check()
            design, target = point.linear(variance)
            inverse = np.linalg.inv(design.T @ design + variance * np.eye(design.shape[1]))
            move, cost = (
                inverse @ (design.T @ (target - design @ point.shocks) - variance * point.shocks),
                point.cost(variance),
            )
            weights = point.damping(variance) ** -0.5
            for _ in range(_HALVINGS):
                trial = self._at(point.shocks + move)
                missed = (trial.errors - point.errors + point.slopes @ move) * weights
                bent = self._at(trial.shocks + inverse @ (design.T @ missed))
                trial = bent if bent.cost(variance) < trial.cost(variance) else trial
                if trial.cost(variance) < cost:
                    point = trial
                    break
                move = move / 2
            if cost - point.cost(variance) < tolerance:
                break
        return point


def _likeliest(design: Matrix, target: Vector, lower: float, upper: float) -> float:
    """The noise variance of a regression whose coefficients are standard normal."""
    directions, sizes, _ = np.linalg.svd(design, full_matrices=False)
    along = directions.T @ target
    rest, spare = float(np.sum((target - directions @ along) ** 2)), len(target) - len(sizes)

    def deviance(log_variance: float) -> float:
        variances = sizes**2 + math.exp(log_variance)
        inside = np.sum(np.log(variances) + along**2 / variances)
        return float(inside + spare * log_variance + rest * math.exp(-log_variance))

    return math.exp(minimize_scalar(deviance, bounds=(math.log(lower), math.log(upper)), method="bounded").x)
