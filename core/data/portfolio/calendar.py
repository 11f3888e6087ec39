"""One calendar for assets with different holidays and first dates.

An asset's last price stands on a day without one. Its return is then zero, and the next spans the gap, which is
what aligning the prices and then differencing them gives.
"""

from collections import Counter
from collections.abc import Sequence
from functools import reduce

import numpy as np

from core.arrays import Mask, Matrix, Times
from core.data.reading.quoting import listed
from core.data.series.calendar import MONTHS_IN, Rhythm, has_dates, period_numbers, rhythm
from core.data.series.series import Series
from core.errors import InputError
from core.job import Job

_DAILY = ("day", "trading day")


def common_times(names: Sequence[str], series: Sequence[Series]) -> tuple[Times, list[str]]:
    """Every time at which some asset has a return, and notes on those that were joined to the next."""
    own = list({each.times.tobytes(): each.times for each in series}.values())
    _refuse_undated(names, series, len(own))
    if len(own) == 1:
        return own[0], []
    period = _common_rhythm(names, series).period
    times: Times = reduce(np.union1d, own)
    if period == "week" or period in MONTHS_IN:
        # Markets close a month on different days.
        closing = np.append(np.diff(period_numbers(times, period)) > 0, True)
        note = f"The assets' dates differ within a {period}, so each {period} is dated at its latest."
        return times[closing], [note] * (not closing.all())
    weekdays = np.is_busday(times.astype("datetime64[D]")) if period in _DAILY else np.ones(len(times), bool)
    if not weekdays.all() and any(np.is_busday(each.astype("datetime64[D]")).all() for each in own):
        return times[weekdays], ["Not every asset has prices at weekends, so a weekend's move counts on Monday."]
    return times, []


def returns_at(times: Times, series: Sequence[Series], job: Job) -> tuple[Matrix, Mask]:
    """The returns, a column an asset, and where they were filled."""
    returns = np.empty((len(times), len(series)), order="F")
    filled = np.zeros(returns.shape, bool, order="F")
    for column, each in enumerate(series):
        job.check()
        rows = np.searchsorted(times, each.times)
        returns[:, column] = np.bincount(rows, each.values, len(times) + 1)[:-1]
        returns[: rows[0], column] = np.nan
        filled[rows[0] :, column] = np.bincount(rows, minlength=len(times) + 1)[rows[0] : -1] == 0
    returns.flags.writeable = filled.flags.writeable = False
    return returns, filled


def _refuse_undated(names: Sequence[str], series: Sequence[Series], calendars: int) -> None:
    undated = [name for name, each in zip(names, series, strict=True) if not has_dates(each.times)]
    if undated and (len(undated) < len(names) or (calendars > 1 and len({each.source for each in series}) > 1)):
        raise InputError(f"The prices of {listed(undated)} have no dates, so they cannot be matched with the others.")


def _common_rhythm(names: Sequence[str], series: Sequence[Series]) -> Rhythm:
    """That of most assets. One that trades unevenly, or has too few prices to tell, only has gaps."""
    found = {name: rhythm(each.times) for name, each in zip(names, series, strict=True)}
    regular = {name: each for name, each in found.items() if each.period != "period"} or found
    usual = Counter(regular.values()).most_common(1)[0][0]
    ratios = {name: each.periods_per_year / usual.periods_per_year for name, each in regular.items()}
    if usual.period != "period" and (odd := [name for name, ratio in ratios.items() if not 0.6 < ratio < 1.7]):
        like = next(name for name, each in regular.items() if each == usual)
        same = [name for name in odd if regular[name].period == regular[odd[0]].period]
        raise InputError(
            f"The prices are of different frequencies: {listed(same)} ({regular[odd[0]].basis}) beside "
            f"{listed([like])} ({usual.basis}). Give every holding prices of one frequency."
        )
    return usual
