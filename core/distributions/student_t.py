"""Student's t distribution, scaled to variance 1."""

import math
from dataclasses import dataclass

import numpy as np
from numba import uint64

from core.arrays import Matrix, Vector
from core.distributions.base import Distribution, Size
from core.jit.kernel import kernel, kernel_step, summing_kernel

_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG_SERIES = tuple(2 / n for n in range(17, 0, -2))


@kernel
def student_constant(nu: float) -> float:
    """ln Gamma((nu + 1) / 2) - ln Gamma(nu / 2) - ln(pi nu) / 2: the log density at 0 of a t of scale 1.

    By Stirling's series at nu + 2 k, because the rounding of two large log gammas would drown the slope in nu.
    """
    above = below = 1.0
    while 0 < nu < 30:
        above, below, nu = above * (nu * (nu + 2)), below * (nu + 1) ** 2, nu + 2
    u = 1 / (nu * nu)
    series = (-1 / 4 + u * (1 / 24 - u * (1 / 20 - u * (17 / 112 - u * 31 / 36)))) / nu
    return series + 0.5 * math.log(above / (2 * math.pi * below))


@kernel_step
def _log(x: float) -> float:
    """ln x for a finite x of at least 1, in a form that vectorises."""
    bits = np.float64(x).view(np.int64)
    power = uint64(bits - _ROOT_HALF_BITS) >> uint64(52)
    mantissa = np.int64(bits - np.int64(power << uint64(52))).view(np.float64)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    series = 0.0
    for coefficient in _LOG_SERIES:
        series = series * (z * z) + coefficient
    return z * series + np.int32(power) * math.log(2)


@kernel
def _polygammas(x: float) -> tuple[float, float]:
    """Digamma and trigamma, by their asymptotic series. SciPy's cannot be called from a cached kernel."""
    first = second = 0.0
    while x < 20:
        first, second, x = first - 1 / x, second + 1 / (x * x), x + 1
    u = 1 / (x * x)
    first += math.log(x) - 0.5 / x - u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u / 240)))
    return first, second + 0.5 * u + (1 + u * (1 / 6 - u * (1 / 30 - u * (1 / 42 - u / 30)))) / x


@kernel
def _log_density(z: Vector, theta: Vector) -> None:
    nu = theta[0]
    inverse, power = 1 / (nu - 2), (nu + 1) / 2
    constant = student_constant(nu) + 0.5 * math.log(nu * inverse)
    for t in range(len(z)):
        ratio = 1 + z[t] * z[t] * inverse
        z[t] = constant - power * (_log(ratio) if ratio < math.inf else ratio)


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


@summing_kernel
def _partials(z: Vector, theta: Vector, rows: Matrix, sums: Matrix) -> None:
    nu, by_z, by_zz, by_nu, by_z_nu = theta[0], rows[0], rows[1], rows[2], rows[3]
    m, a = nu - 2, (nu + 1) / 2
    upper, lower = _polygammas(a), _polygammas(nu / 2)
    constant, total = (upper[0] - lower[0]) / 2 + (a - 0.5) / m, 0.0
    for t in range(len(z)):
        d = 1 / (m + z[t] * z[t])
        w = z[t] * d
        by_z[t], by_zz[t], by_z_nu[t] = -2 * a * w, 2 * a * (2 * w * w - d), w * (2 * a * d - 1)
        by_nu[t] = constant - a * d
        total += d * (a * d - 1)
    for t in range(len(z)):
        by_nu[t] -= 0.5 * _log(1 + z[t] * z[t] / m)
    sums[0, 0] = total + len(z) * ((upper[1] - lower[1]) / 4 + 1 / m + (0.5 - a) / m**2)


@dataclass(frozen=True)
class StudentT(Distribution):
    nu: float | Matrix
    """The degrees of freedom, above 2."""

    title, symbol = "Student-t", r"t_\nu"
    log_density_kernel, partials_kernel = _log_density, _partials
    fall_share = 0.5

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

    def from_normal(self, z: Vector, random: np.random.Generator) -> Vector:
        return z * np.sqrt((self.nu - 2) / random.chisquare(self.nu, z.shape))

    def draw(self, size: Size, random: np.random.Generator) -> Vector:
        return random.standard_t(self.nu, size) * self._scale
