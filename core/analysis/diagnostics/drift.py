"""Whether a regression's slope changes over time at all.

Under a constant beta its drift variance lies on a boundary, and returns have a changing variance, so a likelihood
ratio has no usable distribution. This is the score test instead (Nyblom 1989), whose distribution is drawn by a
wild bootstrap that keeps the market's returns and the size of every residual as they are.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.analysis.significance import LEVEL
from core.arrays import Matrix, Vector
from core.wording import p_clause

FEWEST = 20
_DRAWS = 1999
_BLOCKS = 400
"""Longer samples are summed in this many blocks, which bounds the cost."""
_MEMORIES = (1.0, 0.1, 0.01)
"""How long a change in beta lasts under each alternative, as a share of the sample. The first is a random walk."""


@dataclass(frozen=True)
class Drift:
    """NaN where the sample is too short, or the fit too exact, for a test."""

    statistic: float = math.nan
    """Nyblom's, with the residuals' own variances."""
    p_value: float = math.nan
    """Of the most telling of the alternatives, allowing for having looked at them all."""

    @property
    def significant(self) -> bool:
        return self.p_value < LEVEL

    @property
    def verdict(self) -> str:
        if math.isnan(self.p_value):
            return "These data cannot show whether beta drifts"
        evidence = p_clause(self.p_value)
        return f"Beta drifts ({evidence})" if self.significant else f"No clear evidence that beta drifts ({evidence})"

    @property
    def reading(self) -> str:
        if math.isnan(self.p_value):
            return (
                f"The test needs {FEWEST} returns, a market that varies, and an asset that is no mere multiple of it."
            )
        if self.significant:
            return "Its swings are larger than a constant beta would show by chance."
        return "A constant beta could show swings like these by chance, though a small drift cannot be ruled out."


def drift_test(y: Vector, x: Vector) -> Drift:
    """Test y = alpha + beta x + noise for a constant beta. The same data always give the same answer."""
    if len(y) < FEWEST or np.ptp(x) == 0 or np.ptp(y) == 0:
        return Drift()
    y, x = (y - y.mean()) / y.std(), (x - x.mean()) / x.std()
    residuals = y - x * (x @ y) / (x @ x)
    if residuals.std() < 1e-7:
        return Drift()
    weights = _weights(residuals)
    y, x = y - np.average(y, weights=weights), x - np.average(x, weights=weights)
    residuals = y - x * (weights * x @ y) / (weights * x @ x)

    edges = np.linspace(0, len(y), min(len(y), _BLOCKS), endpoint=False).astype(np.int64)
    scores, information = (np.add.reduceat(weights * x * each, edges) for each in (residuals, x))
    leverage = information / information.sum()
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_DRAWS, len(edges)))
    drawn = signs * scores / np.sqrt(np.maximum(1 - leverage, 1e-6))
    drawn -= drawn.sum(axis=1, keepdims=True) * leverage
    statistics = _statistics(np.vstack([scores, drawn]))
    # Each row's best rank among the rows, over the alternatives; the data are row 0.
    best = (-statistics).argsort(axis=1).argsort(axis=1).min(axis=0)
    tied = (best == best[0]) & (statistics[0] >= statistics[0, 0])
    return Drift(float(statistics[0, 0]), float(np.mean((best < best[0]) | tied)))


def _weights(residuals: Vector) -> Vector:
    """Calm stretches say more about beta. The weights ignore the residuals' signs, as the bootstrap requires."""
    squares, window = residuals**2, np.ones(21)
    local = np.convolve(squares, window)[10:-10] / np.convolve(np.ones(len(squares)), window)[10:-10]
    return np.asarray(1 / (local + 0.25 * np.median(local) + 1e-12 * squares.mean()), dtype=float)


def _statistics(scores: Matrix) -> Matrix:
    """For each memory (a row) and each set of scores g (a column): sum of S_t^2 / (m g'g), S_t = rho S_{t-1} + g_t."""
    count = scores.shape[1]
    rho = np.array([[1.0 if share == 1 else max(1 - 1 / (share * count), 0.5)] for share in _MEMORIES])
    sums, total = np.zeros((2, len(rho), len(scores)))
    for column in np.ascontiguousarray(scores.T):
        sums = rho * sums + column
        total += sums**2
    return np.asarray(total / (count * (scores**2).sum(axis=1)), dtype=float)
