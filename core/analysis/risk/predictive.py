"""Densities, quantiles and shortfalls of a model's one-step distribution, all exact.

Each row is a scale mixture, sqrt(V) e with V drawn from the row's variances. A row with a NaN gives NaN. A component
of zero variance is a point at 0, which has no density.
"""

from collections.abc import Callable

import numpy as np

from core.arrays import Indices, Matrix, Vector
from core.models.volatility.track import Predictive

_NEGLIGIBLE = 1e-15
"""A weight below this share of a tail probability cannot move it."""
_NUDGE = 1e-7
"""The relative step over which the slope of the density is taken."""
_BLOCK_CELLS = 30_000
"""Components that are worked on at once, which bounds the memory."""


def rows(predictive: Predictive, steps: slice | Indices) -> Predictive:
    """The distributions of some steps alone. A slice copies nothing."""
    shape = len(predictive.location), predictive.variances.shape[1]
    variances, weights = (np.broadcast_to(part, shape)[steps] for part in (predictive.variances, predictive.weights))
    return Predictive(predictive.location[steps], variances, weights, predictive.errors.rows(steps))


def log_density(predictive: Predictive, returns: Vector) -> Vector:
    """The log density of each return under its own row, and NaN where the model cannot predict."""
    return _by_block(_log_density, predictive, returns - predictive.location[: len(returns)])


def quantile(predictive: Predictive, probability: float | Vector) -> Vector:
    """For every row, the return that has this probability below it."""
    return predictive.location + _centred_quantile(predictive, probability)


def tail_losses(predictive: Predictive, level: float, upper: bool = False) -> tuple[Vector, Vector]:
    """For every row, the value at risk and the expected shortfall at a level such as 0.99. A loss is positive.

    With `upper` a rise is the loss. The errors have mean 0, so the mean above a point is minus that below it.
    """
    edge = _centred_quantile(predictive, level if upper else 1 - level)
    mean = _by_block(_partial_mean, predictive, edge) / (1 - level)
    if upper:
        return predictive.location + edge, predictive.location - mean
    return 0.0 - (predictive.location + edge), 0.0 - (predictive.location + mean)


def _by_block(function: Callable[[Predictive, Matrix], Vector], predictive: Predictive, x: Vector) -> Vector:
    """`function` takes some of the first len(x) rows, and their x as a column."""
    found, size = np.empty(len(x)), _BLOCK_CELLS // predictive.variances.shape[1]
    with np.errstate(all="ignore"):
        for start in range(0, len(x), size):
            steps = slice(start, min(start + size, len(x)))
            block = rows(predictive, steps)
            unknown = np.isnan(x[steps] + block.variances.sum(axis=1) + block.weights.sum(axis=1))
            found[steps] = np.where(unknown, np.nan, function(block, x[steps, None]))
    return found


def _errors_at(block: Predictive, x: Matrix) -> Matrix:
    """The e at which each component reaches x. A point at 0 lies below x = 0, and one without weight costs no time."""
    return np.where(block.weights > 0, np.fmin(x / np.sqrt(block.variances), np.inf), np.inf)


def _log_density(block: Predictive, x: Matrix) -> Vector:
    """Summed about the largest term, so that it cannot underflow."""
    terms = np.where(block.variances > 0, block.errors.log_likelihood(x, block.variances), -np.inf)
    terms += np.log(block.weights)
    top = terms.max(axis=1).clip(-1e300)
    return top + np.log(np.exp(terms - top[:, None]).sum(axis=1))


def _partial_mean(block: Predictive, x: Matrix) -> Vector:
    e = _errors_at(block, x)
    terms = block.weights * np.sqrt(block.variances) * block.errors.partial_mean(e)
    return terms.sum(axis=1, where=e * e < np.inf)


def _centred_quantile(predictive: Predictive, probability: float | Vector) -> Vector:
    if not np.all((probability > 0) & (probability < 1)):
        raise ValueError(f"A quantile needs a probability between 0 and 1, not {probability}.")
    return _by_block(_quantile, predictive, np.broadcast_to(probability, len(predictive.location)))


def _quantile(block: Predictive, p: Matrix) -> Vector:
    """z exp(u), where z is the quantile of e and exp(u) lies between the least and the largest volatility.

    Halley's method on the log probability beyond z exp(u), which bisects when a step would leave the bracket.
    """
    V, W = block.variances, block.weights
    z = np.broadcast_to(block.errors.quantile(p[:1] if (p == p[0]).all() else p), p.shape)
    if V.shape[1] == 1:
        return (z * np.sqrt(V))[:, 0]

    target = np.where(z < 0, p, 1 - p)[:, 0]
    counts = _NEGLIGIBLE * target[:, None] < W
    least, most = V.min(axis=1, where=counts, initial=np.inf), V.max(axis=1, where=counts, initial=0)
    low, high = 0.5 * np.log(least.clip(1e-308)), 0.5 * np.log(most.clip(None, 1e308))
    u = (0.5 * np.log((W * V).sum(axis=1, where=counts))).clip(low, high)
    counts &= V > 0
    W, inverse = W * counts, np.where(counts, 1 / np.sqrt(V), 0.0)
    total, heights = W.sum(axis=1), W * inverse

    def beyond(left: Indices, below: Vector) -> Vector:
        """The probability on the far side from 0 of a point that has this much below it."""
        return np.where(z[left, 0] < 0, below, total[left] - below)

    # A point at 0 may hold the quantile.
    left = np.flatnonzero((least < most) & (z[:, 0] != 0))
    left = left[beyond(left, total[left] * block.errors.rows(left).cdf(np.zeros((len(left), 1)))[:, 0]) > target[left]]
    found = z[:, 0] * np.sqrt(least)
    while len(left):
        errors, at = block.errors.rows(left), u[left]
        x = z[left, 0] * np.exp(at)
        e = x[:, None] * inverse[left]
        mass = beyond(left, np.vecdot(W[left], errors.cdf(e)))
        density, nudged = (np.vecdot(heights[left], np.exp(errors.log_density(each))) for each in (e, e * (1 + _NUDGE)))
        slope = np.abs(x) * density / mass
        step = np.log(mass / target[left]) / slope
        step /= 1 + (step * (1 + slope + np.log(nudged / density) / _NUDGE) / 2).clip(-0.5, 0.5)
        low[left], high[left] = np.where(mass > target[left], (at, high[left]), (low[left], at))
        # Convergence is cubic, so a last step leaves an error of about its cube.
        last = np.abs(step) < 5e-5
        inside = (low[left] < at + step) & (at + step < high[left])
        u[left] = np.where(last | inside, at + step, (low[left] + high[left]) / 2)
        found[left] = z[left, 0] * np.exp(u[left])
        left = left[~last & (high[left] - low[left] > 1e-12)]
    return found
