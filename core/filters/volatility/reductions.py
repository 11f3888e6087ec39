"""Means, extremes and counts of a series, each in one pass and without a temporary array."""

import math

import numpy as np

from core.arrays import Vector
from core.jit.kernel import kernel, summing_kernel


@summing_kernel
def moments(values: Vector, demean: bool) -> tuple[float, float]:
    """The mean, or 0 without `demean`, and the mean square about it."""
    total = squares = 0.0
    for t in range(len(values)):
        total += values[t]
    mean = total / len(values) if demean else 0.0
    for t in range(len(values)):
        squares += (values[t] - mean) ** 2
    return mean, squares / len(values)


@kernel
def extent(values: Vector) -> tuple[float, float, int]:
    """The lowest and the highest value, and how many values are not zero. A NaN makes the first two NaN."""
    lowest, highest, moves = math.inf, -math.inf, 0
    for t in range(len(values)):
        if not lowest <= values[t] <= highest:
            if math.isnan(values[t]):
                return math.nan, math.nan, 0
            lowest, highest = min(lowest, values[t]), max(highest, values[t])
        moves += values[t] != 0
    return lowest, highest, moves


@kernel
def moves_below(values: Vector, size: float) -> tuple[int, int]:
    """How many values are not zero, and how many of those are smaller than `size`, whatever their sign."""
    moves = small = 0
    for t in range(len(values)):
        moves += values[t] != 0
        small += (values[t] != 0) & (abs(values[t]) < size)
    return moves, small


@summing_kernel
def seen_mean(values: Vector) -> float:
    """The mean of the values that are not NaN."""
    total, count = 0.0, 0
    for t in range(len(values)):
        seen = not math.isnan(values[t])
        total += values[t] if seen else 0.0
        count += seen
    return total / count


@kernel
def deviations(values: Vector, mean: float, least: float, skip_zeros: bool, train: int) -> tuple[Vector, int]:
    """values - mean, but NaN at a skipped zero or up to the size `least`; and the numbers left in the first `train`."""
    out, count = np.empty(len(values)), 0
    for t in range(len(values)):
        kept = (abs(values[t] - mean) > least) & ((values[t] != 0) | (not skip_zeros))
        out[t] = values[t] - mean if kept else math.nan
        count += kept & (t < train)
    return out, count
