"""The skewed t of Hansen (1994), added as any new distribution would be. The product does not offer it."""

import math
from dataclasses import dataclass

import numpy as np

from core.distributions.base import Distribution
from core.distributions.student_t import StudentT
from core.estimation.parameters import Parameter, Scale
from core.jit.kernel import kernel
from core.models.volatility.errors import ErrorFamily


@kernel
def _constants(eta, skew):
    c = math.exp(math.lgamma((eta + 1) / 2) - math.lgamma(eta / 2)) / math.sqrt(math.pi * (eta - 2))
    a = 4 * skew * c * (eta - 2) / (eta - 1)
    return a, math.sqrt(1 + 3 * skew**2 - a**2), c


@kernel
def _at(z, eta, skew):
    a, b, c = _constants(eta, skew)
    x = (b * z + a) / (1 - skew if b * z + a < 0 else 1 + skew)
    return math.log(b * c) - (eta + 1) / 2 * math.log1p(x * x / (eta - 2))


@kernel
def _log_density(z, theta):
    a, b, c = _constants(theta[0], theta[1])
    for t in range(len(z)):
        x = (b * z[t] + a) / (1 - theta[1] if b * z[t] + a < 0 else 1 + theta[1])
        z[t] = math.log(b * c) - (theta[0] + 1) / 2 * math.log1p(x * x / (theta[0] - 2))


@kernel
def _partials(z, theta, rows, sums):
    """By central differences in (z, eta, skew)."""
    d, second = 1e-4, np.empty((3, 3))
    sums[:] = 0
    for t in range(len(z)):
        for i in range(3):
            for j in range(3):
                total = 0.0
                for s in (-d, d):
                    for r in (-d, d):
                        x, eta = z[t] + s * (i == 0) + r * (j == 0), theta[0] + s * (i == 1) + r * (j == 1)
                        total += s * r * _at(x, eta, theta[1] + s * (i == 2) + r * (j == 2))
                second[i, j] = total / (4 * d**4)
            up = _at(z[t] + d * (i == 0), theta[0] + d * (i == 1), theta[1] + d * (i == 2))
            down = _at(z[t] - d * (i == 0), theta[0] - d * (i == 1), theta[1] - d * (i == 2))
            rows[i + (i > 0), t] = (up - down) / (2 * d)
        rows[1, t], rows[4, t], rows[5, t] = second[0, 0], second[0, 1], second[0, 2]
        for i in range(2):
            for j in range(2):
                sums[i, j] += second[i + 1, j + 1]


@dataclass(frozen=True)
class SkewedT(Distribution):
    """b e + a is a Student-t whose halves are stretched by 1 - skew and 1 + skew."""

    eta: float
    skew: float

    title = "Skewed t"
    log_density_kernel = _log_density

    def _half(self, z):
        a, b, _ = _constants(self.eta, self.skew)
        width = np.where(b * z + a < 0, 1 - self.skew, 1 + self.skew)
        return (b * z + a) / width, width

    def cdf(self, z):
        x, width = self._half(z)
        return width * StudentT(self.eta).cdf(x) - self.skew * (x >= 0)

    def quantile(self, p):
        a, b, _ = _constants(self.eta, self.skew)
        right = p >= (1 - self.skew) / 2
        width = np.where(right, 1 + self.skew, 1 - self.skew)
        return (width * StudentT(self.eta).quantile((p + self.skew * right) / width) - a) / b

    def partial_mean(self, z):
        (a, b, _), (x, width) = _constants(self.eta, self.skew), self._half(z)
        return (width**2 * StudentT(self.eta).partial_mean(x) + a * (x >= 0) - a * self.cdf(z)) / b


@dataclass(frozen=True)
class SkewedTWithPartials(SkewedT):
    partials_kernel = _partials


SKEWED = SkewedT(8.0, -0.5)
PARAMETERS = (
    Parameter("eta", "η", "Degrees of freedom", "", (3.0, 60.0), 2.1, 300.0, Scale.LOG),
    Parameter("skew", "λ", "Skew", "", (-0.9, 0.9), -0.99, 0.99, Scale.ATANH),
)
FAMILIES = {
    "skewed": ErrorFamily(SkewedT, PARAMETERS, (8.0, 0.0)),
    "skewed, with partials": ErrorFamily(SkewedTWithPartials, PARAMETERS, (8.0, 0.0)),
}
