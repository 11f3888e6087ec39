"""Derived values under a posterior.

They are posterior medians. The half-life and the long-run volatility grow without bound as phi nears 1, so their means
would rest on a few draws, and their values at the parameters' means would say nothing of that doubt.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.posterior import CREDIBLE
from core.models.base import Derived


def credible_derived(draws: Matrix, derive: Callable[[Vector], tuple[Derived, ...]]) -> tuple[Derived, ...]:
    """Each value that `derive` gives, with its credible interval in its text."""
    mu, phi, sigma = draws.T[:3]
    rises_with = {
        "half_life": phi,
        "long_run_volatility": mu + 0.5 * sigma**2 / (1 - phi**2),
        "omega": mu * (1 - phi),
        "scale": mu,
        "q": sigma,
    }
    ranks = (len(draws) * np.array([0.5, *CREDIBLE])).astype(int)
    found = []
    for place, item in enumerate(derive(draws[0])):
        median, lower, upper = (derive(row)[place] for row in draws[np.argsort(rises_with[item.name])[ranks]])
        if median.value is not None and lower.value != upper.value:
            low, high = _figure(lower, "0"), _figure(upper, "∞")
            meaning = f"{item.meaning} This is its posterior median. The 95% credible interval is {low} to {high}."
            median = replace(median, text=f"{median.text} (95%: {low} to {high})", meaning=meaning)
        found.append(median)
    return tuple(found)


def _figure(item: Derived, absent: str) -> str:
    """Its text without the unit's words."""
    return absent if item.value is None else re.sub(r" [a-z ]+$", "", item.text)
