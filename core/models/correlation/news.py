"""What standardised returns with gaps say about their correlations: in the long run, and day by day."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from core.arrays import Indices, Mask, Matrix, Vector
from core.job import Job

FEWEST_DAYS = 20
"""A correlation is not estimated from fewer."""
_LEAST_NOISE = 0.01
_REMEMBERED_GAPS = 32


def rescaled(covariance: Matrix) -> Matrix:
    """The correlation matrix."""
    deviations = np.sqrt(np.diag(covariance))
    correlations: Matrix = np.clip(covariance / np.outer(deviations, deviations), -1, 1)
    np.fill_diagonal(correlations, 1)
    return correlations


def long_run(z: Matrix) -> tuple[Matrix, Mask]:
    """The covariance of columns that may hold NaN, and which of its elements had enough days to be measured.

    Each correlation comes from the days that its two columns share, and one without enough is the others' average.
    Such a matrix can imply a negative variance, so its negative eigenvalues are set to zero.
    """
    seen = np.isfinite(z).astype(float)
    centred = np.where(seen, z - np.where(seen, z, 0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1), 0)
    days, squares = seen.T @ seen, (centred**2).T @ seen
    measured = (days >= FEWEST_DAYS) & (squares * squares.T > 0)
    with np.errstate(all="ignore"):
        correlations = centred.T @ centred / np.sqrt(squares * squares.T)
        deviations = np.sqrt(np.where(np.diag(measured), np.diag(squares) / (np.diag(days) - 1), 1))
    known = correlations[np.triu(measured, 1)]
    correlations[~measured] = known.mean() if len(known) else 0
    np.fill_diagonal(correlations, 1)
    if not (seen.all() and measured.all()):
        sizes, directions = np.linalg.eigh(correlations)
        if sizes[0] < 0:
            correlations = rescaled((directions * np.maximum(sizes, 0)) @ directions.T)
    return correlations * np.outer(deviations, deviations), measured


class News:
    """Each day's S = z z'. A day with gaps gives the expected value of S under the `target`, given the returns it has.

    That keeps Q positive semi-definite, and leaves an asset that has not yet started near its long-run correlations.
    """

    def __init__(self, standardised: Matrix, train: int, job: Job) -> None:
        self.seen = np.isfinite(standardised)
        self.target, self.measured = long_run(standardised[:train])
        self.z = np.ascontiguousarray(np.where(self.seen, standardised, 0.0))
        """With the expected value in the place of a missing return."""
        self._noise = max(len(self.target) / max(train, 1), _LEAST_NOISE)
        """A ridge for the regression of missing returns on the others, which many assets would otherwise overfit."""
        self._changes = np.flatnonzero((self.seen[1:] != self.seen[:-1]).any(axis=1)) + 1
        self._gap = lru_cache(_REMEMBERED_GAPS)(self._conditional)
        for days, missing in self.spells(0, len(self.z)):
            if len(missing):
                job.check()
                pull = self.z[days] @ self._precision[:, missing]
                self.z[days, missing] = -pull @ self._gap(missing.tobytes())

    @cached_property
    def _precision(self) -> Matrix:
        return np.asarray(np.linalg.inv(self.target + self._noise * np.eye(len(self.target))), float)

    def _conditional(self, key: bytes) -> Matrix:
        missing = np.frombuffer(key, np.int64)
        return np.asarray(np.linalg.inv(self._precision[np.ix_(missing, missing)]), float)

    def unknown(self, missing: Indices) -> Matrix:
        """The covariance of the missing returns, given the others."""
        if not len(missing):
            return np.empty((0, 0))
        return self._gap(missing.tobytes()) - self._noise * np.eye(len(missing))

    def spells(self, start: int, stop: int) -> Iterator[tuple[slice, Indices]]:
        """The runs of days that lack the same assets, and those assets."""
        inner = self._changes[(self._changes > start) & (self._changes < stop)].tolist()
        for first, last in pairwise([start, *inner, stop] if stop > start else []):
            yield slice(first, last), np.flatnonzero(~self.seen[first]).astype(np.int64)

    def elements(self, rows: Indices, columns: Indices, days: int) -> tuple[Matrix, Vector]:
        """Some elements of S for the first so many days, one a column, and the same elements of the target."""
        news = np.take(self.z[:days], rows, axis=1)
        news *= np.take(self.z[:days], columns, axis=1)
        for spell, missing in self.spells(0, days):
            lacks = ~self.seen[spell.start]
            if len(both := np.flatnonzero(lacks[rows] & lacks[columns])):
                places = np.searchsorted(missing, rows[both]), np.searchsorted(missing, columns[both])
                news[spell, both] += self.unknown(missing)[places]
        return news, self.target[rows, columns]
