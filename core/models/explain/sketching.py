"""What the steppers of several models draw and say alike."""

import math

import numpy as np

from core.arrays import Indices, Mask, Vector
from core.models.explain.equations import Equation, Told, equals
from core.models.explain.pictures import Curve, Role
from core.models.normal import normal_density

HISTORY = 60
"""Steps in a picture of the recent past."""
HISTORY_RANGE = (-float(HISTORY), 2.0)
MOST_DOTS = 300
_HEAVIEST = 10
LOG_VARIANCE_AXIS = "Log variance h, and the annual volatility at that h"
SKIPPED = "This return is zero or equal to the average, so it is skipped"


def rung(needed: float, usual: float) -> float:
    """The least of ... usual / 2, usual, 2 usual ... that reaches `needed`, so that an axis rarely changes."""
    ratio = needed / usual
    return usual * 2.0 ** math.ceil(math.log2(ratio) - 1e-9) if 0 < ratio < 1e300 else usual


def estimate_curve(label: str, role: Role, x: Vector, density: Vector) -> Curve:
    """Filled, unless it is the estimate of the step before."""
    return Curve(label, role, x, density, "dashed" if role == "previous" else "area")


def bell(label: str, role: Role, mean: float, variance: float) -> Curve:
    x = mean + math.sqrt(variance) * np.linspace(-4.5, 4.5, 121)
    return estimate_curve(label, role, x, normal_density(x, mean, variance))


def even_dots(count: int) -> Indices:
    """An even sample of a cloud's members, the same at every step."""
    return np.linspace(0, count - 1, min(count, MOST_DOTS - _HEAVIEST)).astype(int)


def weighted_dots(weights: Vector) -> Indices:
    """After a surprise a few members hold nearly all the weight, so these join the even sample."""
    return np.union1d(even_dots(len(weights)), weights.argsort()[-_HEAVIEST:])


def effective_sizes(t: int, effective: Vector, resampled: Mask, threshold: float) -> tuple[Curve, ...]:
    """A cloud's effective size up to step t, the level that calls for resampling, and where it did."""
    steps = np.arange(max(t - HISTORY, 0), t + 1)
    marked = steps[resampled[steps]]
    return (
        Curve("Effective size", "posterior", (steps - t).astype(float), effective[steps], "line"),
        Curve("", "previous", np.array(HISTORY_RANGE), np.full(2, threshold), "dashed"),
        Curve("", "likelihood", (marked - t).astype(float), effective[marked], "dots"),
    )


def resampling(size: Equation, effective: float, count: int, noun: str, survivors: Vector | Indices | None) -> Told:
    """`survivors` are the members after resampling, or None if the cloud is not resampled."""
    worth = f"The cloud is worth {effective:,.0f} of its {count:,} {noun}"
    if survivors is None:
        return [size], f"{worth}, which is at least half, so it goes on with its weights and is not resampled."
    weights = Equation("New weights", "w_i = 1 / N", f"= 1 / {count} {equals(1 / count)}")
    lost = count - len(np.unique(survivors))
    return [size, weights], f"{worth}, under half, so {lost:,} light ones are replaced by copies of heavy ones."
