"""The model confidence set (Hansen, Lunde and Nason 2011): the models that cannot be told from the best."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from core.arrays import Vector

COVERAGE = 0.9
RESAMPLES = 1000
_FEWEST_BLOCKS = 4
_MOST_ROWS = 5000
"""Longer losses are added up in so many stretches, which are far shorter than the bootstrap's blocks."""
_HOPELESS = 1e100
"""A loss of this many times the leader's cannot be squared safely, and is out of the set like an infinite one."""


@dataclass(frozen=True)
class ConfidenceSet:
    p_values: Mapping[str, float]
    """NaN for a model that the sample is too short to test."""

    def __contains__(self, key: str) -> bool:
        return key in self.p_values and not self.p_values[key] < round(1 - COVERAGE, 6)

    @property
    def tested(self) -> bool:
        return not any(map(math.isnan, self.p_values.values()))


def are_alike(first: Vector, second: Vector) -> bool:
    """Whether two series differ by rounding alone, as those of one model under two names do."""
    return bool(np.allclose(first, second, rtol=1e-9, atol=0, equal_nan=True))


def confidence_set(losses: Mapping[str, Vector], horizon: int = 1) -> ConfidenceSet:
    """By the range statistic and a seeded stationary bootstrap. Each loss may overlap the next `horizon` - 1.

    The blocks have a mean length of the root of the sample size, and of at least two horizons.
    """
    found = dict.fromkeys(losses, 0.0)
    sizes = {key: float(np.abs(loss).max()) for key, loss in losses.items()}
    if not math.isfinite(unit := min(sizes.values()) or 1.0):
        return ConfidenceSet(found)
    # The order of the names makes the result the same however the models were listed.
    usable = sorted(key for key in losses if sizes[key] / unit < _HOPELESS)
    twin = {key: next(other for other in usable if are_alike(losses[key], losses[other])) for key in usable}
    distinct = list(dict.fromkeys(twin.values()))
    tested = dict(zip(distinct, _p_values([losses[key] / unit for key in distinct], horizon), strict=True))
    return ConfidenceSet(found | {key: tested[twin[key]] for key in usable})


def _p_values(losses: list[Vector], horizon: int) -> list[float]:
    if len(losses) == 1:
        return [1.0]
    count = len(losses[0])
    block = max(math.isqrt(count), 2 * horizon)
    if count < _FEWEST_BLOCKS * block:
        return [math.nan] * len(losses)
    from arch.bootstrap import MCS

    stretch = math.ceil(count / _MOST_ROWS)
    rows = np.column_stack([np.add.reduceat(loss, np.arange(0, count, stretch)) for loss in losses])
    test = MCS(rows, 1 - COVERAGE, RESAMPLES, math.ceil(block / stretch), seed=0)
    with np.errstate(divide="ignore", invalid="ignore"):  # A gap that never varies is infinitely significant.
        test.compute()
    return [float(p) for p in test.pvalues["Pvalue"].sort_index()]
