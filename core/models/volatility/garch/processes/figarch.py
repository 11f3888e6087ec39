"""FIGARCH(1, d, 1) of Baillie, Bollerslev and Mikkelsen (1996), truncated as in arch.

    h_t = omega / (1 - beta1) + [1 - (1 - phi1 L) (1 - L)^d / (1 - beta1 L)] e_t^2

The weights of old squared shocks fall as a power of their age, where in GARCH they fall geometrically.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution
from core.estimation.parameters import Parameter
from core.filters.volatility.family import figarch
from core.messages import Message
from core.models.settings import Setting, Value
from core.models.volatility.garch.explain.figarch import FigarchWalk
from core.models.volatility.garch.family import FAMILY_SETTINGS, FamilyModel
from core.models.volatility.garch.lags import no_clustering
from core.models.volatility.garch.process import TrainingSample, VarianceDynamics, VarianceProcess
from core.models.volatility.garch.processes.garch import GarchProcess
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.garch.recursion import Kernels
from core.models.volatility.units import Units
from core.wording import counted

_TRUNCATION = Setting(
    "truncation", "Lags kept", "How many past squared shocks the variance adds up.", 1000, lower=10, upper=10_000
)
_SHAPE = (
    Parameter("phi1", "φ₁", "Short memory", "Raises the weights of the latest shocks.", (0.0, 0.999), 0.0, 0.999),
    Parameter(
        "d",
        "d",
        "Long memory",
        "The fractional order. 0 gives GARCH, and at 1 shocks never fade.",
        (0.0, 1.0),
        0.0,
        1.0,
    ),
    Parameter(
        "beta1", "β₁", "Smoothing", "Moves weight from the latest shocks to older ones.", (0.0, 0.99), 0.0, 0.999
    ),
)
_USUAL = ((0.1, 0.55, 0.55), (0.25, 0.45, 0.6), (0.98, 0.05, 0.94))
_UNUSUAL = ((0.1, 0.1, 0.05), (0.4, 0.3, 0.6), (0.1, 0.85, 0.85), (0.95, 0.05, 0.9))
"""Starts are (phi1, d, beta1)."""
_LONGEST_LIFE = 10_000


@dataclass(frozen=True)
class FigarchProcess(VarianceProcess):
    truncation: int

    kernels = Kernels(figarch.begin, figarch.advance, figarch.begin_back, figarch.retreat)
    smooth = True
    rows = 2
    start_rule = "Before the data, e² is its mean over the training sample."
    persistence_meaning = "The weights of all past squared shocks, added up. With d above 0, more lags take it to 1."
    long_run_meaning = "The level that forecasts tend to, per observation. It depends on how many lags are kept."

    @property
    def title(self) -> str:
        return "FIGARCH(1,d,1)"

    @property
    def lead(self) -> int:
        return self.truncation

    @property
    def constants(self) -> tuple[float, ...]:
        return (0.0,) * (4 * self.truncation)

    def parameters(self, variance: float | None) -> tuple[Parameter, ...]:
        """omega often tends to 0. A higher limit than GARCH's ends that creep sooner."""
        omega = GarchProcess(1, 1, False).parameters(variance)[0]
        meaning = "Over 1 − beta1, it is the part of the variance that no shock explains."
        return replace(omega, meaning=meaning, lower=1e-6 * (variance or 0.0)), *_SHAPE

    def _weights(self, own: Vector) -> tuple[Vector, Vector]:
        """As they are used, and as they are before the negative ones are set to 0."""
        room = figarch.weigh(np.append(own, np.zeros(4 * self.truncation)))
        return room[0], room[2]

    def starts(self, sample: TrainingSample, fixed: Mapping[str, float], wide: bool) -> list[Matrix]:
        """Their long-run variance is the sample's."""

        def row(start: tuple[float, ...]) -> list[float]:
            shape = [fixed.get(parameter.name, value) for parameter, value in zip(_SHAPE, start, strict=True)]
            left = max(1 - self._weights(np.array([0.0, *shape]))[0].sum(), 0.02)
            return [sample.variance * left * (1 - shape[2]), *shape]

        if wide:
            return [np.array([row(start)]) for start in _UNUSUAL]
        return [np.array([row(start) for start in (*_USUAL, *_UNUSUAL * bool(fixed))])]

    def dynamics(self, own: Vector, errors: Distribution, drive: float) -> VarianceDynamics:
        """The decay is the geometric rate that has the same half-life."""
        omega, phi, d, beta = own.tolist()
        used, weights = self._weights(own)
        total = float(used.sum())
        variance = (omega / (1 - beta) + drive) / (1 - total) if total < 1 else None
        return VarianceDynamics(total, 0.5 ** (1 / _half_life(phi, d, beta)) if (weights > 0).any() else 0.0, variance)

    def cautions(self, own: Vector, errors: Distribution) -> list[Message]:
        weights = self._weights(own)[1]
        if not (weights > 0).any():
            return [no_clustering("every weight")]
        if not len(negative := np.flatnonzero(weights < -1e-9)):
            return []
        finding = f"The weight of {counted(len(negative), 'lag')} is negative, first at lag {negative[0] + 1}"
        text = f"{finding}. Such a weight counts as 0, so that the variance stays positive."
        return [Message("negative-weight", text, finding=finding)]

    def walk(self, record: GarchRecord, units: Units) -> FigarchWalk:
        return FigarchWalk(record, units, self._weights(record.own)[0])


def _half_life(phi: float, d: float, beta: float) -> float:
    """Of a shock's effect on the forecast, (1 - beta L) / ((1 - phi L) (1 - L)^d), counted from its peak."""
    fraction = summed = 1.0
    peak, peak_lag, last = 0.0, 0, 0.0
    for lag in range(1, _LONGEST_LIFE):
        fraction *= (lag - 1 + d) / lag
        effect = (phi - beta) * summed + fraction
        summed = phi * summed + fraction
        if effect > peak:
            peak, peak_lag = effect, lag
        elif peak and effect <= peak / 2:
            return lag - peak_lag - (peak / 2 - effect) / (last - effect)
        last = effect
    return math.inf


class Figarch(FamilyModel):
    name = "figarch"
    title = "FIGARCH"
    description = "GARCH with a long memory: the weight of a past shock falls as a power of its age."
    declared_settings = (_TRUNCATION, *FAMILY_SETTINGS)

    @classmethod
    def process_of(cls, settings: Mapping[str, Value]) -> FigarchProcess:
        return FigarchProcess(int(settings[_TRUNCATION.name]))

    @classmethod
    def variations(cls) -> list[dict[str, Value]]:
        return [{}]
