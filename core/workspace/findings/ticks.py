"""How the numbers on an axis are written."""

from collections.abc import Callable

from core.wording import decimals

TickText = Callable[[float, float], str]
"""(value, spacing of the ticks) -> label."""


def plain_tick(value: float, spacing: float) -> str:
    if not 1e-5 <= spacing < 1e7:
        return f"{value:.3g}".replace("-", "−") if abs(value) > spacing / 2 else "0"
    places = next(n for n in range(8) if abs(round(spacing, n) - spacing) < spacing * 1e-6 or n == 7)
    return decimals(value, places)


def percent_tick(value: float, spacing: float) -> str:
    return plain_tick(100 * value, 100 * spacing) + "%"


def power_tick(value: float, spacing: float) -> str:
    """For an axis of base-10 logarithms, with ticks at whole numbers."""
    power = round(value)
    return decimals(10.0**power, max(-power, 0)) if abs(power) <= 4 else f"1e{power}".replace("-", "−")
