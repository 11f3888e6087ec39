"""Which terms a GARCH model has, and the parameters that go with them."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from core.arrays import Vector
from core.distributions.base import Distribution
from core.distributions.normal import Normal
from core.estimation.parameters import Parameter, Scale
from core.jit.pointers import log_density_address, partials_address
from core.models.volatility.errors import ErrorFamily

_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"
LONGEST_LAG = 9

_MU = Parameter("mu", "μ", "Mean return", "The average return per period.", span=(-0.002, 0.002), unit="return")
_OMEGA = Parameter(
    "omega",
    "ω",
    "Base variance",
    "The variance that is added in each period, whatever has happened. It must be above zero.",
    span=(1e-8, 2e-4),
    lower=0.0,
    scale=Scale.LOG,
    unit="squared return",
)
_GAMMA = Parameter(
    "gamma1",
    "γ₁",
    "Extra news of a fall",
    "What is added to alpha1 when the last return was below the mean. Their sum cannot be negative.",
    span=(-0.2, 0.5),
    lower=-5.0,
    upper=5.0,
)


@cache
def _lagged(p: int, q: int) -> tuple[tuple[Parameter, ...], ...]:
    def family(name: str, symbol: str, label: str, of: str, count: int, top: float, upper: float) -> list[Parameter]:
        return [
            Parameter(
                f"{name}{lag}",
                symbol + _SUBSCRIPTS[lag],
                f"{label}, lag {lag}" if count > 1 else label,
                f"The weight of the {of} {'one period' if lag == 1 else f'{lag} periods'} earlier.",
                span=(0.0, top),
                lower=0.0,
                upper=upper,
            )
            for lag in range(1, count + 1)
        ]

    alphas = family("alpha", "α", "News", "squared shock", p, 0.5 if q else 1.0, 5.0)
    return tuple(alphas), tuple(family("beta", "β", "Memory", "variance", q, 1.0, 1.0))


@cache
def _shape(errors: type[Distribution], *entries: int) -> Vector:
    partials = partials_address(errors.partials_kernel) if errors.partials_kernel else 0
    return np.array([*entries, log_density_address(errors.log_density_kernel), partials], dtype=float)


@dataclass(frozen=True)
class Form:
    """`p` counts the alphas and `q` the betas."""

    p: int
    q: int
    gjr: bool
    mean: bool
    errors: ErrorFamily

    @property
    def title(self) -> str:
        return "GJR-" * self.gjr + (f"GARCH({self.p},{self.q})" if self.q else f"ARCH({self.p})")

    @property
    def alpha1(self) -> int:
        """Its position among the parameters."""
        return self.mean + 1

    @property
    def gamma1(self) -> int:
        """Its position, if the form has it."""
        return self.alpha1 + self.p

    @property
    def weights(self) -> slice:
        """The positions of the alphas, gamma1 and the betas."""
        return slice(self.alpha1, self.gamma1 + self.gjr + self.q)

    @property
    def normal(self) -> bool:
        return self.errors.distribution is Normal

    def distribution(self, theta: Vector) -> Distribution:
        return self.errors.distribution(*theta.tolist())

    def shape(self, split: bool = False) -> Vector:
        """The form as the kernels take it. The array is shared."""
        return _shape(self.errors.distribution, self.mean, self.p, self.gjr, self.q, split)

    def parameters(self, moments: tuple[float, float] | None = None) -> tuple[Parameter, ...]:
        """With the mean and variance of the returns, the ranges of mu and omega follow their units."""
        mu, omega = _MU, _OMEGA
        if moments is not None:
            mean, variance = moments
            spread = math.sqrt(variance)
            mu = replace(mu, span=(mean - spread / 4, mean + spread / 4), size=spread)
            omega = replace(omega, span=(1e-4 * variance, 2 * variance), lower=1e-12 * variance, upper=1e6 * variance)
        alphas, betas = _lagged(self.p, self.q)
        return (*[mu] * self.mean, omega, *alphas, *[_GAMMA] * self.gjr, *betas, *self.errors.parameters)
