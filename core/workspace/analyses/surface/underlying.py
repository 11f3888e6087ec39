"""Which of the set-up's series holds the prices of the options' underlying."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.surface.surface import SurfaceDay
from core.data.reading.quoting import quoted
from core.data.series.calendar import has_dates
from core.data.series.selection import Origin, observe
from core.errors import InputError
from core.wording import number, percent
from core.workspace.project.source import Source

_MOST_DAYS_OLD = 7
_LEAST_TOLERANCE, _DEVIATIONS = 0.02, 3
"""Quotes and a close are taken at different hours, so they may differ by so many daily standard deviations."""
_FEWEST_DATES, _LEAST_CORRELATION = 10, 0.5


@dataclass(frozen=True, eq=False)
class Underlying:
    source: Source
    """It ends on the quote date, or just before."""
    days_old: int
    """The calendar days from its last price to the quote date."""
    evidence: str


def find_underlying(sources: Sequence[Source], days: Sequence[SurfaceDay]) -> Underlying:
    """The series whose price agrees best with the options' on the last of `days`. Each has a fitted expiry."""
    date = days[-1].date
    if not date:
        raise InputError("The option file has no quote date, so no prices can be matched to it.")
    found, refusals = [], []
    for source in sources:
        try:
            found.append(_matched(source, days))
        except InputError as error:
            refusals.append(f"{_named(source)} {error}")
    if not found:
        wanted = f"Open the underlying's daily prices up to {date}, where it stood near {number(_level(days[-1]))}."
        raise InputError(" ".join([wanted, *refusals[:3]]))
    return min(found, key=lambda pair: pair[0])[1]


def _named(source: Source) -> str:
    return f"The series {quoted(source.series.name)} of {source.table.name}"


def _level(day: SurfaceDay) -> float:
    return day.spot if day.spot is not None else day.fitted[0].measures.forward


def _matched(source: Source, days: Sequence[SurfaceDay]) -> tuple[float, Underlying]:
    """How far its price lies from the options', and the series. A refusal follows the series' name."""
    series, day = source.series, days[-1]
    if series.meaning != "prices":
        raise InputError("was not read as prices, so nothing shows that it is the underlying.")
    if not has_dates(series.times):
        raise InputError("has no dates.")
    seen = observe(Origin(source.table, source.selection))
    dates, date = seen.times.astype("datetime64[D]"), np.datetime64(day.date, "D")
    last = int(np.searchsorted(dates, date, "right")) - 1
    if last < 1:
        raise InputError(f"begins too late, on {dates[0]}.")
    if (days_old := int((date - dates[last]).astype(int))) > _MOST_DAYS_OLD:
        raise InputError(f"has no price for the quote date: the last before it is of {dates[last]}.")
    price, nearest = float(seen.values[last]), day.fitted[0]
    gap, moves = abs(math.log(price / _level(day))), 1 + int(np.busday_count(dates[last], date))
    tolerance = max(_LEAST_TOLERANCE, _DEVIATIONS * nearest.measures.atm_volatility * math.sqrt(moves / 252))
    if gap > tolerance + (day.spot is None) * abs(nearest.rate) * nearest.days / 365:
        raise InputError(f"stood at {number(price)} on {dates[last]}, so it is something else.")
    closes = dict(zip(dates.astype(str).tolist(), seen.values.tolist(), strict=True))
    if _move_apart([(closes[each.date], _level(each)) for each in days if each.date in closes]):
        raise InputError("is near that level, but does not move with the options' underlying from day to day.")
    if last < len(dates) - 1:
        source = source.edited(replace(source.selection.edits, end=day.date))
    evidence = (
        f"{_named(source)} is taken to be the underlying: it stood at {number(price)} on "
        f"{dates[last]}, and the options' {'nearest forward' if day.spot is None else 'spot'} is "
        f"{number(_level(day))}{f', {percent(gap)} away' * bool(gap > 1e-4)}."
    )
    return gap, Underlying(source, days_old, evidence)


def _move_apart(levels: list[tuple[float, float]]) -> bool:
    if len(levels) < _FEWEST_DATES:
        return False
    moves = np.diff(np.log(levels), axis=0)
    return bool(moves.std(axis=0).all() and np.corrcoef(moves.T)[0, 1] < _LEAST_CORRELATION)
