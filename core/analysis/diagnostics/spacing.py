"""Where the times of a series change their spacing, and where rows are missing."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from core.arrays import Indices, Mask, Times, Vector
from core.data.series.calendar import has_dates

_DAY = 86_400e6
_STEADY = 1.15
"""Steps within this ratio are alike, as the months are."""
_FESTIVALS = ((120, 222), (426, 503), (928, 1002), (1222, 1231), (101, 102))
"""Month and day between which week-long closures begin: Lunar New Year, Golden Weeks and the turn of the year."""


@dataclass(frozen=True)
class Stretch:
    """Rows `first` to `last`, usually `spacing` days apart."""

    first: int
    last: int
    spacing: float


def stretches(times: Times) -> list[Stretch]:
    """A new stretch begins where the usual step grows or shrinks by a factor of 1.8 and stays so for ten rows."""
    if not has_dates(times) or len(times) < 2:
        return [Stretch(0, len(times) - 1, 1.0)]
    steps = np.diff(times).astype(np.int64) / _DAY
    usual = median_filter(steps, 21, mode="mirror") if len(steps) > 21 else np.full(len(steps), np.median(steps))
    edges = [0]
    if _alike(steps, usual).mean() > 0.6:
        starts = np.append(0, np.flatnonzero(~_alike(usual[1:], usual[:-1])) + 1)
        stops = np.append(starts[1:], len(steps))
        starts, stops = starts[stops - starts >= 10], stops[stops - starts >= 10]
        ratios = usual[starts[1:]] / usual[starts[:-1]]
        # The coarser side is the more regular one, so its edge is the sharper.
        edges += np.where(ratios > 1, starts[1:], stops[:-1])[np.abs(np.log(ratios)) > np.log(1.8)].tolist()
    ends = [*edges[1:], len(steps)]
    return [Stretch(a, b, float(np.median(steps[a:b]))) for a, b in zip(edges, ends, strict=True)]


def gaps(times: Times, stretch: Stretch) -> Indices:
    """The rows of a stretch that follow a gap."""
    times, spacing = times[stretch.first : stretch.last + 1], stretch.spacing
    if not has_dates(times):
        steps = np.diff(times)
        return np.flatnonzero(steps > 1.5 * np.median(steps)) + 1
    steps, days = np.diff(times).astype(np.int64) / _DAY, times.astype("datetime64[D]")
    is_regular = _alike(steps, np.full(len(steps), spacing)).mean() > 0.6
    found = steps > (1.7 if is_regular else 10) * spacing if spacing > 1.5 else _missing_days(days)
    if spacing < 0.75:
        pauses = (np.diff(days).astype(np.int64) == 0) & (steps > (5.5 if is_regular else 100) * spacing)
        # A pause that ends at the same minute day after day is a break in trading.
        minutes = (times[1:] - days[1:]).astype("timedelta64[m]").astype(np.int64)
        usual = np.bincount(minutes[pauses], minlength=1440) >= max(2, np.count_nonzero(np.diff(days)) / 7)
        found |= pauses & ~usual[minutes]
    return np.flatnonzero(found) + stretch.first + 1


def _missing_days(days: Times) -> Mask:
    skipped = np.diff(days).astype(np.int64) - 1
    if (days.astype(np.int64) % 7 == 2).mean() > 0.1 and (days.astype(np.int64) % 7 == 3).mean() > 0.1:
        return skipped > 0  # Saturdays and Sundays have rows, so the market never closes.
    found = skipped >= 5
    began, resumed = days[:-1][found] + 1, days[1:][found]
    weekdays, months = np.busday_count(began, resumed), began.astype("datetime64[M]")
    date = 100 * (months.astype(np.int64) % 12 + 1) + (began - months).astype(np.int64) + 1
    festive = np.any([(first <= date) & (date <= last) for first, last in _FESTIVALS], axis=0)
    found[found] = weekdays > np.where(festive, 8, 4)
    return found


def _alike(first: Vector, second: Vector) -> Mask:
    return np.asarray((first < _STEADY * second) & (second < _STEADY * first))
