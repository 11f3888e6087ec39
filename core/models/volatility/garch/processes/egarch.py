"""EGARCH(p, q), Nelson's recursion for the logarithm of the variance.

    ln h_t = omega + sum_i alpha_i (|z_{t-i}| - sqrt(2 / pi)) + gamma_1 z_{t-1} + sum_j beta_j ln h_{t-j}

A future h is a product of independent factors exp(a |z| + b z). Under t errors such a factor has no mean, so forecasts
and simulated periods let a shock move the variance as one of at most `CAP` standard deviations does.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution
from core.estimation.parameters import Parameter
from core.filters.volatility.family import egarch
from core.messages import Message
from core.models.settings import Value
from core.models.volatility.garch.explain.egarch import EgarchWalk
from core.models.volatility.garch.family import FAMILY_SETTINGS, FamilyModel
from core.models.volatility.garch.lags import MEMORY_LAGS, NEWS_LAGS, lag_weights, largest_root, no_clustering, spread
from core.models.volatility.garch.process import LaggedProcess, TrainingSample, VarianceDynamics
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.garch.recursion import Kernels
from core.models.volatility.track import safe_exp
from core.models.volatility.units import Units

CAP = 10.0
_GAMMA = Parameter(
    "gamma1",
    "γ₁",
    "Sign",
    "The weight of the last shock with its sign. Below 0, a fall raises the variance more than a rise does.",
    span=(-0.4, 0.4),
    lower=-5.0,
    upper=5.0,
)
_USUAL = ((0.14, -0.1, 0.975), (0.17, 0.0, 0.96))
_UNUSUAL = ((0.3, 0.0, 0.0), (0.4, 0.0, 0.6), (0.1, 0.0, 0.9), (0.04, 0.0, 0.997))
"""Starts are (sum of alphas, gamma1, sum of betas)."""


@dataclass(frozen=True)
class EgarchProcess(LaggedProcess):
    kernels = Kernels(egarch.begin, egarch.advance, egarch.begin_back, egarch.retreat)
    rows, additive = 3, False
    start_rule = "Before the data, h is the mean of e² over the training sample, and z is the mean of e over √h."
    forecast_rule = (
        f"The mean variance, by quadrature. A future shock beyond {CAP:g} standard deviations moves the variance as "
        f"one of {CAP:g} does, since with t errors the mean would otherwise be infinite."
    )
    persistence_meaning = "The betas, added up. Below 1, variance returns to a long-run level."

    @property
    def title(self) -> str:
        return f"EGARCH({self.p},{self.q})"

    @property
    def constants(self) -> tuple[float, ...]:
        return self.p, self.q, math.inf

    def parameters(self, variance: float | None) -> tuple[Parameter, ...]:
        """A lone alpha below 0 would let the recursion magnify its own errors."""
        level = math.log(variance or 1e-4) * (0.15 if self.q else 1.5)
        meaning = "What is added to the log variance in each period. It depends on the units of the returns."
        omega = Parameter("omega", "ω", "Base", meaning, (min(level, 0) - 0.2, max(level, 0) + 0.2))
        sizes = ((0.0, 0.6), (0.0, 5.0)) if self.p == 1 else ((-0.6, 0.6), (-5.0, 5.0))
        memories = ((0.0, 1.0), (0.0, 1.0)) if self.q == 1 else ((-1.0, 2.0), (-3.0, 3.0))
        alphas = lag_weights("alpha", "α", "Size", "size of the shock", self.p, *sizes)
        return omega, *alphas, _GAMMA, *lag_weights("beta", "β", "Memory", "log variance", self.q, *memories)

    def starts(self, sample: TrainingSample, fixed: Mapping[str, float], wide: bool) -> list[Matrix]:
        """Their long-run level is near the sample's."""
        level = math.log(sample.variance) - 0.3

        def row(size: float, sign: float, memory: float, lags: tuple[int, int] = (0, 1)) -> list[float]:
            if "omega" in fixed and level:
                memory = min(max(1 - fixed["omega"] / level, 0.0), 0.999)
            betas = [fixed.get(f"beta{j}", beta) for j, beta in enumerate(spread(memory, self.q, lags[1]), 1)]
            return [(1 - sum(betas)) * level, *spread(size, self.p, lags[0]), sign, *betas]

        if wide:
            return [np.array([row(*start)]) for start in _UNUSUAL]
        lagged = (np.array([row(*_USUAL[1], lags)]) for lags in self.other_lags if lags[1] != 1)
        return [np.array([row(*start) for start in _USUAL]), *lagged]

    def drive_size(self, variance: float) -> float:
        return 0.1

    def _responses(self, own: Vector, count: int) -> Matrix:
        """What |z| and z add to ln h in each of the `count` periods after them."""
        alpha, gamma, beta = self.weights(own)
        echo, betas = [1.0], beta.tolist()
        for _ in range(count - 1):
            echo.append(min(max(sum(b * x for b, x in zip(betas, echo[: -self.q - 1 : -1], strict=False)), -1e9), 1e9))
        return np.array([np.convolve(echo, alpha)[:count], gamma * np.array(echo)[:count]])

    def dynamics(self, own: Vector, errors: Distribution, drive: float) -> VarianceDynamics:
        alpha, gamma, beta = self.weights(own)
        share, decay = float(beta.sum()), largest_root(beta)
        if decay >= 1:
            return VarianceDynamics(max(share, decay), decay, None)
        # The mean of ln h is exact. What the factors add to it is of second order, and fades twice as fast.
        shocks, weights = _nodes(errors)
        means, responses = shocks @ weights, self._responses(own, self.lead + min(int(8 / (1 - decay)), 20_000))
        centre = (own[0] + drive + alpha.sum() * (means[0] - egarch.CENTRE) + gamma * means[1]) / (1 - share)
        return VarianceDynamics(
            share, decay, float(safe_exp(centre + (_log_factors(responses, errors) - means @ responses).sum()))
        )

    def cautions(self, own: Vector, errors: Distribution) -> list[Message]:
        return [] if own[1 : 2 + self.p].any() else [no_clustering("every alpha and gamma1")]

    def future_coefficients(self, c: Vector) -> Vector:
        return np.append(c[:-1], CAP)

    def forecast(self, record: GarchRecord, horizon: int) -> Vector:
        quiet = record.continued(len(record.returns), np.zeros((horizon, 1))).variances[:, 0]
        factors = _log_factors(self._responses(record.own, horizon), record.errors)
        with np.errstate(over="ignore"):
            return quiet * np.exp(np.cumsum(factors) - factors)

    def walk(self, record: GarchRecord, units: Units) -> EgarchWalk:
        return EgarchWalk(record, units, *self.weights(record.own))


