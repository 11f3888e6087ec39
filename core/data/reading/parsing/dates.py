"""Dates and clock times as people and programs spell them."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.arrays import Indices, Mask, Times
from core.data.reading.parsing.cells import Bytes, ShapeGroup, whole_numbers
from core.data.reading.parsing.numbers import is_missing
from core.data.reading.parsing.vocabulary import WEEK, fold, is_date_filler, month_number

SECOND = 1_000_000
DAY = 86_400 * SECOND
NOT_A_TIME = np.datetime64("NaT", "us")
CENTURY_PIVOT = 50
"""Two-digit years from here on are in the 1900s."""
WEEKS_NOTE = "Week numbers were read as ISO weeks, which begin on Monday."

_CLOCK = re.compile(
    r"(?<![9:])(?P<hour>99?):(?P<minute>99)(?::(?P<second>99)(?:[.,:](?P<fraction>9+))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\b\.?)?"
)
_COMPACT_CLOCK = re.compile(r"(?<=9{8}[t ])(?P<hour>99)(?P<minute>99)(?P<second>99)?(?P<fraction>9{3})?(?P<half>)(?!9)")
_ZONE = re.compile(
    r"\s*(?:z|utc|gmt|uhr|h|[a-z]{1,3}t|me[s]?z|msk)?\s*(?:(?P<sign>[-+−])(?P<hours>99?):?(?P<minutes>99)?)?"
    r"\s*(?:\[?[a-z]+/[a-z_]+\]?|\([a-z ]+\))?(?P<year> 9999)?"
)
_NONE = slice(0, 0)
_MONTHS_IN = {"q": 3, "qtr": 3, "t": 3, "h": 6, "s": 6}


class _Clock(NamedTuple):
    """Which digits of a shape hold the time of day and the offset from UTC."""

    hour: slice = _NONE
    minute: slice = _NONE
    second: slice = _NONE
    fraction: slice = _NONE
    half: str = ""
    zone_sign: int = 0
    zone_hours: slice = _NONE
    zone_minutes: slice = _NONE


class _DateSpelling(NamedTuple):
    """Which digits of a shape hold the date. If the order is open, `day` is the first field."""

    year: slice
    month: slice | int
    day: slice = _NONE
    open_order: bool = False
    months: int = 1
    """The length of the periods that `month` counts."""
    weeks: bool = False
    """Whether `month` counts ISO weeks, and `day` the days from Monday."""
    clock: _Clock = _Clock()


@dataclass(frozen=True, eq=False)
class Dates:
    """A column as times on the file's own clock: NaT where a cell is missing and where it is `unreadable`."""

    values: Times
    unreadable: Mask
    offsets: Indices | None = None
    """Microseconds ahead of UTC, if the cells say."""
    notes: tuple[str, ...] = ()


def is_date(shape: str) -> bool:
    return _spelling(shape) is not None


def is_clock(shape: str) -> bool:
    found = _split_clock(fold(shape))
    return found is not None and not found[0].strip()


def read_dates(groups: list[ShapeGroup], order: str) -> Dates:
    """Read cells in which `order` ("dmy", "mdy" or "ymd") settles what the spelling leaves open."""
    count = sum(len(group.rows) for group in groups)
    values, unreadable = np.full(count, NOT_A_TIME), np.zeros(count, bool)
    offsets, short_years, weeks = np.zeros(count, np.int64), False, False
    for group in groups:
        spelling = _spelling(group.shape)
        if spelling is None:
            unreadable[group.rows] = not is_missing(group.shape)
            continue
        spelling = _in_order(spelling, order)
        short_years |= _length(spelling.year) <= 2
        weeks |= spelling.weeks
        values[group.rows] = times = _days(group.digits, spelling) + _time_of_day(group.digits, spelling.clock)
        unreadable[group.rows] = np.isnat(times)
        if sign := spelling.clock.zone_sign:
            hours = whole_numbers(group.digits[:, spelling.clock.zone_hours])
            minutes = whole_numbers(group.digits[:, spelling.clock.zone_minutes])
            offsets[group.rows] = sign * (hours * 60 + minutes) * 60 * SECOND
    notes = (f"Two-digit years were placed in {1900 + CENTURY_PIVOT} to {1999 + CENTURY_PIVOT}.",)
    return Dates(values, unreadable, offsets if offsets.any() else None, notes * short_years + (WEEKS_NOTE,) * weeks)


