"""What is held, what a return does to it, and the names of the ways to find its risk."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Vector
from core.errors import InputError

Method = Literal["filtered", "parametric", "historical"]
METHODS: dict[Method, str] = {
    "filtered": "Filtered historical simulation",
    "parametric": "Parametric",
    "historical": "Historical simulation",
}
LARGEST_AMOUNT = 1e18


@dataclass(frozen=True)
class Position:
    size: float = 1.0
    """Negative for a short position. With 1 or -1, gains are shares of the position."""
    compounds: bool = False
    """A log return r gains size * (exp(r) - 1). Otherwise r gains size * r, as suits levels."""

    @property
    def short(self) -> bool:
        return self.size < 0

    def gain(self, returns: Vector) -> Vector:
        with np.errstate(over="ignore"):
            return self.size * (np.expm1(returns) if self.compounds else returns)


def checked_amount(amount: float) -> float:
    """A negative amount is a short position."""
    if not 0 < abs(amount) <= LARGEST_AMOUNT:
        raise InputError(f"A position needs an amount other than 0, of at most {LARGEST_AMOUNT:g}, not {amount:g}.")
    return float(amount)


def checked_limit(limit: float) -> float:
    if not 0 < limit <= LARGEST_AMOUNT:
        raise InputError(f"A limit is a loss above 0, of at most {LARGEST_AMOUNT:g}, not {limit:g}.")
    return float(limit)
