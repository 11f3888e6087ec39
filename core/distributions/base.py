"""What a model may ask of the distribution of its errors."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from core.arrays import Indices, Matrix, Vector
from core.jit.kernel import kernel
from core.jit.pointers import log_density_address, log_density_at

Size = int | tuple[int, ...]
_LOG_SIZES = np.linspace(-5, 3, 801)
_STEPS = np.arange(-4, 5.5, 1 / 32)
_NODES = np.exp(math.pi / 2 * np.sinh(_STEPS))
_WIDTHS = _NODES * math.pi / 2 * np.cosh(_STEPS) / 32
"""The double-exponential rule for an integral from 0 to infinity."""


@kernel
def _by_row(address: int, z: Matrix, theta: Matrix) -> None:
    for t in range(len(z)):
        log_density_at(address)(z[t], theta[t])


@dataclass(frozen=True)
class Distribution(ABC):
    """The distribution of an error e with mean 0, variance 1 and density f. It need not be symmetric.

    A subclass's fields are its shape parameters, which kernels get as the vector `theta`. For arguments of shape
    (T, K), a field may be a column of shape (T, 1) that gives each row its own value.
    """

    title: ClassVar[str]
    symbol: ClassVar[str] = "f"
    """In TeX."""
    log_density_kernel: ClassVar[Callable[[Vector, Vector], None]]
    """(z, theta): replace each z by ln f(z)."""
    partials_kernel: ClassVar[Callable[[Vector, Vector, Matrix, Matrix], None] | None] = None
    """(z, theta, rows, sums): the derivatives of ln f. Without it, a fit differences the likelihood, which is slower.

    `rows` takes those by z, by z twice, by each theta, and by z and each theta. `sums` takes those by each pair of
    thetas, added up over z.
    """

    @abstractmethod
    def cdf(self, z: Vector) -> Vector: ...

    @abstractmethod
    def quantile(self, p: float | Vector) -> Vector: ...

    @abstractmethod
    def partial_mean(self, z: Vector) -> Vector:
        """E[e; e < z], for a finite z. The mean is 0, so E[e; e > z] is minus this."""

    def _theta(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def packed(self) -> Vector:
        """As a filter's kernel takes it: the address of `log_density_kernel`, and then theta."""
        return np.array([log_density_address(type(self).log_density_kernel), *self._theta().values()], dtype=float)

    def rows(self, steps: slice | Indices) -> Self:
        """The distribution of some rows alone."""
        return replace(self, **{name: value[steps] for name, value in self._theta().items() if np.ndim(value)})

    def log_density(self, z: float | Vector) -> Vector:
        found = np.array(z, dtype=float, order="C")
        theta = np.column_stack(np.broadcast_arrays(0.0, *self._theta().values()))[:, 1:].copy()
        if found.size:
            _by_row(log_density_address(type(self).log_density_kernel), found.reshape(len(theta), -1), theta)
        return found

    def log_likelihood(self, x: float | Vector, variance: float | Vector) -> Vector:
        """The log density of sqrt(variance) e at x."""
        return self.log_density(x / np.sqrt(variance)) - 0.5 * np.log(variance)

    def tail_mean(self, p: float, upper: bool = False) -> Vector:
        """The mean of e in the lower or the upper tail of probability p."""
        return -self.partial_mean(self.quantile(1 - p)) / p if upper else self.partial_mean(self.quantile(p)) / p

    @property
    def tail_index(self) -> float:
        """The power from which on E|e|^power is infinite."""
        return math.inf

    @property
    def mode(self) -> float:
        """Where the density peaks. Elsewhere it is smooth."""
        return 0.0

    def _side(self, sign: float) -> tuple[Vector, Vector]:
        """A rule for the integral over one side of 0, split at the mode: the sizes |e| and their log probabilities."""
        split = max(sign * self.mode, 0.0) or 1.0
        sizes = np.append(split * _NODES / (1 + _NODES), split + _NODES)
        widths = np.append(split * _WIDTHS / (1 + _NODES) ** 2, _WIDTHS)
        return sizes, self.log_density(sign * sizes) + np.log(widths)

    def absolute_moments(self, power: float) -> tuple[float, float]:
        """E[|e|^power; e < 0] and E[|e|^power; e > 0]."""
        if power >= self.tail_index:
            return math.inf, math.inf
        falls, rises = (np.exp(power * np.log(sizes) + logs).sum() for sizes, logs in map(self._side, (-1, 1)))
        return float(falls), float(rises)

    @cached_property
    def fall_share(self) -> float:
        """E[e^2; e < 0]: the share of the variance that falls carry."""
        return self.absolute_moments(2.0)[0]

    def likeliest_size(self, sign: float) -> float:
        """The |e| of this sign at which |e| f(e) peaks, to 1%. A move over it is the likeliest volatility."""
        sizes = np.exp(_LOG_SIZES)
        return float(sizes[np.argmax(self.log_density(np.copysign(sizes, sign)) + _LOG_SIZES)])

    def from_normal(self, z: Vector, random: np.random.Generator) -> Vector:
        """Draws made from the normal draws z, so that paths of one seed differ only by the distribution."""
        from scipy.special import ndtr

        return self.quantile(ndtr(z))

    def draw(self, size: Size, random: np.random.Generator) -> Vector:
        return self.from_normal(random.standard_normal(size), random)