def possible_orders(groups: list[ShapeGroup]) -> tuple[str, ...]:
    """The orders of day, month and year that the spellings leave open; none if they fix it."""
    spellings = [found for group in groups if (found := _spelling(group.shape)) and found.open_order]
    if not spellings:
        return ()
    all_pairs = all(_length(found.year) == _length(found.day) == 2 for found in spellings)
    return ("dmy", "mdy", "ymd") if all_pairs else ("dmy", "mdy")


def read_clocks(groups: list[ShapeGroup]) -> Times:
    """A column of clock times as time since midnight, NaT where a cell is not one."""
    values = np.full(sum(len(group.rows) for group in groups), np.timedelta64("NaT", "us"))
    for group in groups:
        found = _split_clock(fold(group.shape))
        if found is not None and not found[0].strip():
            values[group.rows] = _time_of_day(group.digits, found[1])
    return values


def calendar_days(year: Indices, month: Indices, day: Indices) -> Times:
    """Midnight of each date, NaT where there is no such date."""
    valid = (year >= 1000) & (year <= 2500) & (month >= 1) & (month <= 12) & (day >= 1)
    # Converting months to days is slow, so each month in the range is converted once.
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0)
    lowest = months.min(initial=0)
    starts = np.arange(lowest, months.max(initial=0) + 2).astype("datetime64[M]").astype("datetime64[D]")
    firsts, index = starts.astype(np.int64), months - lowest
    valid &= day <= np.diff(firsts)[index]
    return np.where(valid, ((firsts[index] + day - 1) * DAY).view("datetime64[us]"), NOT_A_TIME)


