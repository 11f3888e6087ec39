"""Descriptions of the usual kinds of parameter, each in the units of the data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Matrix, Vector
from core.estimation.parameters import Parameter, Scale

ALMOST_ONE = 1 - 1e-7
_FLOOR = 1e-18
"""A variance this small beside its typical size is zero."""


@dataclass(frozen=True)
class Variance(Parameter):
    """Searched on a log scale that ends in an exact zero, so that it can be fixed or found there."""

    def to_coordinate(self, value: float) -> float:
        return math.log(max(value, _FLOOR * self.size))


def variance(name: str, symbol: str, label: str, meaning: str, size: float) -> Variance:
    return Variance(name, symbol, label, meaning, (1e-6 * size, 10 * size), lower=0.0, scale=Scale.LOG, size=size)


def variance_mixes(parameters: Sequence[Parameter]) -> list[Matrix]:
    """Families of starts: all the variances alike, and each in turn far above the others. The rest are 0."""
    sizes = np.array([p.size if isinstance(p, Variance) else 0.0 for p in parameters])
    leaders = np.eye(len(sizes))[sizes > 0][:4]
    even = np.array([level * sizes for level in (1e-4, 1e-2, 0.3, 1.0, 10.0)])
    uneven = [
        np.array([level * sizes * np.maximum(leader, rest) for level in (0.03, 0.5, 5) for rest in (1e-4, 1e-2, 0.1)])
        for leader in leaders
    ]
    return [even, *uneven[:1], *([np.concatenate(uneven[1:])] if uneven[1:] else [])]


def correlation(name: str, symbol: str, label: str, meaning: str) -> Parameter:
    return Parameter(name, symbol, label, meaning, (-0.999, 0.999), -ALMOST_ONE, ALMOST_ONE, Scale.ATANH)


def mean_square(values: Vector) -> float:
    """Of the cells that are present, and 1 if they give no size."""
    present = values[~np.isnan(values)]
    return (float(np.mean(present * present)) if len(present) else 0.0) or 1.0


def step_variance(values: Vector) -> float:
    """The variance of the changes between the cells that are present: the scale of a series' noises."""
    steps = np.diff(values[~np.isnan(values)])
    if not steps.any():
        return mean_square(values)
    return max(float(steps.var()), 1e-12 * mean_square(steps))
