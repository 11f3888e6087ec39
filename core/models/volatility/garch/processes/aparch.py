"""APARCH(p, q), the asymmetric power recursion of Ding, Granger and Engle. One gamma serves every lag.

sigma_t^delta = omega + sum_i alpha_i (|e_{t-i}| - gamma_1 e_{t-i})^delta + sum_j beta_j sigma_{t-j}^delta
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution
from core.estimation.parameters import Parameter, Scale
from core.filters.volatility.family import aparch
from core.messages import Message
from core.models.settings import Value
from core.models.volatility.garch.explain.aparch import AparchWalk
from core.models.volatility.garch.family import FAMILY_SETTINGS, FamilyModel
from core.models.volatility.garch.lags import MEMORY_LAGS, NEWS_LAGS, lag_weights, largest_root, no_clustering, spread
from core.models.volatility.garch.process import LaggedProcess, TrainingSample, VarianceDynamics
from core.models.volatility.garch.record import PATHS, GarchRecord
from core.models.volatility.garch.recursion import Kernels
from core.models.volatility.units import Units

_GAMMA = Parameter(
    "gamma1",
    "γ₁",
    "Asymmetry",
    "A fall counts 1 + gamma1 times its size, and a rise 1 − gamma1 times.",
    span=(-0.9999, 0.9999),
    lower=-0.9999,
    upper=0.9999,
)
_DELTA = Parameter(
    "delta",
    "δ",
    "Power",
    "The power of the volatility that the recursion follows: 2 is the variance, as in GJR, and 1 the volatility.",
    span=(0.5, 3.0),
    lower=0.3,
    upper=4.0,
)
_USUAL = ((0.08, 0.8, 0.91, 1.2), (0.08, 0.3, 0.91, 1.3), (0.15, 0.1, 0.8, 1.5))
_UNUSUAL = ((0.25, 0.0, 0.0, 2.0), (0.25, 0.0, 0.5, 1.5), (0.05, 0.0, 0.9, 2.0), (0.02, 0.0, 0.98, 1.0))
"""Starts are (sum of alphas, gamma1, sum of betas, delta)."""


@dataclass(frozen=True)
class AparchProcess(LaggedProcess):
    kernels = Kernels(aparch.begin, aparch.advance, aparch.begin_back, aparch.retreat)
    rows = 4
    start_rule = "Before the data, h is the mean of e² over the training sample, and the shock term is its own mean."
    forecast_rule = f"The mean variance of {PATHS:,} seeded paths, corrected by the exact mean of σ to the power δ."
    persistence_meaning = (
        "The betas, and the alphas times the mean of (|z| − gamma1 z) to the power delta, added up. "
        "Below 1, variance returns to a long-run level."
    )
    long_run_meaning = "The level that forecasts tend to, per observation. Unless delta is 2 it is simulated."

    @property
    def title(self) -> str:
        return f"APARCH({self.p},{self.q})"

    @property
    def constants(self) -> tuple[float, ...]:
        return self.p, self.q

    def parameters(self, variance: float | None) -> tuple[Parameter, ...]:
        """omega has the units of a return to the power delta, so its range covers every delta."""
        sigma = math.sqrt(variance or 1e-4)
        usual, extreme = (sorted(sigma**power for power in powers) for powers in ((1, 2), (_DELTA.lower, _DELTA.upper)))
        limits = (0.0, math.inf) if variance is None else (1e-12 * extreme[0], 1e3 * extreme[1])
        meaning = "What is added in each period to the volatility to the power delta. It must be above zero."
        omega = Parameter("omega", "ω", "Base", meaning, (1e-3 * usual[0], usual[1]), *limits, Scale.LOG)
        alphas = lag_weights("alpha", "α", "News", "shock", self.p, (0.0, 0.5 if self.q else 1.0), (0.0, 5.0))
        betas = lag_weights("beta", "β", "Memory", "volatility", self.q, (0.0, 1.0), (0.0, 1.0))
        return omega, *alphas, _GAMMA, *betas, _DELTA

    def starts(self, sample: TrainingSample, fixed: Mapping[str, float], wide: bool) -> list[Matrix]:
        """Their long-run level is near the sample's."""

        def row(news: float, gamma: float, memory: float, delta: float, lags: tuple[int, int] = (0, 1)) -> list[float]:
            delta, betas = _DELTA.checked(fixed.get("delta", delta)), spread(memory, self.q, lags[1])
            rest = max(1 - 0.9 * news - sum(fixed.get(f"beta{j}", beta) for j, beta in enumerate(betas, 1)), 1e-3)
            return [rest * sample.variance ** (delta / 2), *spread(news, self.p, lags[0]), gamma, *betas, delta]

        if wide:
            return [np.array([row(*start)]) for start in _UNUSUAL]
        lagged = (np.array([row(*_USUAL[1], lags)]) for lags in self.other_lags if lags[1] != 1)
        return [np.array([row(*start) for start in _USUAL]), *lagged]

    def drive_size(self, variance: float) -> float:
        return float(0.05 * variance**0.6)

    def _news(self, own: Vector, errors: Distribution) -> float:
        """E (|z| - gamma z)^delta."""
        gamma, delta = float(own[1 + self.p]), float(own[-1])
        falls, rises = errors.absolute_moments(delta)
        return float((1 + gamma) ** delta * falls + (1 - gamma) ** delta * rises)

    def persistence(self, own: Vector, errors: Distribution) -> float:
        alpha, _, beta = self.weights(own)
        return float(beta.sum() + (alpha.sum() * self._news(own, errors) if alpha.any() else 0.0))

    def dynamics(self, own: Vector, errors: Distribution, drive: float) -> VarianceDynamics:
        (alpha, gamma, beta), share, delta = self.weights(own), self.persistence(own, errors), float(own[-1])
        if share >= 1 or own[0] + drive <= 0:
            return VarianceDynamics(share, share, None)
        decay = largest_root(alpha * self._news(own, errors), beta) if alpha.any() else largest_root(beta)
        level = float((own[0] + drive) / (1 - share)) ** (2 / delta)
        unit = 1 - share, *alpha.tolist(), gamma, *beta.tolist(), delta
        return VarianceDynamics(share, decay, level if delta == 2 else level * _convexity(self, unit, errors))

    def cautions(self, own: Vector, errors: Distribution) -> list[Message]:
        return [] if self.weights(own)[0].any() else [no_clustering()]

    def forecast(self, record: GarchRecord, horizon: int) -> Vector:
        """sigma^delta is linear in the shock terms, so one path of typical shocks gives its exact mean."""
        own, delta = record.own, record.own[-1]
        if math.isinf(news := self._news(own, record.errors)):
            return record.simulated(horizon).mean(axis=1)
        c = record.c.copy()
        c[1 + self.p] = 0.0
        typical = record.continued(len(record.returns), np.full((horizon, 1), news ** (1 / delta)), c=c).variances[:, 0]
        if delta == 2 or not np.isfinite(typical).all():
            return typical
        return typical * _excess(record.simulated(horizon) / typical[:, None], delta)

    def walk(self, record: GarchRecord, units: Units) -> AparchWalk:
        return AparchWalk(record, units, *self.weights(record.own))


