"""The derived values that the summary looks for."""

import math
from typing import NamedTuple

from core.models.base import Derived
from core.models.volatility.units import Units


class Reversion(NamedTuple):
    """How volatility returns to its long-run level."""

    decay: float
    """The share of a shock that is left one period later."""
    variance: float | None
    """The long-run mean variance, if there is one."""


def periods_to_halve(persistence: float) -> float | None:
    return math.log(0.5) / math.log(persistence) if 0 < persistence < 1 else None


def half_life(persistence: float, units: Units) -> Derived:
    periods = periods_to_halve(persistence)
    text = "none" if periods is None else units.duration(periods)
    return Derived("half_life", "Half-life", periods, text, "The time in which half of a volatility shock fades.")


def long_run_volatility(variance: float | None, units: Units) -> Derived:
    return Derived(
        "long_run_volatility",
        "Long-run volatility",
        None if variance is None else units.annual(variance),
        "none" if variance is None else f"{units.volatility(variance)} a year",
        "The annualised root of the long-run mean variance.",
    )
