"""The part of a variance process that its kernels need: all that it takes to run one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from core.arrays import Matrix, Stack, Vector
from core.estimation.parameters import Parameter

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


@dataclass(frozen=True)
class Recursion(ABC):
    """An equation for the variance. `own` is always the values of its `parameters`."""

    kernels: ClassVar[Kernels]
    additive: ClassVar[bool] = True
    """False if variance regressors enter a logarithm, so that they cannot make a variance negative."""
    smooth: ClassVar[bool] = False
    """Whether the slope of the variance by each shock has no jump, so that a search need not look for kinks."""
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

    def drive_size(self, variance: float) -> float:
        """A typical size of the intercept, which scales the coefficients of variance regressors."""
        return 0.05 * variance

    def future_inputs(self, own: Vector, size: tuple[int, int], random: np.random.Generator) -> Stack | None:
        """Its inputs in simulated periods, of shape (inputs, horizon, paths). With None they are NaN."""
        return None

    def future_coefficients(self, c: Vector) -> Vector:
        """`c` as simulated periods use it."""
        return c
