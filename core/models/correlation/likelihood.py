"""The likelihood of a and b: in full for a few assets, and as an average over pairs for many."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Matrix, Vector
from core.filters.volatility import dcc
from core.models.correlation.news import News, rescaled

MOST_IN_FULL = 10
_MOST_WITH_TWO_NEIGHBOURS = 100
"""Each asset is paired with the next two by name, or among more assets than this with the next one."""
_REDUNDANT = 1e-4
"""An asset with less than this share of its variance to itself only repeats the others."""


class CorrelationLikelihood:
    """What the correlations add to the margins' normal log-likelihood, over the first so many days.

    A duplicate or an exact hedge makes R singular, so it is left out, as is a pair without a measured correlation.
    """

    def __init__(self, news: News, names: Sequence[str], days: int) -> None:
        self.days = days
        order = [i for i in sorted(range(len(names)), key=names.__getitem__) if news.measured[i, i]]
        correlations = rescaled(news.target)
        self.composite = len(order) > MOST_IN_FULL
        if self.composite:
            steps = (1, 2) if len(order) <= _MOST_WITH_TWO_NEIGHBOURS else (1,)
            ring = [(i, order[(k + step) % len(order)]) for step in steps for k, i in enumerate(order)]
            pairs = [pair for pair in ring if news.measured[pair] and 1 - correlations[pair] ** 2 > _REDUNDANT]
            first, second = np.array(pairs, np.int64).reshape(-1, 2).T
            self.assets, self.pairs = np.union1d(first, second), len(pairs)
            products, target = news.elements(np.r_[first, second, first], np.r_[first, second, second], days)
            self._news, self._target = products.reshape(days, 3, len(pairs)), target.reshape(3, len(pairs))
            self._seen = np.ascontiguousarray(news.seen[:days, first] & news.seen[:days, second])
        else:
            self.assets = np.array(_independent(correlations, order), np.int64)
            n = len(self.assets)
            self.pairs = int(np.triu(news.measured[np.ix_(self.assets, self.assets)], 1).sum())
            products, target = news.elements(np.repeat(self.assets, n), np.tile(self.assets, n), days)
            self._news, self._target = products.reshape(days, n, n), target.reshape(n, n)
            self._z, self._seen = (np.ascontiguousarray(each[:days, self.assets]) for each in (news.z, news.seen))

    def parts(self, a: float, b: float) -> Matrix:
        """Two rows: each day's ln |R|, and its z' R^-1 z - z' z."""
        out = np.zeros((2, self.days))
        if not self.pairs:
            return out
        if self.composite:
            dcc.pair_terms(self._news, self._seen, self._target, float(a), float(b), out)
        else:
            dcc.full_terms(self._news, self._z, self._seen, self._target, float(a), float(b), out)
        return out

    def terms(self, a: float, b: float) -> Vector:
        logs, excesses = self.parts(a, b)
        return np.asarray(-(logs + excesses) / 2)


def _independent(correlations: Matrix, order: Sequence[int]) -> list[int]:
    """Those that are not a combination of earlier ones."""
    kept: list[int] = []
    for i in order:
        shared = correlations[i, kept]
        if 1 - shared @ np.linalg.solve(correlations[np.ix_(kept, kept)], shared) > _REDUNDANT:
            kept.append(i)
    return kept
