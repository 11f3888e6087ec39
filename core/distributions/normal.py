"""The standard normal distribution."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution
from core.jit.kernel import kernel

_LOG_2PI = math.log(2 * math.pi)


@kernel
def _log_density(z: Vector, theta: Vector) -> None:
    for t in range(len(z)):
        z[t] = -0.5 * (_LOG_2PI + z[t] * z[t])


@kernel
def _partials(z: Vector, theta: Vector, rows: Matrix, sums: Matrix) -> None:
    by_z, by_zz = rows[0], rows[1]
    for t in range(len(z)):
        by_z[t], by_zz[t] = -z[t], -1.0


@dataclass(frozen=True)
class Normal(Distribution):
    title, symbol = "Normal", "N"
    log_density_kernel, partials_kernel = _log_density, _partials
    fall_share = 0.5

    def cdf(self, z: Vector) -> Vector:
        from scipy.special import ndtr

        return ndtr(z)

    def quantile(self, p: float | Vector) -> Vector:
        from scipy.special import ndtri

        return ndtri(p)

    def partial_mean(self, z: Vector) -> Vector:
        return -np.exp(self.log_density(z))

    def absolute_moments(self, power: float) -> tuple[float, float]:
        half = 2 ** (power / 2 - 1) * math.gamma((power + 1) / 2) / math.sqrt(math.pi)
        return half, half

    def from_normal(self, z: Vector, random: np.random.Generator) -> Vector:
        return z


NORMAL = Normal()
