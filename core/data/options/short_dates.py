"""Expiries that head a block without a day or without a year, such as "April 2024" or "Apr 19 (31 days)"."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Times
from core.data.reading.parsing.dates import calendar_days
from core.data.reading.parsing.vocabulary import fold, month_number

_NAME, _YEAR, _DAY = r"(?P<name>[^\W\d]{3,10})\.?", r"(?P<year>(?:19|20)\d\d)", r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_SPELLINGS = tuple(
    re.compile(rf"(?<![\w./-]){spelling}(?!\w|[.:/]\d)")
    for spelling in (
        rf"{_NAME}[-, ]*{_YEAR}",
        rf"{_NAME} ?['’](?P<year>\d\d)",
        rf"{_NAME}[- ]?{_DAY}",
        rf"{_DAY}\.?[- ]?{_NAME}",
        rf"{_YEAR}[-/年](?P<month>\d\d?)月?",
        rf"(?P<month>\d\d?)[-/.]{_YEAR}",
    )
)
_YEARS_LISTED = 6


class ShortDate(NamedTuple):
    """Its year or its day is 0."""

    year: int
    month: int
    day: int


def find_short_date(line: str) -> tuple[re.Match[str], ShortDate] | None:
    for spelling in _SPELLINGS:
        for match in spelling.finditer(line):
            parts = match.groupdict()
            month = month_number(fold(parts["name"])) if "name" in parts else int(parts["month"])
            year, day = int(parts.get("year", 0)), int(parts.get("day", 0))
            if month and month <= 12 and (year or day):
                return match, ShortDate(year + 2000 * (0 < year < 100), month, day)
    return None


def third_fridays(months: Times) -> Times:
    return np.busday_offset(months, 2, roll="forward", weekmask="Fri")


def completed(short: Sequence[ShortDate], left: Sequence[float], quoted: np.datetime64) -> tuple[Times, bool]:
    """The expiries, NaT where the year is unknown, and whether a third Friday was assumed.

    The days that are `left` after the `quoted` date settle the rest. Without them a day is its next occurrence,
    unless every number would pass for a coming year, as in "Apr 24", "May 24".
    """
    years, months, days = np.array(short, np.int64).T
    counted = quoted + np.array(left).astype("timedelta64[D]")
    if not np.isnat(quoted):
        now = quoted.astype("datetime64[Y]").astype(np.int64) + 1970
        ahead = (2000 + days - now)[years == 0]
        if len(ahead) and 0 <= ahead[0] <= 1 and (np.diff(ahead) >= 0).all() and ahead[-1] <= _YEARS_LISTED:
            years, days = np.where(years == 0, 2000 + days, years), 0 * days
        earliest = np.where(np.isnat(counted), quoted, counted - np.timedelta64(180, "D"))
        first = earliest.astype("datetime64[Y]").astype(np.int64) + 1970
        years = np.where(years == 0, first + ~(calendar_days(first, months, days) >= earliest), years)
    found = calendar_days(years, months, np.maximum(days, 1)).astype("datetime64[D]")
    # The count is the better evidence wherever it ends in the named month and no other day is named.
    is_named = (counted.astype("datetime64[M]").astype(np.int64) % 12 + 1 == months) & ~np.isnat(counted)
    is_counted = is_named & (days == 0)
    is_assumed = (days == 0) & ~is_counted
    found[is_assumed] = third_fridays(found[is_assumed])
    return np.where(is_counted, counted, found), bool((is_assumed & np.isnan(left)).any())
