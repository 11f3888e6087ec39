"""Student's t distribution, scaled to variance 1."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution, Size
from core.distributions.fat_tails import student_log_density, student_partials
from core.jit.kernel import kernel, kernel_step


@kernel_step
def _beta_fraction(a: float, b: float, x: float) -> float:
    """The incomplete beta function I_x(a, b) over x^a (1 - x)^b / (a B(a, b)), as a continued fraction."""
    # The latest convergent is value / 1, and the one before it is above / below.
    above, below, value = 0.0, 1.0, 1.0
    for m in range(100_000):
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2))
        top, bottom = value + odd * above, 1 + odd * below
        shrink = 1 / (bottom + even)
        previous, value = value, (top + even * value) * shrink
        above, below = top * shrink, bottom * shrink
        if not abs(value - previous) > 1e-15 * (1 + a) * abs(value):
            break
    return value


@kernel
def _cdf(z: Vector, nu: Vector, log_density: Vector) -> Vector:
    """From the density at z, in less than half of the time that SciPy takes."""
    found = np.empty(len(z))
    for t in range(len(z)):
        n, size = nu[t], min(abs(z[t]), 1e150)
        total, slope = n - 2 + size * size, size * math.exp(log_density[t])
        if (n - 2) / total < (n + 2) / (n + 5):
            tail = slope / n * _beta_fraction(n / 2, 0.5, (n - 2) / total)
        else:
            tail = 0.5 - slope * _beta_fraction(0.5, n / 2, size * size / total)
        found[t] = tail if z[t] < 0 else 1 - tail
    return found


@dataclass(frozen=True)
class StudentT(Distribution):
    nu: float | Matrix
    """The degrees of freedom, above 2."""

    title, symbol = "Student-t", r"t_\nu"
    log_density_kernel, partials_kernel = student_log_density, student_partials
    fall_share = 0.5

    @property
    def tail_index(self) -> float:
        return float(self.nu)

    @property
    def _scale(self) -> float | Matrix:
        return np.sqrt(1 - 2 / self.nu)

    def cdf(self, z: Vector) -> Vector:
        logs = self.log_density(z)
        z, nu = (np.full(logs.shape, each, float).ravel() for each in (z, self.nu))
        return _cdf(z, nu, logs.ravel()).reshape(logs.shape)

    def quantile(self, p: float | Vector) -> Vector:
        from scipy.special import stdtrit

        return stdtrit(self.nu, p) * self._scale

    def partial_mean(self, z: Vector) -> Vector:
        return -np.exp(self.log_density(z)) * (self.nu - 2 + z * z) / (self.nu - 1)

    def absolute_moments(self, power: float) -> tuple[float, float]:
        nu = self.tail_index
        if power >= nu:
            return math.inf, math.inf
        logs = math.lgamma((power + 1) / 2) + math.lgamma((nu - power) / 2) - math.lgamma(nu / 2)
        half = math.exp(logs) * (nu - 2) ** (power / 2) / (2 * math.sqrt(math.pi))
        return half, half

    def from_normal(self, z: Vector, random: np.random.Generator) -> Vector:
        return z * np.sqrt((self.nu - 2) / random.chisquare(self.nu, z.shape))

    def draw(self, size: Size, random: np.random.Generator) -> Vector:
        return random.standard_t(self.nu, size) * self._scale
