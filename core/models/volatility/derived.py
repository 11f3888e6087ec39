"""The derived values that the summary looks for."""

import math

from core.models.base import Derived
from core.models.volatility.units import Units


def periods_to_halve(persistence: float) -> float | None:
    return math.log(0.5) / math.log(persistence) if 0 < persistence < 1 else None


def half_life(persistence: float, units: Units) -> Derived:
    meaning = "The time in which half of a volatility shock fades."
    return Derived.of("half_life", "Half-life", periods_to_halve(persistence), meaning, units.duration)


def long_run_volatility(variance: float | None, units: Units) -> Derived:
    volatility = None if variance is None else units.annual(variance)
    text = "none" if variance is None else f"{units.volatility(variance)} a year"
    meaning = "The annualised root of the long-run mean variance."
    return Derived("long_run_volatility", "Long-run volatility", volatility, text, meaning)
