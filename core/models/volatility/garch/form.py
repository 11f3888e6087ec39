"""Which terms a GARCH model has, and the parameters that go with them."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from core.arrays import Vector
from core.estimation.parameters import Parameter, Scale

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
_NU = Parameter(
    "nu",
    "ν",
    "Degrees of freedom",
    "The tails of the Student-t errors: the fewer, the fatter. Above 30 they are close to normal.",
    span=(2.5, 60.0),
    lower=2.05,
    upper=500.0,
    scale=Scale.LOG,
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
def _shape(*entries: int) -> Vector:
    return np.array(entries, dtype=float)


@dataclass(frozen=True)
class Form:
    """`p` counts the alphas and `q` the betas."""

    p: int
    q: int
    gjr: bool
    mean: bool
    student: bool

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

    def shape(self, split: bool = False) -> Vector:
        """The form as the kernels take it. The array is shared."""
        return _shape(self.mean, self.p, self.gjr, self.q, self.student, split)

    def parameters(self, moments: tuple[float, float] | None = None) -> tuple[Parameter, ...]:
        """With the mean and variance of the returns, the ranges of mu and omega follow their units."""
        mu, omega = _MU, _OMEGA
        if moments is not None:
            mean, variance = moments
            spread = math.sqrt(variance)
            mu = mu.but(span=(mean - spread / 4, mean + spread / 4), size=spread)
            omega = omega.but(span=(1e-4 * variance, 2 * variance), lower=1e-12 * variance, upper=1e6 * variance)
        alphas, betas = _lagged(self.p, self.q)
        return (*[mu] * self.mean, omega, *alphas, *[_GAMMA] * self.gjr, *betas, *[_NU] * self.student)
