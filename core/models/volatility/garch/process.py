"""What a variance process gives the family. The mean, the errors, the search and the futures are not its concern."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from core.arrays import Matrix, Stack, Vector
from core.distributions.base import Distribution
from core.estimation.likelihood import Likelihood
from core.estimation.parameters import Parameter
from core.messages import Message
from core.models.explain.walk import Walk
from core.models.volatility.errors import ErrorFamily
from core.models.volatility.units import Units

if TYPE_CHECKING:
    from core.models.volatility.garch.form import Form
    from core.models.volatility.garch.record import Record

Forward = Callable[[Vector, Matrix, int, int], None]
"""(c, path, first, last). `c` is the process's own values and then its constants, and may be written to."""
Backward = Callable[[Vector, Matrix, Vector, Matrix, int, int], None]
"""(c, path, by_c, by_path, first, last). It adds to the derivatives of the log-likelihood by `c` and by `path`."""


class Kernels(NamedTuple):
    """They keep no state outside `c` and the path, whose rows are in `core.filters.volatility.family.rows`."""

    begin: Forward
    """From the training shocks in the columns first to last - 1, fill the columns before them."""
    advance: Forward
    """For t from first to last - 1: take in column t - 1, and write the variance and the states of column t.

    It may be called for all columns at once, or for one at a time.
    """
    begin_back: Backward | None = None
    retreat: Backward | None = None
    """The adjoints of the two. Without them a fit differences the likelihood, which is slower."""


class Sample(NamedTuple):
    """The training data, from which starts are made."""

    y: Vector
    variance: float
    inputs: Matrix
    errors: ErrorFamily


class Dynamics(NamedTuple):
    persistence: float
    decay: float
    """The rate at which a forecast nears its long-run level."""
    long_run_variance: float | None


@dataclass(frozen=True)
class Process(ABC):
    """An equation for the variance. `own` is always the values of its `parameters`."""

    kernels: ClassVar[Kernels]
    additive: ClassVar[bool] = True
    """False if variance regressors enter a logarithm, so that they cannot make a variance negative."""
    start_rule: ClassVar[str]
    forecast_rule: ClassVar[str] = "Exact at every horizon."
    persistence_meaning: ClassVar[str]
    long_run_meaning: ClassVar[str] = "The level that forecasts tend to, per observation."
    rows: ClassVar[int]
    """How many rows of the path are its own, those of its inputs included."""

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    @abstractmethod
    def lead(self) -> int:
        """How many columns come before the data: at least 1, and all the history that `advance` reads."""

    @property
    @abstractmethod
    def constants(self) -> tuple[float, ...]: ...

    @abstractmethod
    def parameters(self, variance: float | None) -> tuple[Parameter, ...]:
        """Given the variance of the returns, their ranges follow its units."""

    @abstractmethod
    def starts(self, sample: Sample, fixed: Mapping[str, float], wide: bool) -> list[Matrix]:
        """Families of own values, of which each one's best is climbed. `wide` asks for more, after a doubtful peak."""

    @abstractmethod
    def dynamics(self, own: Vector, errors: Distribution, drive: float) -> Dynamics:
        """`drive` is what the variance regressors add to the intercept on average."""

    @abstractmethod
    def walk(self, record: "Record", units: Units) -> Walk: ...

    def drive_size(self, variance: float) -> float:
        """A typical size of the intercept, which scales the coefficients of variance regressors."""
        return 0.05 * variance

    def cautions(self, own: Vector, errors: Distribution) -> list[Message]:
        return []

    def refined(self, likelihood: Likelihood, form: "Form", y: Vector) -> Likelihood:
        """The place to add exact second derivatives, or limits that are not a box."""
        return likelihood

    def forecast(self, record: "Record", horizon: int) -> Vector:
        """With every z at 1, which is exact if the variance is linear in the squared shocks."""
        return record.continued(len(record.returns), np.ones((horizon, 1))).variances[:, 0]

    def future_inputs(self, own: Vector, size: tuple[int, int], random: np.random.Generator) -> Stack | None:
        """Its inputs in simulated periods, of shape (inputs, horizon, paths). With None they are NaN."""
        return None

    def future_coefficients(self, c: Vector) -> Vector:
        """`c` as simulated periods use it."""
        return c
