"""The maturity that a heading or a typed word states, in months."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from core.data.reading.parsing.vocabulary import fold

LONGEST = 1800.0
"""Months. Insurers' curves reach 150 years."""
_DAY = 12 / 365.25
_UNITS = {
    r"y|yrs?|years?|yt|j|jahren?|jahr|jahrig\w*|a|ans?|ann[io]|anos?|jaar|年": 12.0,
    r"m|mos?|ms|mths?|months?|mon|monat\w*|mois|mes[ei]?|meses|maanden|[ヶかカ个]月": 1.0,
    r"w|wks?|weeks?|wochen?|semaines?": 7 * _DAY,
    r"d|days?|tagen?|tag|jours?": _DAY,
}
_NUMBER = r"\d+(?:[.,]\d+)?"
_TENOR = re.compile(rf"(?<![\d/])(\d+/[1-9]\d*|{_NUMBER})[ _-]?({'|'.join(_UNITS)})(?![a-z])")
_COMPOUND = re.compile(r"(?<![\d.,])(\d+) ?(?:y|years?)[ -]?(\d+)[ -]?(?:m|months?)(?![a-z])")
_CODES: tuple[tuple[str, Callable[[str], float]], ...] = (
    # The Federal Reserve and FRED, then the Bundesbank, then the Bank of Canada.
    (r"^(?:[dw]?gs|[dw]?fii|sveny|tipsy|acmy|threefy|riflgfcy|dswp)(\d\d?)(?:_n\.[a-z]+)?$", lambda n: 12 * float(n)),
    (r"^(?:dtb|riflgfcm)(\d\d?)(?:_n\.[a-z]+)?$", float),
    (r"\.r(\d\d)xx\.", lambda n: 12 * float(n)),
    (r"\.r(\d\d\d)x\.", lambda n: 1.2 * float(n)),
    (r"^zc(\d{3,4})yr$", lambda n: 0.12 * float(n)),
)
_SPREAD = re.compile(r"spread|forward|\bfwd|breakeven|\d ?[-–] ?\d+ ?[a-z]")
_UNIT_FIRST = re.compile(rf"(m|mo|months?|y|yr|years?|w|weeks?)[ _]?({_NUMBER})")
_BARE = re.compile(rf"(?!column \d+$)(\D*?)(\d+/[1-9]\d*|{_NUMBER}(?:e[-+]\d\d?)?)(\D*)")
"""The reader calls a column without a heading "Column 2", which is its place and no maturity."""


def stated_months(text: str) -> float | None:
    """Of a text such as 3M, "10 Yr", SR_1Y6M or SVENY05. None if it states no maturity, or two, as a spread does."""
    text = fold(text).strip()
    for pattern, months in _CODES:
        if code := re.search(pattern, text):
            return round(months(code[1]), 9) or None
    found = {12 * float(years) + float(rest) for years, rest in _COMPOUND.findall(text)}
    found |= {_amount(count) * _unit(unit) for count, unit in _TENOR.findall(_COMPOUND.sub(" ", text))}
    if len(found) != 1 or _SPREAD.search(text) or re.search(r"(\d+[ym])\1", text):
        return None
    return months_ if 0 < (months_ := found.pop()) <= LONGEST else None


def unit_first(headings: Sequence[str]) -> dict[str, float]:
    """The months of headings such as m3 and y10. The y of y3 may stand for yield, so it needs an m or a w beside it."""
    found = {name: match for name in headings if (match := _UNIT_FIRST.fullmatch(fold(name).strip()))}
    if {match[1] for match in found.values()} == {"y"}:
        return {}
    return {name: months for name, match in found.items() if (months := _amount(match[2]) * _unit(match[1]))}


def bare_number(heading: str) -> tuple[str, float] | None:
    """What stands around a heading's only number, and that number."""
    match = _BARE.fullmatch(fold(heading).strip())
    return (f"{match[1]}#{match[3]}", _amount(match[2])) if match and _amount(match[2]) else None


def bare_unit(numbers: Sequence[float]) -> tuple[str, str] | None:
    """ "months" or "years" and the evidence for it, or None if the numbers could be either, or days."""
    given, longest = set(numbers), max(numbers)
    if (min(numbers) >= 7 and 12 not in given and longest >= 90) or longest > 720:
        return None
    if sorted(given) == list(range(1, len(given) + 1)) and (longest == 12 or 50 < longest != 360):
        return None
    in_quarters = all(number % 3 == 0 for number in given if number > 2)
    if longest % 12 == 0 and (longest >= 72 or (12 in given and in_quarters)):
        return "months", f"the longest, {longest:g}, is a whole number of years in months"
    if {3, 6, 12} <= given and in_quarters:
        return "months", "they run in steps of three"
    if longest <= 100 and any(number % 1 for number in given):
        return "years", "some are fractions"
    if longest <= 100 and longest % 5 == 0 and longest >= 10 and given & {5, 10}:
        return "years", f"they include {5 if 5 in given else 10} and end at {longest:g}"
    return None


def in_order(headings: Sequence[str], numbers: Sequence[float]) -> bool:
    """Bare numbers that rise and then begin again, as in 3, 6, 1, 2, change their unit on the way."""
    rises = {later > earlier for earlier, later in pairwise(numbers)}
    return len(rises) == 1 or list(headings) == sorted(headings)


def typed_months(word: str) -> float | None:
    """A number of months, or a maturity with its unit."""
    months = _amount(word) if re.fullmatch(r"\d*\.?\d+", word) else stated_months(word)
    return months if months and months <= LONGEST else None


def in_words(months: float) -> str:
    """ "1 week", "18 months", "10 years"."""
    units = [(12.0, "year"), (1.0, "month")] + [(7 * _DAY, "week"), (_DAY, "day")] * bool(months < 13)
    size, unit = next(
        ((size, unit) for size, unit in units if abs(months / size - max(round(months / size), 1)) < 1e-4),
        (1.0, "month"),
    )
    count = f"{months / size:.4g}"
    return f"{count} {unit}{'s' * (count != '1')}"


def _amount(text: str) -> float:
    above, _, below = text.replace(",", ".").partition("/")
    return float(above) / float(below or 1)


def _unit(word: str) -> float:
    return next(months for pattern, months in _UNITS.items() if re.fullmatch(pattern, word))
