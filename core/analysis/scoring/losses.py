"""How far a variance estimate is from the truth, or from a noisy but unbiased proxy of it, at each time.

Both losses rank estimates in the same order, on average, with the proxy as with the truth (Patton 2011).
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
