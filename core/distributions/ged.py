"""The generalised error distribution (GED), scaled to variance 1."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector
from core.distributions.base import Distribution, Size
from core.distributions.fat_tails import ged_log_density, ged_partials


@dataclass(frozen=True)
class Ged(Distribution):
    """The density falls as exp(-|e / s|^nu), so |e / s|^nu has a Gamma distribution of shape 1 / nu."""

    nu: float
    """2 gives the normal distribution, and 1 Laplace's."""

    title, symbol = "GED", r"\text{GED}_\nu"
    log_density_kernel, partials_kernel = ged_log_density, ged_partials
    fall_share = 0.5

    @property
    def _scale(self) -> float:
        return math.exp((math.lgamma(1 / self.nu) - math.lgamma(3 / self.nu)) / 2)

    def _beyond(self, z: Vector, power: int) -> Vector:
        """E[e^power; e > |z|]."""
        from scipy.special import gammaincc

        with np.errstate(over="ignore"):
            share = gammaincc((power + 1) / self.nu, np.abs(z / self._scale) ** self.nu)
        return self.absolute_moments(power)[1] * share

    def cdf(self, z: Vector) -> Vector:
        tail = self._beyond(z, 0)
        return np.where(z < 0, tail, 1 - tail)

    def quantile(self, p: float | Vector) -> Vector:
        from scipy.special import gammainccinv

        return np.sign(p - 0.5) * self._scale * gammainccinv(1 / self.nu, 2 * np.minimum(p, 1 - p)) ** (1 / self.nu)

    def partial_mean(self, z: Vector) -> Vector:
        return -self._beyond(z, 1)

    def absolute_moments(self, power: float) -> tuple[float, float]:
        half = self._scale**power * math.exp(math.lgamma((power + 1) / self.nu) - math.lgamma(1 / self.nu)) / 2
        return half, half

    def draw(self, size: Size, random: np.random.Generator) -> Vector:
        """A Gamma of shape 1 / nu is one of shape 1 + 1 / nu times a uniform to the power nu."""
        return self._scale * random.gamma(1 + 1 / self.nu, size=size) ** (1 / self.nu) * random.uniform(-1, 1, size)
