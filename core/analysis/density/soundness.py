"""Whether a density is free of arbitrage, and how near it is to a known truth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector
from core.models.density.run import Density
from core.wording import counted, decimals, number, percent

_MASS_TOLERANCE, _MEAN_TOLERANCE = 1e-3, 5e-4
_VISIBLE = 0.01
"""Bands are judged where the true density is at least this share of its peak."""


@dataclass(frozen=True)
class Condition:
    name: str
    text: str
    met: bool
    reading: str


@dataclass(frozen=True)
class Arbitrage:
    negative_masses: int
    negative_mass: float
    """Their sum, which is 0 or less."""
    total_mass: float
    mean: float
    forward: float
    size: float | None = None
    """What the mean's error is judged against, if the forward may be near zero."""

    @property
    def mean_gap(self) -> float:
        return (self.mean - self.forward) / (self.size or self.forward)

    @property
    def conditions(self) -> tuple[Condition, Condition, Condition]:
        positive = not self.negative_masses
        whole, centred = abs(self.total_mass - 1) <= _MASS_TOLERANCE, abs(self.mean_gap) <= _MEAN_TOLERANCE
        negative = (
            f"The mass is negative at {counted(self.negative_masses, 'strike')}, so a butterfly there would cost "
            "less than nothing, and a probability can be below 0 or above 1."
        )
        partial = (
            f"The masses add up to {number(self.total_mass)}. The answers put the difference from 1 at the lowest "
            "strike, where it changes no call price."
        )
        side = "above" if self.mean_gap > 0 else "below"
        gap, amount, limit = f"{decimals(100 * self.mean_gap, 3)}%", percent(abs(self.mean_gap)), "0.05%"
        if self.size:
            gap, amount = decimals(self.mean - self.forward, 4), number(abs(self.mean - self.forward))
            limit = number(_MEAN_TOLERANCE * self.size, 2)
        shifted = f"The mean is {amount} {side} the forward, so the density misprices the forward."
        return (
            Condition(
                "Negative mass",
                "none" if positive else number(self.negative_mass, 3),
                positive,
                "No probability is negative." if positive else negative,
            ),
            Condition(
                "Total mass", decimals(self.total_mass, 4), whole, "The masses add up to 1." if whole else partial
            ),
            Condition(
                "Mean against forward",
                gap,
                centred,
                f"The mean is within {limit} of the forward." if centred else shifted,
            ),
        )


@dataclass(frozen=True)
class DensityError:
    l1: float
    """The area between the estimate and the truth: 0 if they agree, 2 if they have nothing in common."""
    covered: float
    """The share of the points at which the band holds the truth."""


def arbitrage(density: Density, mean: float, size: float | None = None) -> Arbitrage:
    negative = density.mass[density.mass < 0]
    return Arbitrage(len(negative), float(negative.sum()), float(density.mass.sum()), mean, density.forward, size)


def accuracy(density: Density, truth: Callable[[Vector], Vector]) -> DensityError:
    """The truth's mass off the grid counts as missed."""
    true_density = truth(density.points)
    true_mass = true_density * density.width
    l1 = np.abs(density.mass - true_mass).sum() + max(1 - true_mass.sum(), 0)
    held = (density.mass_lower <= true_mass) & (true_mass <= density.mass_upper)
    return DensityError(float(l1), float(held[true_density >= _VISIBLE * true_density.max()].mean()))
