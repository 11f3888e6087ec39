"""Fits that outlast a new day: the backtest's always, and today's if the parameters are to be kept."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from core.data.reading.quoting import listed
from core.data.series.calendar import TimeLabels, rhythm
from core.data.series.series import Series
from core.errors import FitError, InputError
from core.estimation.search import Fit
from core.job import Job
from core.messages import Message
from core.workspace.analyses.portfolio.assets import PortfolioInputs, read_portfolio
from core.workspace.fitting.cache import Cache, FitRequest
from core.workspace.morning.newer_data import page_times
from core.workspace.project.setup import Setup
from core.workspace.reloading import revision_warnings, same_end

_Time = np.datetime64 | np.int64
_MOST_DETAILED = 3
_PAGES = ("volatility", "risk", "portfolio")
"""Those whose parameters can be kept."""


def fitted_on(setup: Setup) -> int | None:
    """The number of first observations behind today's parameters on the page in front. None means all."""
    if setup.page not in _PAGES:
        return None
    if setup.page == "risk" and setup.risk.fitted_to == "all":
        return None
    return (setup.portfolio if setup.page == "portfolio" else setup.volatility).fitted_on


def with_fitted_on(setup: Setup, count: int | None) -> Setup:
    if setup.page == "portfolio":
        return replace(setup, portfolio=replace(setup.portfolio, fitted_on=count))
    risk = replace(setup.risk, fitted_to="track") if setup.page == "risk" else setup.risk
    return replace(setup, volatility=replace(setup.volatility, fitted_on=count), risk=risk)


def parameters_as_of(setup: Setup, job: Job) -> str | None:
    """The last time that today's parameters have seen."""
    if setup.page not in _PAGES or (times := page_times(setup, job)) is None:
        return None
    return TimeLabels(times)[min(fitted_on(setup) or len(times), len(times)) - 1]


def carried(before: Setup, after: Setup, keep: bool, cache: Cache, job: Job) -> tuple[Setup, list[Message]]:
    """Hand the cache's fits of the old data on to the new, and with `keep`, end today's sample where it ended."""
    if after.page not in _PAGES:
        text = "Only Track, Position and Portfolio keep their parameters, so this page was fitted as usual."
        return after, [Message("not-kept", text)] * keep
    old, new = page_times(before, job), page_times(after, job)
    if old is None or new is None:
        return after, []
    count = same_end(old, new, min(fitted_on(before) or len(old), len(old)))
    if old.dtype != new.dtype or rhythm(old).period != rhythm(new).period or not count:
        text = "The parameters were estimated again, since the newer data do not continue the saved ones."
        return (with_fitted_on(after, None), [Message("not-kept", text)]) if keep else (after, [])
    pairs = {was: now for was, now in _same_series(before, after, job) if was is not now}
    lost = _hand_on(pairs, old[-1], new[count - 1] if keep else None, cache, job)
    text = f"No saved parameters of {listed(lost)} suit the newer data, so they were estimated again."
    warnings = [Message("not-kept", text)] * bool(lost)
    if after.page == "portfolio":
        warnings += _revised_holdings({was: now for was, now in pairs.items() if not _is_source(was, before)})
    return with_fitted_on(after, count) if keep and pairs else after, warnings


def _hand_on(pairs: Mapping[Series, Series], last: _Time, kept: _Time | None, cache: Cache, job: Job) -> list[str]:
    """`last` is the end of the old data, and `kept` that of the sample whose parameters are to stay, if any are.

    Gives the names of the series whose parameters could not stay.
    """
    unrevised = {was for was, now in pairs.items() if _begins_with(now, was)}
    stayed = {was: was in unrevised for was in pairs}  # With no saved fit, a search of the same sample gives the same.
    # Today's fits go last, so that a full cache drops them last.
    for request, fit in sorted(cache.remembered().items(), key=lambda each: each[0].train or math.inf):
        job.check()
        if not isinstance(was := request.data, Series) or (now := pairs.get(was)) is None:
            continue
        end = was.times[min(request.train, len(was)) - 1] if request.train else last
        moved = replace(request, data=now, train=_count_until(now, end))
        if kept is not None and moved.train and moved.train == _count_until(now, kept):
            stayed[was] = _adopt(moved, fit, cache, job)
        elif was in unrevised and request.train:
            cache.restore({moved: fit})
        elif kept is not None and moved.train:
            _adopt(moved, fit, cache, job)
    return [was.name for was in pairs if kept is not None and not stayed[was]]


def _count_until(series: Series, time: _Time) -> int:
    return int(np.searchsorted(series.times, time, side="right"))


def _is_source(series: Series, setup: Setup) -> bool:
    """Reading the file has named the revisions of such a series already."""
    return any(series.name == each.series.name for each in setup.sources)


def _revised_holdings(pairs: Mapping[Series, Series]) -> list[Message]:
    found = {was.name: told for was, now in pairs.items() if (told := revision_warnings(was, now, was.name))}
    if len(found) <= _MOST_DETAILED:
        return [each for told in found.values() for each in told]
    return [Message("revised", f"The history of {len(found):,} holdings was revised: {listed(list(found))}.")]


def _same_series(before: Setup, after: Setup, job: Job) -> Iterator[tuple[Series, Series]]:
    if after.page == "portfolio":
        old, new = (read_portfolio(PortfolioInputs.of(each), job.silent()) for each in (before, after))
        now = dict(zip(new.names, new.series, strict=True))
        yield from ((series, now[name]) for name, series in zip(old.names, old.series, strict=True) if name in now)
    elif before.source and after.source:
        yield before.source.series, after.source.series


def _begins_with(new: Series, old: Series) -> bool:
    return new.times[0] == old.times[0] and new.times[-1] >= old.times[-1] and not revision_warnings(old, new, "")


def _adopt(request: FitRequest, fit: Fit, cache: Cache, job: Job) -> bool:
    """The values stay even if their sample was revised, so their likelihood is found again. False if they cannot."""
    try:
        fitted = request.answer(job.silent(), unchecked := replace(fit, loglik=math.nan))
        loglik = fitted.model.likelihood(job.silent())(fitted.fit.values)
    except (InputError, FitError):
        return False
    cache.restore({request: replace(fitted.fit, loglik=loglik)})
    return fitted.fit is unchecked
