"""The skewed t distribution of Hansen (1994)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Mask, Vector
from core.distributions.base import Distribution, Size
from core.distributions.fat_tails import skewed_log_density, skewed_partials
from core.distributions.student_t import StudentT


@dataclass(frozen=True)
class SkewedT(Distribution):
    """b e + a is a Student-t of variance 1 whose left half is stretched by 1 - skew, and its right by 1 + skew."""

    nu: float
    """The degrees of freedom, above 2."""
    skew: float
    """Between -1 and 1. Below 0 the left tail is the longer."""

    title, symbol = "Skewed t", r"t_{\nu,\lambda}"
    log_density_kernel, partials_kernel = skewed_log_density, skewed_partials

    @cached_property
    def _student(self) -> StudentT:
        return StudentT(self.nu)

    @cached_property
    def _a(self) -> float:
        return 2 * self.skew * sum(self._student.absolute_moments(1.0))

    @cached_property
    def _b(self) -> float:
        return (1 + 3 * self.skew**2 - self._a**2) ** 0.5

    @property
    def tail_index(self) -> float:
        return self.nu

    @property
    def mode(self) -> float:
        return -self._a / self._b

    def _half(self, z: Vector) -> tuple[Vector, Vector]:
        """The Student-t's value at z, and the stretch of its half."""
        shifted = self._b * z + self._a
        stretch = np.where(shifted < 0, 1 - self.skew, 1 + self.skew)
        return shifted / stretch, stretch

    def cdf(self, z: Vector) -> Vector:
        x, stretch = self._half(z)
        tail = stretch * self._student.cdf(-np.abs(x))
        return np.where(x < 0, tail, 1 - tail)

    def quantile(self, p: float | Vector) -> Vector:
        left = np.less(p, (1 - self.skew) / 2)
        stretch = np.where(left, 1 - self.skew, 1 + self.skew)
        x = self._student.quantile(np.where(left, p, 1 - p) / stretch)
        return (stretch * np.where(left, x, -x) - self._a) / self._b

    def partial_mean(self, z: Vector) -> Vector:
        x, stretch = self._half(z)
        tail = np.where(x < 0, -stretch, stretch) * self._student.cdf(-np.abs(x))
        return (stretch**2 * self._student.partial_mean(x) + self._a * tail) / self._b

    @cached_property
    def fall_share(self) -> float:
        """From the side of 0 that lies within one half, where x^2 f(x) integrates to a t of nu - 2 degrees."""
        from scipy.special import stdtr

        stretch, a, student = 1 + abs(self.skew), abs(self._a), self._student
        x = np.array(-a / stretch)
        mass, first = student.cdf(x), student.partial_mean(x)
        second = x * first + stdtr(self.nu - 2, x)
        long_side = float(stretch * (stretch**2 * second + 2 * a * stretch * first + a * a * mass)) / self._b**2
        return long_side if self.skew < 0 else 1 - long_side

    def _stretched(self, x: Vector, right: Mask) -> Vector:
        return (np.abs(x) * np.where(right, 1 + self.skew, self.skew - 1) - self._a) / self._b

    def from_normal(self, z: Vector, random: np.random.Generator) -> Vector:
        """The draws that the Student-t makes of z, of which some on the shorter side move to the longer."""
        x = self._student.from_normal(z, random)
        moved = random.random(z.shape) < abs(self.skew)
        return self._stretched(x, np.where(moved, self.skew > 0, x > 0))

    def draw(self, size: Size, random: np.random.Generator) -> Vector:
        x = self._student.draw(size, random)
        return self._stretched(x, random.random(size) < (1 + self.skew) / 2)
