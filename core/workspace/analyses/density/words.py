"""A density study in the analyst's words."""

import math

from core.wording import decimals, number

RISK_NEUTRAL = "These probabilities are risk-neutral: they include the price of risk, and are not a forecast."


def level(price: float) -> str:
    """A price of the underlying."""
    return number(price) if abs(price) < 1000 or not math.isfinite(price) else decimals(price, 0)


def chance(probability: float) -> str:
    return f"{decimals(100 * probability, 1)}%"
