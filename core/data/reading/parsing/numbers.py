"""Numbers as people and programs spell them."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.arrays import Mask, Vector
from core.data.reading.parsing.cells import Bytes, ShapeGroup, whole_numbers

DECIMAL_MARKS = (".", ",")

_MISSING = re.compile(
    r"[-–—−.:?*…]*|n[./]?\s?[adv]\.?|k\.\s?a\.|<na>|-?nan|nat|null|none|nil|missing|\\n"
    r"|#n/?[av]\b.*|#(?:[^\W\d]/[^\W\d]|[¡¿]?[^\W\d]+(?:/9)?[!?])"
    # What C on Windows prints for a result that is no number, whole or rounded.
    r"|[-+]?9[.,]#(?:ind|inf|[qs]nan|[iqs]o|[qs]nb|[jrt])9*(?:e[-+]9+)?|-?nan\((?:ind|[qs]nan)\)",
    re.IGNORECASE,
)
_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[€£¥￥₹₩₽₺₪฿¢円元]|zł|Kč|kr\.?|Fr\.|Ft|Rs\.?|Rp|RM|TL|руб\.?"
    r"|USD|EUR|GB[PXp]|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|INR|KRW|BRL|MXN|ZAR|RUB|TRY)"
)
_NUMBER = re.compile(
    rf"(?P<before>(?:[-+( ]|{_CURRENCY})*)"
    r"(?P<body>[.,]?9(?:[9.,' ]*[9.,])?)"
    r"(?:[eED](?P<exponent>[-+]?9{1,3}))?"
    rf"(?P<after>(?:[-)% ]|{_CURRENCY})*)(?P<size>[KkMB]?)"
    r"p?[*†‡]*"  # Pence, and the mark of a footnote.
)
_PUNCTUATION = str.maketrans("−–—‐‑‒－’‘ʼ．，％", "-------'''.,%")
_POWERS = {"": 0, "K": 3, "k": 3, "M": 6, "B": 9}


@dataclass(frozen=True)
class _NumberSpelling:
    """How the digits of one shape make a number."""

    negative: bool
    length: int
    """Digits before the exponent."""
    power: int
    """The power of ten of the last of those digits."""
    exponent_sign: int
    percent: bool


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column as numbers. `values` is NaN where a cell is missing and where it is `unreadable`."""

    values: Vector
    unreadable: Mask
    percent: Mask
    """Cells with a percent sign. Their value is as written: 1.5 for 1.5%."""


def is_missing(shape: str) -> bool:
    return _MISSING.fullmatch(shape) is not None


def is_number(shape: str) -> bool:
    return any(_spelling(shape, mark) for mark in DECIMAL_MARKS)


def evident_mark(groups: list[ShapeGroup]) -> str | None:
    """The decimal mark of most of the cells that can be read in only one way, if there are any."""
    votes: Counter[str] = Counter()
    for group in groups:
        marks = [mark for mark in DECIMAL_MARKS if _spelling(group.shape, mark)]
        if len(marks) == 1:
            votes[marks[0]] += len(group.rows)
        elif is_ambiguous(group.shape) and (zeros := int((group.digits[:, 0] == 0).sum())):
            # Nobody writes 123 as 0,123.
            votes["." if "." in group.shape else ","] += zeros
    return votes.most_common(1)[0][0] if votes else None


def is_ambiguous(shape: str) -> bool:
    """Whether cells of this shape, like 1.234, have another value under the other decimal mark."""
    point, comma = (_spelling(shape, mark) for mark in DECIMAL_MARKS)
    return point is not None and comma is not None and point != comma


def read_numbers(groups: list[ShapeGroup], mark: str) -> Numbers:
    count = sum(len(group.rows) for group in groups)
    values, unreadable, percent = np.full(count, np.nan), np.zeros(count, bool), np.zeros(count, bool)
    for group in groups:
        if spelling := _spelling(group.shape, mark):
            values[group.rows] = _evaluate(group.digits, spelling)
            percent[group.rows] = spelling.percent
        else:
            unreadable[group.rows] = not is_missing(group.shape)
    unreadable |= np.isinf(values)
    values[unreadable] = np.nan
    return Numbers(values, unreadable, percent)


@lru_cache(maxsize=4096)
def _spelling(shape: str, mark: str) -> _NumberSpelling | None:
    # Spreadsheets protect a number from themselves as '1.5 or ="1.5".
    match = _NUMBER.fullmatch(shape.translate(_PUNCTUATION).lstrip("=").strip("'\""))
    if match is None:
        return None
    whole, _, fraction = match["body"].partition(mark)
    grouped = re.fullmatch(r"9*|9{1,3}([.,' ])(?:999\1|99\1)*999", whole)
    signs = "".join(re.findall(r"[-+()]", match["before"] + match["after"]))
    length = match["body"].count("9")
    if not grouped or fraction.strip("9") or signs not in ("", "+", "-", "()") or length > 80:
        return None
    return _NumberSpelling(
        negative=signs in ("-", "()"),
        length=length,
        power=_POWERS[match["size"]] - len(fraction),
        exponent_sign=-1 if "-" in (match["exponent"] or "") else 1,
        percent="%" in match["after"],
    )


def _evaluate(digits: Bytes, spelling: _NumberSpelling) -> Vector:
    """The correctly rounded value of each row of digits."""
    mantissa, exponent = digits[:, : spelling.length], digits[:, spelling.length :]
    values: Vector
    if spelling.length <= 15 and not exponent.size:
        # Both operands are exact doubles, so the one operation rounds correctly.
        whole, scale = whole_numbers(mantissa).astype(np.float64), float(10 ** abs(spelling.power))
        values = whole / scale if spelling.power < 0 else whole * scale
    else:
        power = spelling.power + spelling.exponent_sign * whole_numbers(exponent)
        lowest = int(power.min())
        suffixes = np.array([b"e%d" % each for each in range(lowest, int(power.max()) + 1)])
        text = np.ascontiguousarray(mantissa + np.uint8(ord("0"))).view(f"S{spelling.length}").ravel()
        with np.errstate(over="ignore"):
            values = np.strings.add(text, suffixes[power - lowest]).astype(np.float64)
    return -values if spelling.negative else values
