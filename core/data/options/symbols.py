"""Contract symbols that spell out root, expiry, type and strike, such as SPXW230207C04150000."""

import re
from dataclasses import dataclass

import numpy as np

from core.arrays import Indices, Mask, Times, Vector
from core.data.reading.parsing.dates import calendar_days
from core.data.reading.parsing.vocabulary import month_number
from core.data.reading.table import Table

_ROOT = r"(?:O:|[-.^$])?(?P<root>[A-Z][A-Z0-9./]{0,6}?)"
_CONTRACT = r"(?P<type>[CP]) ?(?P<strike>\d{1,9}(?:\.\d+)?)"
_SPELLINGS = (
    re.compile(rf"{_ROOT}[ _]*(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d){_CONTRACT}(?:\.[A-Z]+)?"),
    re.compile(rf"{_ROOT}(?: [A-Z]+)? (?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>\d\d) {_CONTRACT}(?: [A-Z]+)?"),
    re.compile(rf"{_ROOT}-(?P<day>\d\d?)(?P<month>[A-Z]{{3}})(?P<year>\d\d)-(?P<strike>\d+(?:\.\d+)?)-(?P<type>[CP])"),
)
_PADDED = 8
"""A strike of so many digits is in thousandths."""


@dataclass(frozen=True, eq=False)
class Symbols:
    """One entry a row. `expiry` is NaT where the cell is no symbol."""

    root: Times
    expiry: Times
    is_call: Mask
    strike: Vector


def distinct(table: Table, column: str) -> tuple[list[str], Indices]:
    """A column's different texts, and which of them each row has."""
    texts = table.texts(column)
    codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return list(codes), np.fromiter(map(codes.__getitem__, texts), np.int64, len(texts))


def read_symbols(table: Table, column: str) -> Symbols:
    texts, codes = distinct(table, column)
    roots, calls, years, months, days, strikes = map(np.array, zip(*map(_parts, texts), strict=True))
    expiry = calendar_days(years, months, days)
    return Symbols(roots[codes], expiry[codes], calls[codes], strikes[codes])


def _parts(text: str) -> tuple[str, bool, int, int, int, float]:
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text.upper()):
            year, digits = int(match["year"]), match["strike"]
            strike = float(digits) / (1000 if len(digits) == _PADDED and digits.isdigit() else 1)
            year += 2000 if year < 80 else 1900
            month = int(match["month"]) if match["month"].isdigit() else month_number(match["month"].lower()) or 0
            return match["root"], match["type"] == "C", year, month, int(match["day"]), strike
    return "", False, 0, 0, 0, np.nan
