"""How far a variance estimate is from the truth, or from a noisy but unbiased proxy of it, at each time.

Squared error and QLIKE rank estimates in the same order, on average, with the proxy as with the truth (Patton 2011).
"""

import numpy as np

from core.arrays import Vector


def squared_error(estimate: Vector, truth: Vector) -> Vector:
    return (estimate - truth) ** 2


def qlike(estimate: Vector, truth: Vector) -> Vector:
    """x - ln x - 1 with x = truth / estimate: zero for a perfect estimate, and infinite where the truth is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = truth / estimate
        return ratio - np.log(ratio) - 1


def quantile_loss(quantile: Vector, outcome: Vector, probability: float) -> Vector:
    """(p - [outcome < quantile]) (outcome - quantile). The true quantile of probability p has the lowest mean."""
    return (probability - (outcome < quantile)) * (outcome - quantile)


def sums_ahead(values: Vector, horizon: int) -> Vector:
    """Each value plus the next `horizon` - 1. NaN where one of them is NaN, or lies beyond the end."""
    padded = np.append(values, np.full(horizon - 1, np.nan))
    return np.lib.stride_tricks.sliding_window_view(padded, horizon).sum(axis=1)
