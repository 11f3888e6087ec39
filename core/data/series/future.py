"""The times that follow a series, on its own calendar. Holidays are not known."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from core.arrays import Indices, Mask, Times
from core.data.series.calendar import has_dates

_DAY = np.timedelta64(1, "D")
_RECENT = 120
"""The pattern is read from this many of the latest values, since markets change their calendars."""
_RECENT_SESSIONS = 35 * _DAY
_MONDAY_TO_FRIDAY = np.arange(7) < 5

DayOfMonth = Callable[[Times], Times]


def future_times(times: Times, count: int) -> Times:
    """The `count` times after the last of `times`, of the same type."""
    ahead, recent = np.arange(1, count + 1), times[-_RECENT:]
    if not has_dates(times):
        return times[-1] + (_commonest(np.diff(recent)) if len(times) > 1 else 1) * ahead
    days = recent.astype("datetime64[D]")
    if len(np.unique(days)) < 0.75 * len(days):
        return _bars(times[times >= times[-1] - _RECENT_SESSIONS], count)
    clock = _commonest(recent - days)
    return (_days(np.unique(days), ahead) + clock).astype(times.dtype)


def _commonest(values: Times) -> Times:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[np.argmax(counts)]


def _weekdays(days: Times) -> Indices:
    """Monday is 0."""
    return (days.astype(np.int64) + 3) % 7


def _open_days(days: Times, share: float) -> Mask:
    """The weekdays seen more than `share` as often as the commonest. Less than a week is taken as a usual one."""
    counts = np.bincount(_weekdays(days), minlength=7)
    used = counts > share * counts.max()
    return used | _MONDAY_TO_FRIDAY if days[-1] - days[0] < 6 * _DAY else used


def _days(days: Times, ahead: Indices) -> Times:
    gaps = np.diff(days) // _DAY if len(days) > 1 else np.ones(1, dtype=np.int64)
    usual = int(_commonest(gaps))
    steady = (gaps == usual).mean() > 0.9
    # Calendar months and years never keep one length for long.
    counted_in_days = (steady and usual % 7 == 0) or (len(gaps) >= 8 and (gaps == usual).all())
    if not counted_in_days and (monthly := _by_month(days, len(ahead))) is not None:
        return monthly
    if usual % 7 == 0:
        # A holiday may have moved the last value off its weekday.
        slip = (_weekdays(days[-1]) - _commonest(_weekdays(days)) + 3) % 7 - 3
        return days[-1] + (usual * ahead - slip) * _DAY
    if steady and usual > 1 and len(gaps) > 1:
        return days[-1] + usual * ahead * _DAY
    week = _open_days(days, 0.4).tolist()
    stride = max(round(float(np.busday_count(days[:-1], days[1:], week).sum()) / len(gaps)), 1)
    return np.busday_offset(days[-1], stride * ahead, roll="backward", weekmask=week)


def _by_month(days: Times, count: int) -> Times | None:
    """For values that come once or twice in every so many months. None for any other pattern."""
    months = days.astype("datetime64[M]")
    distinct, per_month = np.unique(months, return_counts=True)
    if len(distinct) < 2 or np.median(np.diff(days) // _DAY) < 12:
        return None
    steps = np.diff(distinct)
    step = _commonest(steps)
    if (steps == step).mean() < 0.7:
        return None
    coming = months[-1] + step * np.arange(count + 1)
    if np.median(per_month) < 1.5:
        return _day_rule(days)[0](coming[1:])
    pairs = days[np.isin(months, distinct[per_month == 2])]
    if not len(pairs):
        return None
    rules = [_day_rule(pairs[half::2]) for half in (0, 1)]
    if min(share for _, share in rules) < 0.7:
        return None
    found = np.unique([rule(coming) for rule, _ in rules])
    return found[found > days[-1] + 5 * _DAY][:count]


def _day_rule(days: Times) -> tuple[DayOfMonth, float]:
    """The rule that best gives these days from their months, and the share of them that it gets right."""
    months = days.astype("datetime64[M]")
    scored = [(rule, float((rule(months) == days).mean())) for rule in _rules(days)]
    return max(scored, key=lambda pair: pair[1])


def _rules(days: Times) -> Iterator[DayOfMonth]:
    into_month = (days - days.astype("datetime64[M]")) // _DAY
    for week in ([True] * 7, _MONDAY_TO_FRIDAY.tolist(), _open_days(days, 0).tolist()):
        for offset in (30, int(_commonest(into_month)), int(np.median(into_month))):
            for roll in ("modifiedpreceding", "modifiedfollowing"):
                yield partial(_day_of_month, offset=offset, week=week, roll=roll)
    one_weekday = (np.arange(7) == _commonest(_weekdays(days))).tolist()
    for offset in (0, 7, 14, 21, 30):
        yield partial(_day_of_month, offset=offset, week=one_weekday, roll="modifiedfollowing")


def _day_of_month(months: Times, offset: int, week: list[bool], roll: str) -> Times:
    """`offset` days into each month or its end if that is sooner, rolled to a day of `week` in the same month."""
    last = (months + np.timedelta64(1, "M")).astype("datetime64[D]") - _DAY
    wanted = np.minimum(months.astype("datetime64[D]") + offset * _DAY, last)
    return np.busday_offset(wanted, 0, roll=roll, weekmask=week)  # type: ignore[call-overload]


def _bars(times: Times, count: int) -> Times:
    """Repeat each weekday's usual session. Data that show no break run on without one."""
    days = times.astype("datetime64[D]")
    dates, starts = np.unique(days, return_index=True)
    sessions = np.split(times - days, starts[1:])
    gaps = np.diff(times)
    if len(dates) == 1 or (gaps == gaps[0]).all():
        return times[-1] + np.median(gaps) * np.arange(1, count + 1)
    # The first and the last session may be cut short.
    whole = range(1, len(dates) - 1)
    usual = _session([sessions[i] for i in whole]) if whole else max(sessions, key=len)
    week, weekdays = _open_days(dates, 0.4), _weekdays(dates)
    alike = [[sessions[i] for i in whole if weekdays[i] == weekday] for weekday in range(7)]
    clocks = [_session(same) if len(same) > 1 else usual for same in alike]
    found: list[Times] = []
    day, missing = dates[-1], count
    while missing > 0:
        if week[weekday := _weekdays(day)]:
            bars = day + clocks[weekday]
            found.append(bars[bars > times[-1]])
            missing -= len(found[-1])
        day += _DAY
    return np.concatenate(found)[:count].astype(times.dtype)


def _session(sessions: list[Times]) -> Times:
    """The clock times that most sessions share or, for irregular ticks, as many spread evenly over the day."""
    clocks, counts = np.unique(np.concatenate(sessions), return_counts=True)
    shared, size = clocks[2 * counts > len(sessions)], int(np.median([len(session) for session in sessions]))
    if 2 * len(shared) > size:
        return shared
    opening, closing = (np.median([session[end] for session in sessions]) for end in (0, -1))
    return np.unique(opening + (closing - opening) * np.linspace(0, 1, size))
