"""The parameters of a Markov-switching model, the values that follow from them, and the names of the regimes."""

import math
from dataclasses import replace

import numpy as np

from core.arrays import Vector
from core.estimation.parameters import Parameter, Scale
from core.models.base import Derived
from core.models.state_space.parameters import mean_square
from core.models.state_space.regimes.process import RegimeLayout, RegimeProcess
from core.wording import counted, decimals, percent

_LONGEST_STAY = 0.999999
_FLOOR = 1e-6
"""The least variance, as a share of the median squared change. Without one the likelihood has no maximum."""
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_BY_MEAN = {2: ("low", "high"), 3: ("low", "middle", "high"), 4: ("lowest", "low", "high", "highest")}
_BY_VARIANCE = {
    2: ("calm", "turbulent"),
    3: ("calm", "moderate", "turbulent"),
    4: ("calm", "moderate", "turbulent", "extreme"),
}
_CONTRAST = 2.0
"""Beside a switching mean, regimes are called calm and turbulent only if their variances differ by this factor."""


def describe(layout: RegimeLayout, y: Vector | None = None) -> tuple[Parameter, ...]:
    """In the kernel's order, and sized to the series `y` if there is one."""
    present = np.array([-1.0, 1.0]) if y is None else y[~np.isnan(y)]
    size = float(present.var()) or mean_square(present)
    changes = np.diff(present)
    changes = changes[changes != 0]
    usual = min(float(np.median(changes**2)), size) if len(changes) else size
    floor, span = 1e-100 if y is None else _FLOOR * usual, (1e-3 * usual, 30 * size)
    low, high, spread = float(present.min()), float(present.max()), math.sqrt(size)
    return (
        *(_stay(i) for i in range(1, layout.regimes + 1)),
        *_each(
            Parameter(
                "mean", "μ", "Mean", "The mean of the series", (low - spread / 4, high + spread / 4), size=spread
            ),
            layout.means,
        ),
        *_each(
            Parameter("variance", "σ²", "Variance", "The variance of a shock", span, floor, scale=Scale.LOG),
            layout.variances,
        ),
        *(_lag(k) for k in range(1, layout.lags + 1)),
        *(_exit(i + 1, j + 1, first=j == targets[0]) for i, targets in enumerate(layout.targets) for j in targets[:-1]),
    )


def _stay(i: int) -> Parameter:
    meaning = f"The probability that regime {i} lasts for another step."
    symbol = f"p{i}{i}".translate(_SUBSCRIPTS)
    return Parameter(f"p{i}{i}", symbol, f"Stay in regime {i}", meaning, (0.0, 0.999), 0.0, _LONGEST_STAY, Scale.ATANH)


def _exit(i: int, j: int, first: bool) -> Parameter:
    meaning = f"The share of {'the' if first else 'the remaining'} exits from regime {i} that lead to regime {j}."
    symbol = f"q{i}{j}".translate(_SUBSCRIPTS)
    return Parameter(f"exit{i}{j}", symbol, f"Exits from {i} to {j}", meaning, (0.0, 1.0), 0.0, 1.0, size=0.25)


def _lag(k: int) -> Parameter:
    meaning = f"The weight of the deviation from the regime's mean {counted(k, 'step')} earlier."
    return Parameter(f"ar{k}", f"φ{k}".translate(_SUBSCRIPTS), f"Lag {k}", meaning, (-2.0, 2.0), size=0.5)


def _each(common: Parameter, count: int) -> list[Parameter]:
    if count == 1:
        return [replace(common, meaning=f"{common.meaning}, in every regime.")]
    return [
        replace(
            common,
            name=f"{common.name}{i}",
            symbol=common.symbol[0] + str(i).translate(_SUBSCRIPTS) + common.symbol[1:],
            label=f"{common.label} in regime {i}",
            meaning=f"{common.meaning} in regime {i}.",
        )
        for i in range(1, count + 1)
    ]


def regime_names(layout: RegimeLayout, process: RegimeProcess) -> tuple[str, ...]:
    """Such as "low mean" or "calm". They follow the values, which a slider may have put out of order."""
    ranks, variances = np.argsort(layout.order(process)).tolist(), process.variances
    if layout.means == 1:
        return tuple(_BY_VARIANCE[layout.regimes][rank] for rank in ranks)
    names = [f"{_BY_MEAN[layout.regimes][rank]} mean" for rank in ranks]
    if variances.max() / _CONTRAST >= variances.min():
        names[int(variances.argmin())] += ", calm"
        names[int(variances.argmax())] += ", turbulent"
    return tuple(names)


def chance(probability: float) -> str:
    """A probability in a sentence. It never rounds to certainty."""
    return "over 99.9%" if probability > 0.999 else "under 0.1%" if probability < 0.001 else f"{probability:.1%}"


def derive(layout: RegimeLayout, process: RegimeProcess, period: str) -> tuple[Derived, ...]:
    """`period` is what one step is called."""
    found, numbers = [], range(1, layout.regimes + 1)
    for i, duration in zip(numbers, process.durations.tolist(), strict=True):
        meaning = f"How long a spell of regime {i} lasts on average: 1 / (1 − p{i}{i})."
        found.append(Derived(f"duration{i}", f"Duration of regime {i}", duration, counted(duration, period), meaning))
    for i, share in zip(numbers, process.ergodic.tolist(), strict=True):
        meaning = f"The share of time in regime {i} in the long run: its ergodic probability."
        found.append(Derived.of(f"share{i}", f"Time in regime {i}", share, meaning, percent))
    for i, variance in enumerate(process.variances[: layout.variances].tolist(), 1):
        name, where = ("sigma", "") if layout.variances == 1 else (f"sigma{i}", f" in regime {i}")
        meaning = f"The standard deviation of a shock{where}."
        found.append(Derived.of(name, f"Std. deviation{where}", math.sqrt(variance), meaning))
    for i, row in zip(numbers, process.transitions.tolist(), strict=True):
        found += [
            Derived(
                f"p{i}{j}", f"Move from {i} to {j}", p, decimals(p, 4), f"The probability that {j} follows regime {i}."
            )
            for j, p in zip(numbers, row, strict=True)
            if j != i
        ]
    return tuple(found)
