"""Warnings that a density, though a proper one, should not be trusted."""

import numpy as np

from core.arrays import Vector
from core.data.options.quotes import Quotes
from core.messages import Message

_FAR_MISS = 0.05
"""As a share of an at-the-money option's price."""
_MOST_MISSED = 0.1
_LEAST_INSIDE = 0.7


def fit_warnings(quotes: Quotes, errors: Vector, money_price: float) -> tuple[Message, ...]:
    """`errors` are the prices less the model's."""
    found = []
    half_spread = np.nan_to_num(quotes.ask - quotes.bid) / 2
    excess = np.abs(errors) - half_spread
    missed = np.mean(excess > _FAR_MISS * money_price)
    quoted = half_spread > 0
    advice = "Prices may be stale or allow arbitrage, or the forward may be wrong."
    if missed > _MOST_MISSED:
        text = (
            f"The fit is poor: {missed:.0%} of the prices are missed by more than {_FAR_MISS:.0%} of an "
            f"at-the-money option's price. {advice}"
        )
        found.append(Message("poor-fit", text))
    elif quotes.is_chain and quoted.any() and (inside := np.mean(excess[quoted] <= 0)) < _LEAST_INSIDE:
        text = f"The fit is poor: only {inside:.0%} of the quotes are repriced inside their spread. {advice}"
        found.append(Message("poor-fit", text))
    return tuple(found)
