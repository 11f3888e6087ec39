"""What a variance process gives the family. The mean, the errors, the search and the futures are not its concern."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution
from core.estimation.likelihood import Likelihood
from core.messages import Message
from core.models.explain.walk import Walk
from core.models.volatility.errors import ErrorFamily
from core.models.volatility.garch.form import GarchForm
from core.models.volatility.garch.record import GarchRecord
from core.models.volatility.garch.recursion import Recursion
from core.models.volatility.units import Units


class TrainingSample(NamedTuple):
    """The training data, from which starts are made."""

    y: Vector
    variance: float
    inputs: Matrix
    errors: ErrorFamily


class VarianceDynamics(NamedTuple):
    persistence: float
    decay: float
    """The rate at which a forecast nears its long-run level."""
    long_run_variance: float | None


@dataclass(frozen=True)
class VarianceProcess(Recursion):
    """A recursion, with how it is fitted, forecast and explained."""

    start_rule: ClassVar[str]
    forecast_rule: ClassVar[str] = "Exact at every horizon."
    persistence_meaning: ClassVar[str]
    long_run_meaning: ClassVar[str] = "The level that forecasts tend to, per observation."

    @abstractmethod
    def starts(self, sample: TrainingSample, fixed: Mapping[str, float], wide: bool) -> list[Matrix]:
        """Families of own values, of which each one's best is climbed. `wide` asks for more, after a doubtful peak."""

    @abstractmethod
    def dynamics(self, own: Vector, errors: Distribution, drive: float) -> VarianceDynamics:
        """`drive` is what the variance regressors add to the intercept on average."""

    @abstractmethod
    def walk(self, record: GarchRecord, units: Units) -> Walk: ...

    def cautions(self, own: Vector, errors: Distribution) -> list[Message]:
        return []

    def refined(self, likelihood: Likelihood, form: GarchForm, y: Vector) -> Likelihood:
        """The place to add exact second derivatives, or limits that are not a box."""
        return likelihood

    def forecast(self, record: GarchRecord, horizon: int) -> Vector:
        """With every z at 1, which is exact if the variance is linear in the squared shocks."""
        return record.continued(len(record.returns), np.ones((horizon, 1))).variances[:, 0]


@dataclass(frozen=True)
class LaggedProcess(VarianceProcess):
    """Its own values begin with omega, the p alphas, gamma1 if it has one, and the q betas."""

    p: int
    q: int

    @property
    def lead(self) -> int:
        return max(self.p, self.q)

    def weights(self, own: Vector) -> tuple[Vector, float, Vector]:
        """The alphas, gamma1 and the betas."""
        return own[1 : 1 + self.p], float(own[1 + self.p]), own[2 + self.p : 2 + self.p + self.q]

    @property
    def other_lags(self) -> list[tuple[int, int]]:
        """Local optima differ in which alpha and which beta carry the weight. These are the choices besides (0, 1)."""
        p, q = self.p, self.q
        return [(lag, 1) for lag in (1, p) if p > 1] + [(0, lag) for lag in (0, *range(2, q + 1)) if q > 1]
