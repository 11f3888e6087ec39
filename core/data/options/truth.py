"""The distribution behind a simulated day, and how it is read back from the day's table."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector
from core.data.reading.table import Table

TRUTH_COLUMNS = ("true_mean", "true_alpha", "true_beta", "true_delta")


@dataclass(frozen=True)
class TrueDensity:
    """The density of a price with this `mean`, whose logarithm is normal inverse Gaussian."""

    mean: float
    alpha: float
    beta: float
    delta: float

    def __call__(self, prices: Vector) -> Vector:
        from scipy.special import k1e

        alpha, beta, delta = self.alpha, self.beta, self.delta
        gamma = math.sqrt(alpha**2 - beta**2)
        location = delta * (math.sqrt(alpha**2 - (beta + 1) ** 2) - gamma)
        safe = np.where(prices > 0, prices, self.mean)
        offset = np.log(safe / self.mean) - location
        radius = np.hypot(delta, offset)
        decay = np.exp(delta * gamma + beta * offset - alpha * radius)
        return np.where(prices > 0, alpha * delta / math.pi * k1e(alpha * radius) * decay / (radius * safe), 0.0)


def truth_at(table: Table, line: int) -> TrueDensity | None:
    """The true density at the trade on a line of the file, or None unless the simulator wrote the table."""
    if not set(TRUTH_COLUMNS) <= set(table.column_names):
        return None
    row = table.take(np.flatnonzero(np.asarray(table.grid.lines)[table.grid_rows] == line))
    if len(row) != 1:
        return None
    mean, alpha, beta, delta = (float(row.rough_numbers(name).values[0]) for name in TRUTH_COLUMNS)
    exists = mean > 0 and delta > 0 and alpha > max(abs(beta), abs(beta + 1))
    return TrueDensity(mean, alpha, beta, delta) if exists else None
