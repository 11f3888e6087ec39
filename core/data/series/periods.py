"""Dates whose year stands in one column, and whose half, quarter, month or week in another."""

import re
from dataclasses import dataclass

import numpy as np

from core.arrays import Indices, Mask, Times
from core.data.reading.parsing import dates
from core.data.reading.parsing import vocabulary as known
from core.data.reading.table import Table

_HEADINGS = {
    12: known.MONTH | {"m", "mo", "mon", "mth"},
    4: known.QUARTER | {"q", "qu", "fqtr"},
    2: known.HALF | {"h"},
    53: known.WEEK | {"w"},
    0: known.PERIOD | {"per"},
}
"""By the number of such periods in a year. Under "Period" the cells must tell."""
_QUALIFIERS = frozenset({"no", "nr", "num", "number", "of", "iso", "calendar", "fiscal"})
_LETTERS = {"m": 12, "q": 4, "t": 4, "h": 2, "s": 2, "w": 53}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}


@dataclass(frozen=True, eq=False)
class Assembled:
    times: Times
    """NaT where the parts make no date."""
    columns: tuple[str, ...]
    in_weeks: bool


def integers(table: Table, column: str) -> tuple[Indices, Mask]:
    """A column's whole numbers, and where a cell is not one."""
    values = table.rough_numbers(column).values
    is_whole = (values == np.rint(values)) & (np.abs(values) < 2**53)
    return np.where(is_whole, values, -1).astype(np.int64), ~is_whole


def assembled(table: Table, column: str) -> Assembled | None:
    """The dates of a column that holds or begins them. None if its cells need no help from a heading or a neighbour."""
    return table.once(("assembled", column), lambda: _packed(table, column) or _assemble(table, column))


def _packed(table: Table, column: str) -> Assembled | None:
    """Only the heading shows that 2023-04 is a week, or 20234 a quarter."""
    words = known.words(column) - _QUALIFIERS - known.YEAR
    count = next((count for count in (2, 4, 53) if words and words <= _HEADINGS[count]), 0)
    pattern = re.compile(r"((?:19|20)\d\d)[-./: ]?" + (r"(\d\d|(?<=\D)\d)" if count == 53 else "([1-4])"))
    if not count or not all(map(pattern.fullmatch, table.sample(20).choices(column))):
        return None
    texts = table.texts(column)
    years, places = np.array([m.groups() if (m := pattern.fullmatch(text)) else (0, 0) for text in texts], np.int64).T
    # As a number, 2023.10 has lost its zero.
    return None if count == 53 and "." in texts[0] else _dated(years, places, count, (column,))


def _assemble(table: Table, year: str) -> Assembled | None:
    """By the column of periods that tells most rows apart."""
    if table.kinds[year] != "number":
        return None
    if year in table.unnamed:
        return _without_headings(table) if year == table.column_names[0] and len(table.column_names) > 2 else None
    if not known.words(year) & known.YEAR:
        return None
    years = integers(table, year)[0]
    # A printed table names the year only in its first row.
    is_written = (table.texts(year) != "") if (years < 0).any() else np.ones(len(years), bool)
    years = years[np.maximum.accumulate(np.where(is_written, np.arange(len(years)), 0))]
    found = []
    for count, words in _HEADINGS.items():
        if (part := _headed(table, words, year)) and (dated := _with_part(table, year, years, part, count)):
            distinct = len(np.unique(dated.times[~np.isnat(dated.times)]))
            if known.words(part) & known.MONTH or distinct > len(np.unique(years)):
                found.append((distinct, dated))
    return max(found, key=lambda pair: pair[0])[1] if found else None


def _without_headings(table: Table) -> Assembled | None:
    """Two first columns that count through the quarters or months of the years without a fault."""
    year, part = table.column_names[:2]
    if part not in table.unnamed or not re.fullmatch(r"(?:1[89]|20)\d\d(?:\.0+)?", table.text(0, year)):
        return None
    years, places = integers(table, year)[0], integers(table, part)[0]
    count = int(places.max())
    is_steady = count in (4, 12) and places.min() == 1 and set(np.diff(count * years + places)) in ({1}, {-1})
    return _dated(years, places, count, (year, part)) if is_steady else None


def _headed(table: Table, words: frozenset[str], year: str) -> str | None:
    for name in table.column_names:
        is_headed = name not in table.unnamed and frozenset() < known.words(name) - _QUALIFIERS - known.YEAR <= words
        if is_headed and name != year and table.kinds[name] in ("number", "text"):
            return name
    return None


def _with_part(table: Table, year: str, years: Indices, part: str, count: int) -> Assembled | None:
    if table.kinds[part] == "number":
        places = integers(table, part)[0]
    else:
        read = {text: _place(text) for text in table.choices(part)}
        places, counts = np.array([read[text] for text in table.texts(part)]).T
        count = count or int(np.bincount(counts).argmax())
        places = np.where((counts == 0) | (counts == count) | (count not in counts), places, -1)
    count = count or {2: 2, 4: 4, 12: 12, 52: 53, 53: 53}.get(int(places.max()), 0)
    day = _headed(table, known.DAY, year) if count == 12 else None
    if day and table.kinds[day] == "number":
        return Assembled(dates.calendar_days(years, places, integers(table, day)[0]), (year, part, day), False)
    return _dated(years, places, count, (year, part)) if count else None


def _dated(years: Indices, places: Indices, count: int, columns: tuple[str, ...]) -> Assembled:
    ones = np.ones_like(years)
    if count == 53:
        return Assembled(dates.week_days(years, places, ones), columns, True)
    return Assembled(dates.calendar_days(years, (places - 1) * (12 // count) + 1, ones), columns, False)


def _place(text: str) -> tuple[int, int]:
    """A period's place in its year, and how many such periods a year has if the text shows it."""
    text = known.fold(text).rstrip(".")
    if month := known.month_number(text):
        return month, 12
    if match := re.fullmatch(r"([^\W\d]*)\W*(\d\d?)(?:st|nd|rd|th)?\W*([^\W\d]*)", text):
        return int(match[2]), _LETTERS.get((match[1] or match[3])[:1], 0)
    return _ROMAN.get(text, -1), 0
