"""The Variance Gamma distribution of one period's return: normal, with a Gamma-distributed variance."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from core.analysis.distributions.fitted import DistributionFit, FittedDistribution, Gamma, climb, condense, standardise
from core.arrays import Vector
from core.job import Job
from core.messages import Message

_SHAPES = 0.05, 100.0
_LEAST_EXACT_SHAPE = 0.55
"""The density at the centre is infinite from 0.5 down, and near that it draws the search onto single returns."""
_FINEST = 1e-12
"""Distances from the centre are resolved down to this many sigmas."""


@dataclass(frozen=True)
class VarianceGamma(FittedDistribution):
    """X = centre + theta G + sigma sqrt(G) Z, with Z standard normal and G Gamma of mean 1 and this `shape`.

    All are per period. The process with periods of dt years has theta / dt, sigma / sqrt(dt) and kappa = dt / shape.
    """

    centre: float
    theta: float
    sigma: float
    shape: float

    @property
    def variance(self) -> float:
        return self.sigma**2 + self.theta**2 / self.shape

    def symmetric(self) -> "VarianceGamma":
        """The distribution without skew that has the same mean, variance and shape."""
        return VarianceGamma(self.centre + self.theta, 0.0, math.sqrt(self.variance), self.shape)

    def variance_distribution(self, periods_per_year: float) -> Gamma:
        """The distribution of the annual variance that the symmetric approximation mixes over."""
        return Gamma(self.shape, self.variance * periods_per_year / self.shape)

    def parameters(self, periods_per_year: float) -> dict[str, float]:
        return {
            "c": self.centre,
            "theta": self.theta * periods_per_year,
            "sigma": self.sigma * math.sqrt(periods_per_year),
            "kappa": 1 / (self.shape * periods_per_year),
            "shape": self.shape,
        }

    def log_density(self, x: Vector) -> Vector:
        """f = 2 a^a exp(b d) (|d| / A)^v K_v(A |d|) / (Gamma(a) sqrt(2 pi) sigma).

        Here a is the shape, v = a - 1/2, d = (x - centre) / sigma, b = theta / sigma and A^2 = b^2 + 2 a.
        """
        from scipy.special import kve

        a, b, d = self.shape, self.theta / self.sigma, (x - self.centre) / self.sigma
        v, root = a - 0.5, math.sqrt(b * b + 2 * a)
        z = np.maximum(root * np.abs(d), 1e-300)
        log_bessel = np.log(kve(v, z)) - z
        # The library's K overflows at high orders near 0 and gives up beyond 1e9. Its two limits serve there.
        if (far := z > 1e8).any():
            log_bessel[far] = 0.5 * np.log(np.pi / (2 * z[far])) - z[far]
        if (near := ~np.isfinite(log_bessel)).any():
            log_bessel[near] = (
                math.lgamma(v) - math.log(2) + v * np.log(2 / z[near]) - z[near] ** 2 / (4 * max(v - 1, 1))
            )
        constant = a * math.log(a) - math.lgamma(a) - math.log(self.sigma * math.sqrt(math.pi / 2))
        return constant + b * d + v * np.log(z / root**2) + log_bessel

    def cdf(self, x: Vector) -> Vector:
        from scipy.special import expit

        odds = self._log_odds
        return expit(odds(np.clip(np.arcsinh((x - self.centre) / (_FINEST * self.sigma)), odds.x[0], odds.x[-1])))

    def quantile(self, p: Vector) -> Vector:
        odds, target = self._log_odds, np.log(p) - np.log1p(-p)
        low, high = np.full(len(p), odds.x[0]), np.full(len(p), odds.x[-1])
        for _ in range(45):
            middle = (low + high) / 2
            below = odds(middle) < target
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return self.centre + _FINEST * self.sigma * np.sinh(low)

    def tails(self, x: Vector) -> tuple[Vector, Vector]:
        """P(X <= x) and P(X > x), each a sum of normal probabilities over G, so that small ones keep their digits."""
        from scipy.special import ndtr

        g, weights = self._mixture
        z = ((x[:, None] - self.centre) - self.theta * g) / (self.sigma * np.sqrt(g))
        small = ndtr(-np.abs(z))
        return np.where(z < 0, small, 1 - small) @ weights, np.where(z < 0, 1 - small, small) @ weights

    @cached_property
    def _mixture(self) -> tuple[Vector, Vector]:
        """Nodes and weights for G: the trapezoid rule in ln G, whose error falls exponentially with the step."""
        from scipy.special import gammainccinv, gammaincinv

        a = self.shape
        low, high = max(gammaincinv(a, 1e-18) / a, _FINEST**2), gammainccinv(a, 1e-18) / a
        step = max(0.7 / math.sqrt(6 + a + 0.3 * high * (self.theta / self.sigma) ** 2), 0.02)
        u = np.arange(math.log(high), math.log(low) - step, -step)
        weights = step * np.exp(a * (math.log(a) + u - np.exp(u)) - math.lgamma(a))
        # The nodes that would follow the last form a geometric series, and all put X at the centre.
        weights[-1] /= -math.expm1(-a * step)
        return np.exp(u), weights / weights.sum()

    @cached_property
    def _log_odds(self) -> Any:
        """A spline of ln(F / (1 - F)) in the signed logarithm of the distance from the centre, where it is smooth."""
        from scipy.interpolate import CubicSpline

        g = self._mixture[0][0]
        reach = [max(side * self.theta / self.sigma * g, 0) + 6 * math.sqrt(g) for side in (-1, 1)]
        t = np.linspace(-math.asinh(reach[0] / _FINEST), math.asinh(reach[1] / _FINEST), 1600)
        centred = VarianceGamma(0.0, self.theta / self.sigma, 1.0, self.shape)
        below, above = np.log(np.maximum(centred.tails(_FINEST * np.sinh(t)), 1e-300))
        return CubicSpline(t, below - above)


def _distribution(free: Vector) -> VarianceGamma:
    """From the centre, theta / sigma, ln sigma and ln shape."""
    centre, lean, log_sigma, log_shape = free.tolist()
    return VarianceGamma(centre, lean * math.exp(log_sigma), math.exp(log_sigma), math.exp(log_shape))


def _bounds(least_shape: float) -> list[tuple[float, float]]:
    return [(-20, 20), (-3, 3), (-7, 14), (math.log(least_shape), math.log(_SHAPES[1]))]


def _fit_counts(ordered: Vector, job: Job) -> Vector:
    """Maximise the likelihood of the counts in narrow bins, which is bounded at every shape.

    The bins narrow towards the median, the more so the sharper the peak. The outer two are open,
    so that the most extreme values count only as extreme.
    """
    peak = float(np.clip(10 * np.ptp(np.quantile(ordered, [0.45, 0.55])), 1e-5, 0.25))
    first, last = np.round(np.arcsinh(ordered[[1, -2]] / peak) / 0.2)
    edges = peak * np.sinh(0.2 * (np.arange(first - 1, last + 1) + 0.5))
    edges = edges[np.abs(edges) < 200]
    counts = np.diff([0, *np.searchsorted(ordered, edges), len(ordered)])

    def loglik(free: Vector) -> float:
        below, above = _distribution(free).tails(edges)
        masses = np.where(np.r_[below, 1] < 0.5, np.diff(np.r_[0, below, 1]), -np.diff(np.r_[1, above, 0]))
        return float(counts @ np.log(np.maximum(masses, 1e-300)))

    log_sigma = math.log(float(np.clip(ordered, -30, 30).std()))
    start = max((np.array([0, 0, log_sigma, math.log(shape)]) for shape in (0.15, 0.4, 1, 3, 15)), key=loglik)
    return climb(loglik, start, _bounds(_SHAPES[0]), 0.15, job)


def fit_variance_gamma(values: Vector, job: Job) -> DistributionFit:
    """Fit the binned likelihood, and go on to the exact one wherever that has a proper maximum."""
    ordered, centre, spread = standardise(values)
    free, exact = _fit_counts(ordered, job), False
    if _distribution(free).shape > _LEAST_EXACT_SHAPE:
        points, weights = condense(ordered)
        bounds = _bounds(_LEAST_EXACT_SHAPE)
        refined = climb(lambda free: float(weights @ _distribution(free).log_density(points)), free, bounds, 0.03, job)
        # Below a shape of 1 the peak is a cusp, which can catch on a repeated value such as 0.
        caught = np.count_nonzero(np.abs(ordered - refined[0]) < 1e-4) > max(5, 0.005 * len(ordered))
        if exact := _distribution(refined).shape > 1.01 * _LEAST_EXACT_SHAPE and not caught:
            free = refined
    unit = _distribution(free)
    fitted = VarianceGamma(centre + spread * unit.centre, spread * unit.theta, spread * unit.sigma, unit.shape)
    return DistributionFit(fitted, 4, _warning(fitted.shape, exact, abs(free[1]) > 2.99), bounded=fitted.shape > 0.5)


def _warning(shape: float, exact: bool, skew_at_limit: bool) -> str:
    """One message, with the code of the first trouble, or nothing."""
    found = {}
    if shape <= 0.5:
        found["infinite-density"] = (
            f"At a shape of {shape:.2g} its density is infinite at the centre, so it was fitted to counts in "
            "narrow bins and has no likelihood or AIC. Judge it by the distances."
        )
    elif not exact:
        found["binned"] = "Its exact likelihood has no proper maximum here, so it was fitted to counts in narrow bins."
    if shape > 0.99 * _SHAPES[1]:
        found["at-limit"] = f"The shape stopped at its limit of {_SHAPES[1]:g}: the tails are no heavier than normal."
    elif shape < 1.01 * _SHAPES[0] or skew_at_limit:
        found["at-limit"] = "Its shape or skew stopped at a limit, so the parameters are not well determined."
    return Message(next(iter(found)), " ".join(found.values())) if found else ""
