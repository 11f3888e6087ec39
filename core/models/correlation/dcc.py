"""Engle's DCC(1,1), as the second of two steps: it takes returns that each asset's own model has standardised."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from core.arrays import Indices, Matrix, Stack, Vector
from core.estimation.search import Fit
from core.filters.volatility import dcc
from core.job import Job
from core.messages import Message
from core.models.correlation.likelihood import CorrelationLikelihood
from core.models.correlation.news import FEWEST_DAYS, News, rescaled
from core.models.correlation.search import estimate
from core.wording import counted

_KEPT_NUMBERS = 6_000_000
"""How much is spent on copies of Q, from which any day's matrix is replayed."""
_SHORTEST_STRIDE = 128
_MOST_NAMED = 8


class Dcc:
    """A fitted model. Day t's matrix uses only earlier days, and day T is the one after the data."""

    def __init__(self, news: News, names: Sequence[str], train: int, fixed: Mapping[str, float], job: Job) -> None:
        self.news, self.names, self.train = news, tuple(names), train
        likelihood = CorrelationLikelihood(news, names, train)
        self.composite, self.pairs = likelihood.composite, likelihood.pairs
        self.fit: Fit = estimate(likelihood, fixed, job)
        self.a, self.b = map(float, self.fit.values)
        self.days, self.assets = news.z.shape
        self._stride = max(_SHORTEST_STRIDE, math.ceil(self.days * self.assets**2 / _KEPT_NUMBERS))
        self._kept = {0: news.target}
        self._average: Vector | None = None

    @property
    def half_life(self) -> float:
        """The periods in which half of a departure from the long-run correlations fades. NaN if they are constant."""
        return math.log(0.5) / math.log(self.a + self.b) if self.a else math.nan

    @property
    def warnings(self) -> tuple[Message, ...]:
        found = list(self.fit.warnings)
        measured = self.news.measured
        if self.assets > 1 and not measured.all():
            lacking = (~measured).sum(axis=1)
            names = [self.names[i] for i in np.flatnonzero(lacking >= lacking.max() / 2)]
            rest = len(names) - _MOST_NAMED
            text = (
                f"Some correlations of {', '.join(names[:_MOST_NAMED])}{f' and {rest:,} more' * bool(rest > 0)} rest "
                f"on fewer than {FEWEST_DAYS} shared days in the fit. Their long-run level is taken as the average of "
                "the other pairs, or 0 if there are none."
            )
            found.append(Message("short-overlap", text, names))
        if self.assets >= (days := int(self.news.seen[: self.train].any(axis=1).sum())):
            text = (
                f"The correlations of {counted(self.assets, 'asset')} rest on {counted(days, 'day')}. Each pair's can "
                "be read, but together they make some combinations of the assets look free of risk."
            )
            found.append(Message("more-assets-than-days", text))
        return tuple(found)

    def variances(self, exposures: Matrix, job: Job) -> Vector:
        """x' R x for each of the T + 1 rows x of `exposures`, in which NaN counts as 0."""
        x, out = np.ascontiguousarray(np.nan_to_num(exposures), float), np.empty(self.days + 1)
        Q = self.news.target.copy()
        for start in range(0, self.days, self._stride):
            job.progress(start, self.days)
            self._kept[start] = Q.copy()
            stop = min(start + self._stride, self.days)
            out[start:stop] = self._advance(Q, start, stop, x[start:stop])
        self._kept[self.days] = Q
        out[-1] = x[-1] @ self.matrix(self.days) @ x[-1]
        return np.maximum(out, 0)

    def _advance(self, Q: Matrix, start: int, stop: int, x: Matrix) -> Vector:
        news, out = self.news, np.empty(stop - start)
        for days, missing in news.spells(start, stop):
            own = slice(days.start - start, days.stop - start)
            dcc.advance(Q, news.target, news.z[days], missing, news.unknown(missing), self.a, self.b, x[own], out[own])
        return out

    def matrix(self, day: int) -> Matrix:
        """The correlations that are predicted for a day."""
        start = max(each for each in list(self._kept) if each <= day)
        Q = self._kept[start].copy()
        self._advance(Q, start, day, np.zeros((day - start, self.assets)))
        if day == self.days:
            self._kept[day] = Q
        return rescaled(np.tril(Q) + np.tril(Q, -1).T)

    def started(self) -> Matrix:
        """For T + 1 days, 1 from an asset's first return onwards and 0 before."""
        seen = np.asarray(np.logical_or.accumulate(self.news.seen, axis=0))
        return np.vstack([seen, seen[-1:]]).astype(float)

    def average(self, job: Job) -> Vector:
        """For T + 1 days, the mean correlation of all pairs of assets that have started."""
        if self._average is None:
            started = self.started()
            count = started.sum(axis=1)
            self._average = (self.variances(started, job) - count) / np.where(count > 1, count * (count - 1), np.nan)
        return self._average

    def block(self, assets: Sequence[int] | Indices) -> tuple[Stack, Stack]:
        """For a few assets, Q on T + 1 days and the news S on T days."""
        chosen, n = np.array(assets, np.int64), len(assets)
        news, target = self.news.elements(np.repeat(chosen, n), np.tile(chosen, n), self.days)
        return dcc.paths(news, target, self.a, self.b).reshape(-1, n, n), news.reshape(-1, n, n)

    def pair(self, first: int, second: int) -> Vector:
        """The correlation of two assets on T + 1 days. NaN until both have started."""
        Q, _ = self.block((first, second))
        begun = np.asarray(np.logical_or.accumulate(self.news.seen[:, [first, second]], axis=0).all(axis=1))
        correlations = np.clip(Q[:, 0, 1] / np.sqrt(Q[:, 0, 0] * Q[:, 1, 1]), -1, 1)
        return np.where(np.r_[begun, begun[-1]], correlations, np.nan)


def fit_dcc(standardised: Matrix, names: Sequence[str], train: int | None, fixed: Mapping[str, float], job: Job) -> Dcc:
    """One column an asset, with NaN for a missing return. Only the first `train` rows are estimated on."""
    train = len(standardised) if train is None else min(train, len(standardised))
    return Dcc(News(standardised, train, job), names, train, fixed, job)
