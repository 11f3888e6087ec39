"""Value at risk and expected shortfall of a sample, and of a window that rolls over one.

Of n values the k-th worst stands at probability k / (n + 1), which makes the breach rate unbiased. The value at risk
lies between the two values around 1 - level, and the shortfall is the mean of those at or beyond it.
"""

import math

import numpy as np

from core.arrays import Matrix, Vector
from core.jit.kernel import kernel, kernel_step

_ROUNDING = 1e-9


def tail_count(count: int, level: float) -> int:
    """How many of `count` values make the tail. If the level lies beyond them all, the worst one does."""
    return max(int((count + 1) * (1 - level) + _ROUNDING), 1)


def row_losses(gains: Matrix, level: float) -> tuple[Vector, Vector]:
    """The VaR and ES of each row, as positive losses. The gains are finite."""
    size = gains.shape[-1]
    count = tail_count(size, level)
    ordered = np.partition(gains, min(count, size - 1))
    worst, following = ordered[..., :count], ordered[..., min(count, size - 1)]
    last = worst.max(axis=-1)
    return 0.0 - (last + max((size + 1) * (1 - level) - count, 0) * (following - last)), 0.0 - worst.mean(axis=-1)


def sample_losses(gains: Vector, level: float) -> tuple[float, float]:
    """VaR and ES as positive losses, or NaN if a gain is not finite."""
    if not len(gains) or not np.isfinite(gains).all():
        return math.nan, math.nan
    value_at_risk, shortfall = row_losses(gains, level)
    return float(value_at_risk), float(shortfall)


@kernel_step
def _insert(worst: Vector, kept: int, value: float) -> int:
    """Into the first `kept` of `worst`, which are in order. When it is full, the largest goes. Gives the new count."""
    if kept == len(worst) and value >= worst[kept - 1]:
        return kept
    place = min(kept, len(worst) - 1)
    while place > 0 and worst[place - 1] > value:
        worst[place] = worst[place - 1]
        place -= 1
    worst[place] = value
    return min(kept + 1, len(worst))


@kernel
def rolling_losses(
    values: Vector, location: Vector, scale: Vector, window: int, level: float, size: float, compounds: bool
) -> Matrix:
    """`sample_losses` for each row of `location` and `scale`, as an array of shape (2, rows).

    The last row follows all `values`, the one before it all but the last, and so on. A row's sample is the gain of
    location + scale * z over the latest `window` values z before it that are not NaN.

    Only the `kept` worst values of the window are held in order. Most days touch none of them, and the window is
    searched again only when too few are left.
    """
    rows, side = len(location), 1.0 if size > 0 else -1.0
    first, found = len(values) + 1 - rows, np.full((2, rows), np.nan)
    worst, kept, count, oldest = np.empty(2 * int(window * (1 - level)) + 16), 0, 0, 0
    for t in range(len(values) + 1):
        if t >= first and count > 1:
            row, rank = t - first, (count + 1) * (1 - level)
            tail = max(int(rank + _ROUNDING), 1)
            if kept <= tail:
                kept = 0
                for earlier in range(oldest, t):
                    if not math.isnan(values[earlier]):
                        kept = _insert(worst, kept, side * values[earlier])
            total = last = gain = 0.0
            for k in range(tail + 1):
                last, total, r = gain, total + gain, location[row] + scale[row] * side * worst[k]
                gain = size * (math.expm1(r) if compounds else r)
            found[0, row] = 0.0 - (last + max(rank - tail, 0.0) * (gain - last))
            found[1, row] = 0.0 - total / tail
        if t == len(values) or math.isnan(values[t]):
            continue
        if kept and side * values[t] < worst[kept - 1]:
            kept = _insert(worst, kept, side * values[t])
        if count < window:
            count += 1
            continue
        while math.isnan(values[oldest]):
            oldest += 1
        leaving, oldest = side * values[oldest], oldest + 1
        if kept and leaving <= worst[kept - 1]:
            kept -= 1
            for k in range(kept):
                if worst[k] >= leaving:
                    worst[k] = worst[k + 1]
    return found
