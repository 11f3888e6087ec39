"""The component GARCH of Engle and Lee (1999): a slow trend q in the variance, and bursts about it.

q_t = omega + rho q_{t-1} + phi (e_{t-1}^2 - h_{t-1})
h_t = q_t + alpha1 (e_{t-1}^2 - q_{t-1}) + beta1 (h_{t-1} - q_{t-1})
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution
from core.estimation.parameters import Parameter
from core.estimation.search import Fit, maximise
from core.filters.volatility.family import component
from core.job import Job
from core.messages import Message
from core.models.base import Derived
from core.models.settings import Value
from core.models.volatility.base import half_life
from core.models.volatility.garch.explain.component import ComponentWalk
from core.models.volatility.garch.family import FAMILY_SETTINGS, FamilyModel
from core.models.volatility.garch.lags import no_clustering
from core.models.volatility.garch.process import TrainingSample, VarianceDynamics, VarianceProcess
from core.models.volatility.garch.processes.garch import GarchProcess
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.garch.recursion import Kernels
from core.models.volatility.units import Units

_WEIGHTS = (
    Parameter("alpha1", "α₁", "Burst news", "The weight of the last squared shock in the burst.", (0.0, 0.4), 0.0, 1.0),
    Parameter("beta1", "β₁", "Burst memory", "The share of the last burst that is kept.", (0.0, 1.0), 0.0, 1.0),
    Parameter("rho", "ρ", "Trend memory", "The share of the last trend that is kept.", (0.8, 1.0), 0.0, 1.0, size=0.1),
    Parameter("phi", "φ", "Trend news", "The weight of the last surprise in the trend.", (0.0, 0.2), 0.0, 1.0),
)
_USUAL = ((0.07, 0.86, 0.995, 0.03), (0.08, 0.6, 0.985, 0.06))
_UNUSUAL = ((0.1, 0.1, 0.97, 0.07), (0.15, 0.7, 0.999, 0.01), (0.03, 0.4, 0.85, 0.1))
"""Starts are (alpha1, beta1, rho, phi)."""


@dataclass(frozen=True)
class ComponentProcess(VarianceProcess):
    kernels = Kernels(component.begin, component.advance, component.begin_back, component.retreat)
    rows = 2
    start_rule = "Before the data, e², h and the trend are the mean of e² over the training sample."
    persistence_meaning = "rho, or alpha1 + beta1 if that is larger. Below 1, variance returns to a long-run level."

    @property
    def title(self) -> str:
        return "Component GARCH"

    @property
    def lead(self) -> int:
        return 1

    @property
    def constants(self) -> tuple[float, ...]:
        return ()

    def parameters(self, variance: float | None) -> tuple[Parameter, ...]:
        omega = GarchProcess(1, 1, False).parameters(variance)[0]
        return replace(omega, meaning="What is added to the trend in each period. It must be above zero."), *_WEIGHTS

    def starts(self, sample: TrainingSample, fixed: Mapping[str, float], wide: bool) -> list[Matrix]:
        """Their long-run variance is the sample's. Peaks differ in how fast a burst fades, so each gets a climb."""
        return [
            np.array([[sample.variance * max(1 - fixed.get("rho", start[2]), 1e-3), *start]])
            for start in (_UNUSUAL if wide else _USUAL)
        ]

    def drive_size(self, variance: float) -> float:
        return 0.01 * variance

    def dynamics(self, own: Vector, errors: Distribution, drive: float) -> VarianceDynamics:
        """The decay is the geometric rate that has the half-life of both parts together."""
        omega, alpha, beta, rho, phi = own.tolist()
        burst = (alpha + beta) * bool(alpha)
        variance = (omega + drive) / (1 - rho) if max(rho, burst) < 1 else None
        return VarianceDynamics(max(rho, burst), _joint_decay((phi, rho), (alpha, burst)), variance)

    def cautions(self, own: Vector, errors: Distribution) -> list[Message]:
        if not (own[1] or own[4]):
            return [no_clustering("alpha1 and phi")]
        if not _is_swapped(own):
            return []
        finding = "alpha1 + beta1 is above rho"
        return [Message("parts-swapped", f"{finding}, so the burst outlasts the trend.", finding=finding)]

    def walk(self, record: GarchRecord, units: Units) -> ComponentWalk:
        return ComponentWalk(record, units)


def _joint_decay(*parts: tuple[float, float]) -> float:
    """Each part is a weight and its rate. By bisection for the time t at which the sum of weight rate^t has halved."""
    half, low, high = sum(weight for weight, _ in parts) / 2, 1e-3, 1e7
    if not half or any(rate > 1 for _, rate in parts):
        return float(bool(half))
    for _ in range(50):
        time = (low * high) ** 0.5
        low, high = (time, high) if sum(weight * rate**time for weight, rate in parts) > half else (low, time)
    return 0.5 ** (1 / high) if high < 1e7 else 1.0


def _is_swapped(own: Vector) -> bool:
    return bool(own[1] > 0 and own[1] + own[2] > own[3])


class ComponentGarch(FamilyModel):
    name = "component-garch"
    title = "Component GARCH"
    description = "The variance is a slow trend, plus bursts that fade quickly. Shocks feed both."
    declared_settings = FAMILY_SETTINGS

    @classmethod
    def process_of(cls, settings: Mapping[str, Value]) -> ComponentProcess:
        return ComponentProcess()

    @classmethod
    def variations(cls) -> list[dict[str, Value]]:
        return [{}]

    def _fit(self, fixed: Mapping[str, float], job: Job) -> Fit:
        """The two parts can change places. The fit is the best peak, if there is one, at which the trend is slower."""
        fit, own, likelihood = super()._fit(fixed, job), self.form.layout.own, self.likelihood(job)
        if fit.status == "fixed" or not _is_swapped(fit.values[own]):
            return fit
        _, alpha, beta, rho, phi = fit.values[own].tolist()
        twin, slow = fit.values.copy(), min(alpha + beta, 0.999)
        twin[own] = self.returns[: self.train].var() * (1 - slow), phi, max(rho - phi, 0.0), slow, alpha
        peaks = (maximise(likelihood, fixed, job.silent(), [start]) for start in (twin[None], *likelihood.starts))
        ordered = [peak for peak in peaks if peak.status != "not-converged" and not _is_swapped(peak.values[own])]
        return max(ordered, key=lambda peak: peak.loglik, default=fit)

    def derived(self, values: Vector, units: Units) -> tuple[Derived, ...]:
        """A part without news never moves, so it has no half-life."""
        _, alpha, beta, rho, phi = np.asarray(values)[self.form.layout.own].tolist()
        lives = (
            replace(
                half_life(rate, units, self.pace),
                name=f"{part}_half_life",
                label=f"Half-life, {part}",
                meaning=f"The time in which half of a move in the {part} fades.",
            )
            for part, rate in (("trend", rho * bool(phi)), ("burst", (alpha + beta) * bool(alpha)))
        )
        return *super().derived(values, units), *lives
