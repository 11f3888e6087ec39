"""What today's holdings would gain in a past window, or after a shock to some of them. Returns are log returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import Matrix, Vector
from core.errors import InputError

_SINGULAR = 1e-6
"""A combination of shocked assets with less than this share of the largest variance cannot move."""
_LEAST_RIDGE = 0.01
_STRAINED = 4
_LARGEST_MOVE = 50.0


def with_stand_ins(returns: Matrix, correlations: Matrix, scales: Vector) -> Matrix:
    """Each NaN becomes its expected value, given the returns in its row.

    The regression has a ridge, without which similar assets would get large weights of opposite sign.
    """
    days, assets = returns.shape
    precision = np.linalg.inv(correlations + max(assets / days, _LEAST_RIDGE) * np.eye(assets))
    missing, completed = np.isnan(returns), returns.copy()
    changes = np.flatnonzero((missing[1:] != missing[:-1]).any(axis=1)) + 1
    for rows in np.split(np.arange(days), changes):
        if (lacking := missing[rows[0]]).any():
            known = np.divide(returns[rows], scales, out=np.zeros((len(rows), assets)), where=~lacking & (scales > 0))
            expected = -np.linalg.solve(precision[np.ix_(lacking, lacking)], precision[lacking] @ known.T).T
            completed[np.ix_(rows, lacking)] = expected * scales[lacking]
    return completed


@dataclass(frozen=True, eq=False)
class Replay:
    """The holdings are bought just before the window, and held through it."""

    moves: Vector
    """The change in each price over the whole window."""
    path: Vector
    """The book's gain up to and including each period."""

    @classmethod
    def of(cls, returns: Matrix, values: Vector) -> "Replay":
        moves = np.expm1(np.cumsum(returns, axis=0))
        return cls(moves[-1], moves @ values)


class PastWindow(NamedTuple):
    rows: range
    gain: float


def worst_windows(returns: Matrix, values: Vector, length: int, count: int) -> list[PastWindow]:
    """The windows of `length` periods with the lowest gains, worst first. None overlaps another."""
    totals = np.cumsum(np.vstack([np.zeros(len(values)), returns]), axis=0)
    gains = np.expm1(totals[length:] - totals[:-length]) @ values
    found: list[PastWindow] = []
    while len(found) < count and np.isfinite(gains).any():
        first = int(np.nanargmin(gains))
        found.append(PastWindow(range(first, first + length), float(gains[first])))
        gains[max(first - length + 1, 0) : first + length] = np.nan
    return found


def checked_shock(name: str, move: float) -> float:
    if not -1 < move < math.inf:
        raise InputError(f"A price cannot fall by 100% or more, so the shock to {name} must be above −100%.")
    return move


@dataclass(frozen=True, eq=False)
class Shock:
    moves: Vector
    """The change in each price: as given for a shocked asset, and from its expected log return for another."""
    distance: float
    """The shocks' Mahalanobis distance from no move, in standard deviations of one period."""
    strained: bool
    """The shocks go against the correlations of the shocked assets, so the others' moves are unreliable."""

    @classmethod
    def of(cls, given: Mapping[int, float], correlations: Matrix, scales: Vector) -> "Shock":
        """The others' mean is S_os S_ss^+ r_s, where S is the covariance and r_s the shocks as log returns."""
        shocked, moves = list(given), np.array(list(given.values()))
        z = np.divide(np.log1p(moves), scales[shocked], out=np.zeros(len(moves)), where=scales[shocked] > 0)
        weights = np.linalg.pinv(correlations[np.ix_(shocked, shocked)], _SINGULAR, hermitian=True) @ z
        expected = correlations[:, shocked] @ weights
        distance, size = math.sqrt(max(z @ weights, 0)), float(np.linalg.norm(z))
        impossible = np.linalg.norm(expected[shocked] - z) > 0.01 * size
        everything = np.expm1(np.minimum(expected * scales, _LARGEST_MOVE))
        everything[shocked] = moves
        return cls(everything, distance, bool(impossible or distance > _STRAINED * size))