@lru_cache(maxsize=8)
def _nodes(errors: Distribution) -> tuple[Matrix, Vector]:
    """The rows |z| and z, and their weights, for a mean over the capped shock. They crowd at the kink."""
    x, w = _legendre()
    z, w = CAP * np.append(-(x**2), x**2), np.tile(CAP * w * x, 2)
    below, within = errors.cdf(np.array([-CAP, CAP]))
    weights = np.append(w * np.exp(errors.log_density(z)), [below, 1 - within])
    z = np.append(z, [-CAP, CAP])
    return np.array([np.abs(z), z]), weights / weights.sum()


@lru_cache(maxsize=1)
def _legendre() -> tuple[Vector, Vector]:
    x, w = np.polynomial.legendre.leggauss(48)
    return (x + 1) / 2, w


def _log_factors(responses: Matrix, errors: Distribution) -> Vector:
    """ln E exp(a |z| + b z), for each column (a, b)."""
    shocks, weights = _nodes(errors)
    return np.log(np.exp(np.clip(responses.T @ shocks, -600, 600)) @ weights)


class Egarch(FamilyModel):
    name = "egarch"
    title = "EGARCH"
    description = "The log of the variance follows the size and the sign of the latest shocks, and its own past."
    declared_settings = (NEWS_LAGS, MEMORY_LAGS, *FAMILY_SETTINGS)

    @classmethod
    def process_of(cls, settings: Mapping[str, Value]) -> EgarchProcess:
        return EgarchProcess(int(settings["p"]), int(settings["q"]))

    @classmethod
    def variations(cls) -> list[dict[str, Value]]:
        return [{}, {"errors": "t", "ar": 1}]