def _excess(variances: Matrix, delta: float) -> Vector:
    """The mean of each row, over the variance that the mean of its sigma^delta stands for."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(
            variances.mean(axis=1) / (variances ** (delta / 2)).mean(axis=1) ** (2 / delta), nan=np.inf
        )


@lru_cache(maxsize=16)
def _convexity(process: AparchProcess, own: tuple[float, ...], errors: Distribution) -> float:
    """That excess in the long run, from one long seeded path whose sigma^delta has mean 1."""
    lead, count = process.lead, 200_000
    alpha, gamma, beta = process.weights(np.array(own))
    z = errors.draw(count, np.random.default_rng(0))
    powers = aparch.stationary_path(own[0], alpha, beta, (np.abs(z) - gamma * z) ** own[-1])[lead:]
    return float(_excess(powers[None] ** (2 / own[-1]), own[-1])[0])


class Aparch(FamilyModel):
    name = "aparch"
    title = "APARCH"
    description = "GARCH for an estimated power of the volatility, in which a fall may count more than a rise."
    declared_settings = (NEWS_LAGS, MEMORY_LAGS, *FAMILY_SETTINGS)

    @classmethod
    def process_of(cls, settings: Mapping[str, Value]) -> AparchProcess:
        return AparchProcess(int(settings["p"]), int(settings["q"]))

    @classmethod
    def variations(cls) -> list[dict[str, Value]]:
        return [{}, {"errors": "t", "ma": 1}]