def week_days(year: Indices, week: Indices, day: Indices) -> Times:
    """Midnight of a day of an ISO week, in which Monday is 1. NaT where there is no such day."""
    ones = np.ones_like(year)
    fourth = calendar_days(year, ones, 4 * ones)
    # 4 January is always in the first week, and 28 December in the last. Day zero was a Thursday.
    mondays = fourth + (7 * (week - 1) - (fourth.view(np.int64) // DAY + 3) % 7).astype("timedelta64[D]")
    valid = (week >= 1) & (mondays <= calendar_days(year, 12 * ones, 28 * ones)) & (day >= 1) & (day <= 7)
    return np.where(valid, mondays + (day - 1).astype("timedelta64[D]"), NOT_A_TIME)


def packed_clocks(numbers: Indices) -> Times:
    """HHMMSS integers as time since midnight, NaT where there is no such time."""
    hour, minute, second = numbers // 10_000, numbers // 100 % 100, numbers % 100
    return _since_midnight(hour, minute, second, 0)


def _length(field: slice) -> int:
    return int(field.stop - field.start)


def _digits_of(match: re.Match[str], group: str | int) -> slice:
    """The position of a matched field among the digits of its shape."""
    start, end = match.span(group)
    return slice(match.string.count("9", 0, start), match.string.count("9", 0, end)) if match[group] else _NONE


def _split_clock(shape: str) -> tuple[str, _Clock] | None:
    """The shape with its clock time blanked out, and that clock time."""
    clock = _CLOCK.search(shape) or _COMPACT_CLOCK.search(shape)
    zone = clock and _ZONE.fullmatch(shape, clock.end())
    if not clock or not zone:
        return None
    found = _Clock(
        hour=_digits_of(clock, "hour"),
        minute=_digits_of(clock, "minute"),
        second=_digits_of(clock, "second"),
        fraction=_digits_of(clock, "fraction"),
        half=clock["half"] or "",
        zone_sign={None: 0, "+": 1}.get(zone["sign"], -1),
        zone_hours=_digits_of(zone, "hours"),
        zone_minutes=_digits_of(zone, "minutes"),
    )
    end = zone.start("year") if zone["year"] else len(shape)
    return shape[: clock.start()].ljust(end) + shape[end:], found


@lru_cache(maxsize=4096)
def _spelling(shape: str) -> _DateSpelling | None:
    shape = fold(shape).lstrip("=").strip("'\"")
    date, clock = _split_clock(shape) or (shape, _Clock())
    if re.search(r"[^\w\s,./'’‐‑–−-]", date):
        return None
    fields = [
        slice(shape.count("9", 0, run.start()), shape.count("9", 0, run.end())) for run in re.finditer("9+", date)
    ]
    names = re.findall(r"[^\W\d_]+", date)
    # "mar" is also a Tuesday, so the last word that can be a month is the month.
    months = [word for word in names if month_number(word)] if len(fields) < 3 else []
    if len(names) == 1 and names[0] in _MONTHS_IN and (period := _part_of_year(fields, names[0])):
        spelling: _DateSpelling | None = period
    elif len(names) == 1 and names[0] in WEEK | {"w", "cw"}:
        spelling = _week(fields)
    elif not all(is_date_filler(word) for word in names if word not in months[-1:]):
        return None
    elif months:
        spelling = _with_month_name(fields, month_number(months[-1]) or 0, date)
    else:
        spelling = _all_digits(fields, date)
    return spelling._replace(clock=clock) if spelling else None


def _part_of_year(fields: list[slice], letter: str) -> _DateSpelling | None:
    fields = sorted(fields, key=_length)
    lengths = list(map(_length, fields))
    fits = lengths == [1, 4] or (lengths == [1, 2] and letter in ("q", "h"))
    return _DateSpelling(fields[1], fields[0], months=_MONTHS_IN[letter]) if fits else None


def _week(fields: list[slice]) -> _DateSpelling | None:
    match [_length(field) for field in fields]:
        case [4, 1 | 2] | [4, 2, 1]:
            return _DateSpelling(fields[0], fields[1], fields[2] if fields[2:] else _NONE, weeks=True)
        case [4, 3]:
            return _DateSpelling(fields[0], slice(4, 6), slice(6, 7), weeks=True)
        case [1 | 2, 4]:
            return _DateSpelling(fields[1], fields[0], weeks=True)
    return None


def _with_month_name(fields: list[slice], month: int, date: str) -> _DateSpelling | None:
    match [_length(field) for field in fields]:
        case [1 | 2, 2 | 4]:
            return _DateSpelling(fields[1], month, fields[0])
        case [4, 1 | 2]:
            return _DateSpelling(fields[0], month, fields[1])
        case [4]:
            return _DateSpelling(fields[0], month)
        case [2] if re.search(r"[-'’]99$", date):
            return _DateSpelling(fields[0], month)
    return None


def _all_digits(fields: list[slice], date: str) -> _DateSpelling | None:
    match [_length(field) for field in fields]:
        case [4, 1 | 2, 1 | 2]:
            return _DateSpelling(fields[0], fields[1], fields[2])
        case [1 | 2, 1 | 2, 2 | 4] if not re.search("9,9", date):
            return _DateSpelling(fields[2], fields[1], fields[0], open_order=True)
        case [8]:
            return _DateSpelling(slice(0, 4), slice(4, 6), slice(6, 8))
        case [4, 1 | 2] if re.match(r"9999(?:[-/年]|-?m|\.99$)", date):
            return _DateSpelling(fields[0], fields[1])
        case [1 | 2, 4] if re.match(r"99?[-/.]9", date):
            return _DateSpelling(fields[1], fields[0])
    return None


def _in_order(spelling: _DateSpelling, order: str) -> _DateSpelling:
    if not spelling.open_order or order == "dmy":
        return spelling
    if order == "ymd":
        return spelling._replace(year=spelling.day, day=spelling.year)
    assert isinstance(spelling.month, slice)
    return spelling._replace(month=spelling.day, day=spelling.month)


def _days(digits: Bytes, spelling: _DateSpelling) -> Times:
    year = whole_numbers(digits[:, spelling.year])
    if _length(spelling.year) <= 2:
        year += np.where(year < CENTURY_PIVOT, 2000, 1900)
    if isinstance(spelling.month, int):
        month = np.full_like(year, spelling.month)
    else:
        month = whole_numbers(digits[:, spelling.month])
    day = whole_numbers(digits[:, spelling.day]) if _length(spelling.day) else np.ones_like(year)
    if spelling.weeks:
        return week_days(year, month, day)
    return calendar_days(year, (month - 1) * spelling.months + 1, day)


def _time_of_day(digits: Bytes, clock: _Clock) -> Times:
    if not _length(clock.hour):
        return np.zeros(len(digits), "timedelta64[us]")
    hour, minute, second = (whole_numbers(digits[:, part]) for part in (clock.hour, clock.minute, clock.second))
    if clock.half:
        hour = np.where(hour <= 12, hour % 12 + 12 * (clock.half == "p"), hour)
    fraction = digits[:, clock.fraction][:, :6]
    return _since_midnight(hour, minute, second, whole_numbers(fraction) * 10 ** (6 - fraction.shape[1]))


def _since_midnight(hour: Indices, minute: Indices, second: Indices, micros: Indices | int) -> Times:
    total = ((hour * 60 + minute) * 60 + second) * SECOND + micros
    valid = (total >= 0) & (total <= DAY) & (minute < 60) & (second <= 60)
    return np.where(valid, total.view("timedelta64[us]"), np.timedelta64("NaT", "us"))
