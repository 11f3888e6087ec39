"""The stochastic-volatility process at given parameter values, whichever engine filters it.

y_t = exp(h_t / 2) e_t      h_{t+1} = mu + phi (h_t - mu) + sigma n_{t+1}      n_{t+1} = rho e_t + sqrt(1 - rho^2) z
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution
from core.distributions.normal import NORMAL
from core.filters.volatility.sv_particles import Dynamics, softened
from core.models.volatility.track import safe_exp


class WeightedPoints(NamedTuple):
    """An estimate about h: lattice points or particles, and their probabilities."""

    points: Vector
    weights: Vector

    @property
    def mean(self) -> float:
        return float(self.weights @ self.points)

    @property
    def variance(self) -> float:
        return float(self.weights @ (self.points - self.mean) ** 2)


@dataclass(frozen=True)
class SvProcess:
    mu: float
    phi: float
    sigma_eta: float
    errors: Distribution = NORMAL
    rho: float = 0.0

    @property
    def spread(self) -> float:
        """The long-run standard deviation of h."""
        return self.sigma_eta / math.sqrt(1 - self.phi**2)

    @property
    def dynamics(self) -> Dynamics:
        return Dynamics(self.mu, self.phi, self.sigma_eta, self.rho, self.errors.packed())

    def implied_errors(self, deviation: float, h: Vector) -> Vector:
        """The e that the deviation implies at each h."""
        return math.copysign(1, deviation) * np.exp(np.minimum(math.log(abs(deviation)) - h / 2, 300))

    def log_likelihood(self, deviation: float, h: Vector) -> Vector:
        """ln f(deviation | h)."""
        h = np.maximum(h, 2 * math.log(abs(deviation)) - 600)
        return self.errors.log_density(self.implied_errors(deviation, h)) - h / 2

    def best_fit(self, deviation: float) -> float:
        """The h under which the deviation is most likely."""
        return 2 * math.log(abs(deviation) / self.errors.likeliest_size(deviation))

    def forecast(self, start: WeightedPoints, horizon: int) -> Vector:
        """E exp(h) in `horizon` periods, in the first of which h follows `start`. Later shocks are independent."""
        decay, added = self._ahead(horizon)
        carried = _log_mean_exp(decay, WeightedPoints(start.points - self.mu, start.weights))
        return safe_exp(self.mu + carried + added)

    def forecasts(self, points: Matrix, weights: Matrix, horizon: int) -> Vector:
        """The sum of `forecast` from each row of points and weights."""
        total = np.zeros(len(points))
        for decay, added in zip(*self._ahead(horizon), strict=True):
            total += (weights * safe_exp(self.mu + added + decay * (points - self.mu))).sum(axis=1, where=weights > 0)
        return total

    def _ahead(self, horizon: int) -> tuple[Vector, Vector]:
        """For each period, the share of h - mu that is left, and what the shocks since then add to ln E exp(h)."""
        decay = np.power(self.phi, np.arange(horizon), dtype=np.float64)
        loads = self.sigma_eta * decay[:-1]
        shocks = 0.5 * loads**2
        if self.rho and self.errors != NORMAL:
            e = np.linspace(-25, 25, 1001)  # the ends stand for both tails, where leverage is level
            weights = np.exp(self.errors.log_density(e)) * (e[1] - e[0])
            below, within = self.errors.cdf(e[[0, -1]] * (1 + 1 / (len(e) - 1)))
            weights[[0, -1]] += below, 1 - within
            leverage = _log_mean_exp(self.rho * loads, WeightedPoints(softened(e), weights / weights.sum()))
            shocks = (1 - self.rho**2) * shocks + leverage
        return decay, np.append(0.0, np.cumsum(shocks))

    def simulate(
        self, start: WeightedPoints, horizon: int, paths: int, random: np.random.Generator, shocks: Matrix | None = None
    ) -> tuple[Matrix, Matrix]:
        """Variances and deviations of shape (horizon, paths), with the first h drawn from `start`."""
        h = np.empty((horizon, paths))
        h[0] = random.choice(start.points, paths, p=start.weights / start.weights.sum())
        e = self.errors.draw(h.shape, random) if shocks is None else shocks
        for step in range(1, horizon):
            shock = self.rho * softened(e[step - 1])
            shock += math.sqrt(1 - self.rho**2) * random.standard_normal(paths)
            h[step] = self.mu + self.phi * (h[step - 1] - self.mu) + self.sigma_eta * shock
        variances = safe_exp(h)
        return variances, np.sqrt(variances) * e


def _log_mean_exp(factors: Vector, estimate: WeightedPoints) -> Vector:
    """ln E exp(a x) for each factor a."""
    points, weights = estimate.points[estimate.weights > 0], estimate.weights[estimate.weights > 0]
    tops = np.maximum(factors * points.min(), factors * points.max())
    return tops + np.log([weights @ np.exp(a * points - top) for a, top in zip(factors, tops, strict=True)])
