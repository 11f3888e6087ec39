"""GARCH(p, q), with an optional GJR term.

h_t = omega + sum_i alpha_i e_{t-i}^2 + gamma_1 I(e_{t-1} < 0) e_{t-1}^2 + sum_j beta_j h_{t-j}
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter, Scale
from core.filters.volatility.family import garch
from core.messages import Message
from core.models.volatility.garch.explain.garch import GarchWalk
from core.models.volatility.garch.form import GarchForm
from core.models.volatility.garch.lags import lag_weights, largest_root, no_clustering, spread
from core.models.volatility.garch.likelihood import GarchLikelihood
from core.models.volatility.garch.process import LaggedProcess, TrainingSample, VarianceDynamics
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.garch.recursion import Kernels
from core.models.volatility.units import Units
from core.wording import number

_OMEGA = Parameter(
    "omega",
    "ω",
    "Base variance",
    "The variance that is added in each period, whatever has happened. It must be above zero.",
    span=(1e-8, 2e-4),
    lower=0.0,
    scale=Scale.LOG,
    unit="squared return",
)
_GAMMA = Parameter(
    "gamma1",
    "γ₁",
    "Extra news of a fall",
    "What is added to alpha1 when the last return was below the mean. Their sum cannot be negative.",
    span=(-0.2, 0.5),
    lower=-5.0,
    upper=5.0,
)
Sums = tuple[tuple[float, float], ...]
_USUAL = ((0.1, 0.88), (0.05, 0.94), (0.15, 0.75))
"""Starts are (sum of alphas, sum of betas). These suit most returns."""
_LAGGED = ((0.2, 0.77),)
"""With the weight on later lags the memory is applied less often, so it is smaller."""
_UNUSUAL = (
    ((0.05, 0.0), (0.3, 0.0)),
    ((0.9, 0.05),),
    ((0.05, 0.5), (0.25, 0.5)),
    ((0.02, 0.85),),
    ((0.3, 0.69),),
    ((0.01, 0.98),),
    ((0.0, 0.999),),
)
"""Local optima differ in the betas, so each family covers one region of them."""


@dataclass(frozen=True)
class GarchProcess(LaggedProcess):
    gjr: bool

    kernels = Kernels(garch.begin, garch.advance, garch.begin_back, garch.retreat)
    smooth = True
    rows = 2
    start_rule = "Before the data, e² and h are the mean of e² over the training sample, and half of it is from falls."
    persistence_meaning = (
        "The alphas, the betas and the share of gamma1 that falls carry (half, if errors are symmetric), "
        "added up. Below 1, variance returns to a long-run level."
    )
    long_run_meaning = "omega, and the mean effect of any regressors, over 1 − persistence, per observation."

    @property
    def title(self) -> str:
        return "GJR-" * self.gjr + (f"GARCH({self.p},{self.q})" if self.q else f"ARCH({self.p})")

    @property
    def constants(self) -> tuple[float, ...]:
        return self.p, self.gjr, self.q, 0

    def weights(self, own: Vector) -> tuple[Vector, float, Vector]:
        """A gamma1 below -alpha1 counts as -alpha1, which keeps every variance positive."""
        gamma = float(max(own[1 + self.p], -own[1])) if self.gjr else 0.0
        return own[1 : 1 + self.p], gamma, own[1 + self.p + self.gjr :]

    def parameters(self, variance: float | None) -> tuple[Parameter, ...]:
        omega = _OMEGA
        if variance is not None:
            omega = replace(omega, span=(1e-4 * variance, 2 * variance), lower=1e-12 * variance, upper=1e6 * variance)
        return omega, *_weights(self)

    def starts(self, sample: TrainingSample, fixed: Mapping[str, float], wide: bool) -> list[Matrix]:
        """Their long-run variance is the sample's."""
        falls = sample.errors.distribution(*sample.errors.starts).fall_share if "gamma1" in fixed else 0.5
        usual, lagged = (_UNUSUAL, _UNUSUAL[2::2]) if wide else ((_USUAL,), (_LAGGED,))
        kinds = [(sums, (0, 1)) for sums in usual] + [(sums, lags) for sums in lagged for lags in self.other_lags]
        families = (_unit_starts(self, falls, sums, tuple(fixed.items()), lags) for sums, lags in kinds)
        return [np.array([[sample.variance * omega, *others] for omega, *others in rows]) for rows in families]

    def refined(self, likelihood: Likelihood, form: GarchForm, y: Vector) -> Likelihood:
        return GarchLikelihood.of(likelihood, form, y, self.p, self.gjr, self.q)

    def dynamics(self, own: Vector, errors: Distribution, drive: float) -> VarianceDynamics:
        """With several lags, shocks fade more slowly than the persistence suggests."""
        alpha, gamma, beta = self.weights(own)
        fall = gamma * errors.fall_share
        share = float(sum(alpha.tolist()) + fall + sum(beta.tolist()))
        decay = share if self.lead == 1 or share >= 1 else largest_root(alpha, beta, np.array([fall]))
        return VarianceDynamics(share, decay, (float(own[0]) + drive) / (1 - share) if share < 1 else None)

    def cautions(self, own: Vector, errors: Distribution) -> list[Message]:
        alpha, gamma, _ = self.weights(own)
        found = [] if gamma or any(alpha.tolist()) else [no_clustering()]
        if self.gjr and own[1 + self.p] < gamma:
            text = (
                "alpha1 + gamma1 is negative, so a large fall could make the variance negative. "
                f"The run uses gamma1 = {number(gamma)}, the lowest that is safe."
            )
            found.insert(0, Message("negative-fall-weight", text, ["alpha1 + gamma1"], "is negative"))
        return found

    def forecast(self, record: GarchRecord, horizon: int) -> Vector:
        """Exact, because the recursion is linear in z^2 and I z^2, which are independent of the past."""
        c = record.c.copy()
        c[1] += self.weights(record.own)[1] * record.errors.fall_share
        return record.continued(len(record.returns), np.ones((horizon, 1)), c=c).variances[:, 0]

    def walk(self, record: GarchRecord, units: Units) -> GarchWalk:
        return GarchWalk(record, units, *self.weights(record.own), self.gjr)


@cache
def _weights(process: GarchProcess) -> tuple[Parameter, ...]:
    alphas = lag_weights("alpha", "α", "News", "squared shock", process.p, (0.0, 0.5 if process.q else 1.0), (0.0, 5.0))
    betas = lag_weights("beta", "β", "Memory", "variance", process.q, (0.0, 1.0), (0.0, 1.0))
    return (*alphas, *[_GAMMA] * process.gjr, *betas)


@lru_cache(maxsize=512)
def _unit_starts(
    process: GarchProcess, falls: float, sums: Sums, held: tuple[tuple[str, float], ...], lags: tuple[int, int]
) -> tuple[tuple[float, ...], ...]:
    """Own values for a long-run variance of 1, within the room that the `held` parameters leave.

    `lags` says which alpha and which beta get the whole sum. With 0 they share it.
    """
    names, fixed, rows = [p.name for p in _weights(process)], dict(held), []
    taken = sum(fixed.get(name, 0.0) * (falls if name == "gamma1" else 1) for name in names)
    for news, memory in sums:
        shares = [*spread(news, process.p, lags[0]), *[0.0] * process.gjr, *spread(memory, process.q, lags[1])]
        wanted = sum(share for name, share in zip(names, shares, strict=True) if name not in fixed)
        room = min(wanted, max(0.999 - taken, 0.0))
        weights = [share * room / wanted if wanted else 0.0 for share in shares]
        rows.append((max(1 - taken - room, 1e-3), *weights))
    return tuple(rows)
