"""The best guess at a table's time column, its value column and what the values mean."""

import re
from collections.abc import Callable

import numpy as np

from core.arrays import Vector
from core.data.reading.parsing import vocabulary as known
from core.data.reading.parsing.coded_dates import coded_dates
from core.data.reading.parsing.kinds import Kind
from core.data.reading.table import Table
from core.data.series.meaning import Meaning
from core.errors import InputError

MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
PERCENT_SIZE = 0.2
"""Returns whose typical size is above this are taken to be in percent."""


def without_missing_codes(values: Vector) -> Vector:
    """The values with NaN for codes such as -99.99, unless ordinary values come near them."""
    if not (values <= max(MISSING_CODES)).any():
        return values
    is_code = np.isin(values, MISSING_CODES)
    lowest = np.nanmin(values[~is_code], initial=0)
    return np.where(is_code & (values < 1.1 * lowest), np.nan, values)


def typical_size(values: Vector) -> float:
    """The root mean square of all but the largest hundredth, so that one bad value does not decide."""
    sizes = np.sort(np.abs(values))[: max(1, int(len(values) * 0.99))]
    return float(np.sqrt(np.mean(np.minimum(sizes, 1e100) ** 2)))


def heading_words(table: Table, column: str) -> frozenset[str]:
    return frozenset() if column in table.unnamed else known.words(column)


def in_basis_points(column: str) -> bool:
    """A bare "BP" is a company."""
    return re.search(r"(?<![a-z])bps\b|[(\[]bp[)\]]|\bin bp\b|basis.?points", known.fold(column)) is not None


def guess_time_column(table: Table, value_column: str | None = None) -> str | None:
    """A column of dates, else of numbers that encode dates, else a counter, else none."""

    def those(kind: Kind | None, test: Callable[[Table, str], bool]) -> list[str]:
        names = table.of_kind(kind) if kind else table.column_names
        found = table.once(test, lambda: [name for name in names if test(table, name)])
        return [name for name in found if name != value_column]

    if dated := [name for name in table.of_kind("date") if name != value_column]:
        varying = those("date", _varies) or dated
        plain = [name for name in varying if _is_plain_time(table, name)] or varying[:1]
        return _own_dates(table, plain, value_column) if len(plain) > 1 else plain[0]
    numeric = [name for name in table.of_kind("number")[:3] if name != value_column]
    if (value_column is not None or len(numeric) > 1) and (coded := those("number", _encodes_dates)):
        return min(coded, key=lambda name: not heading_words(table, name) & known.DATE)
    # Dates that cannot be read must be reported; numbering the rows could reverse a series unnoticed.
    if len(table.column_names) > 1 and (named := those(None, _is_named_date)):
        return named[0]
    if clocks := [name for name in table.of_kind("clock") if name != value_column]:
        return clocks[0]
    if len(numeric) > (value_column is None) and _is_counter(table, numeric[0]):
        return numeric[0] if heading_words(table, numeric[0]) - {"unnamed", "0"} else None
    return None


def guess_value_column(table: Table, time_column: str | None) -> str:
    numeric = [name for name in table.of_kind("number") if name != time_column]
    if not numeric:
        raise InputError(f"{table.name} has no column of numbers to use as prices or returns.")
    ranks = {name: _rank(table, name) for name in table.column_names if name != time_column}
    if table.unnamed.issuperset(numeric) and (close := _close_of_bars(table, numeric)):
        return close
    # A close full of text is a fault to report, not a reason to take the volume.
    named_closes = [name for name in ranks if ranks[name] <= 1 and table.kinds[name] == "text"]
    return min(numeric + named_closes, key=ranks.__getitem__)


def guess_meaning(table: Table, column: str) -> Meaning:
    words = heading_words(table, column)
    read = table.sample(4000).rough_numbers(column)
    values = without_missing_codes(read.values)
    values = values[~np.isnan(values)]
    if "prc" in words or len(values) == 0:
        return "prices"
    in_percent = bool(read.percent.any() or words & known.PERCENT)
    as_returns: Meaning = "percent" if in_percent or typical_size(values) > PERCENT_SIZE else "returns"
    if in_basis_points(column):
        as_returns = "returns"
    negative_share = float(np.mean(values < 0))
    is_positive = np.mean(values > 0) >= 0.75
    # A return is as far from its neighbour as from the mean; a price or a level is much closer.
    spread = _median(np.abs(values - _median(values)))
    wanders = len(values) > 2 and _median(np.abs(np.diff(values))) < 0.6 * spread

    is_rate = words & known.LEVEL or known.MATURITY.fullmatch(known.fold(column))
    if words & known.RETURN:
        is_total_return_index = negative_share == 0 and _median(values) > 20 and not in_basis_points(column)
        return "prices" if is_total_return_index else as_returns
    # German and French use one word for a yield and a return, so there the numbers decide.
    may_be_return = bool(words & {"rendite", "rendement"}) and not wanders and negative_share > 0
    if is_rate and not words & known.EXCHANGE and not may_be_return:
        return "levels"
    if not wanders and negative_share >= 0.2 and np.abs(_median(values)) < 2 * spread:
        return as_returns if typical_size(values) < 50 else "levels"
    if in_percent:
        return "levels" if wanders or is_positive else "percent"
    if words & (known.CLOSE | known.PRICE | known.SIDE_PRICE | known.EXCHANGE):
        return "prices"
    if words & known.QUANTITY:
        return "levels"
    positive = values[values > 0]
    if is_positive and (len(positive) < 3 or _median(np.abs(np.diff(np.log(positive)))) < 0.15):
        return "prices"
    return as_returns if not wanders and negative_share > 0 and typical_size(values) < 50 else "levels"


def _median(values: Vector) -> float:
    """NumPy's own takes several times as long as a sort."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _varies(table: Table, column: str) -> bool:
    return table.text(0, column) != table.text(len(table) - 1, column) or len(table.sample().choices(column)) > 1


def _is_named_date(table: Table, column: str) -> bool:
    words = heading_words(table, column)
    return len(words) == 1 and words <= known.DATE and table.kinds[column] != "missing"


def _is_plain_time(table: Table, column: str) -> bool:
    """Whether a heading says "Date" or nothing, as opposed to "Expiry date"."""
    return {word for word in heading_words(table, column) if not word.isdecimal()} <= known.TIME


def _own_dates(table: Table, dated: list[str], value_column: str | None) -> str:
    """Series may stand side by side, each to the right of its own dates."""
    names = table.column_names
    before = names[: names.index(value_column)] if value_column else ()
    own, passed_values = dated[0], False
    for name in before:
        if name in dated:
            own, passed_values = name if passed_values else own, False
        passed_values |= table.kinds[name] == "number"
    return own


def unread_dates(table: Table) -> str | None:
    """A text column that has a year in every cell, and so may hold dates in an unknown spelling."""
    sample = table.sample(20)
    for name in table.of_kind("text"):
        texts = sample.choices(name)
        if len(texts) > 1 and all(re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", text) for text in texts):
            return name
    return None


def _sampled(table: Table, column: str) -> Vector:
    values = table.sample().rough_numbers(column).values
    return values[~np.isnan(values)]


def _is_counter(table: Table, column: str) -> bool:
    values = _sampled(table, column)
    steps = np.diff(values)
    if len(values) < 2 or (values != np.rint(values)).any():
        return False
    words = heading_words(table, column)
    if words and words <= known.TIME | known.COUNTER and (steps > 0).all():
        return True
    return bool(np.mean(steps == 1) > 0.9 or np.mean(steps == -1) > 0.9)


def _encodes_dates(table: Table, column: str) -> bool:
    values = _sampled(table, column)
    coded = coded_dates(values)
    if coded is None or np.isnat(coded[0]).mean() > 0.1:
        return False
    words = heading_words(table, column)
    if words & known.TIME and not words & (known.RETURN | known.PRICE | known.QUANTITY):
        return True
    if words & (known.CLOSE | known.PRICE | known.SIDE_PRICE | known.QUANTITY | known.IDENTIFIER):
        return False
    if coded[1] == "years":
        return _is_counter(table, column)
    # Without a telling name the numbers must run one way, and by a steady step, which prices do not.
    steps = np.diff(values)
    steps = steps[steps != 0]
    if not len(steps) or max(np.mean(steps > 0), np.mean(steps < 0)) < 0.9:
        return False
    is_first = column == table.column_names[0]
    return coded[1] == "YYYYMMDD" or (is_first and len(np.unique(steps.round(4))) <= len(steps) / 2 + 2)


def _rank(table: Table, column: str) -> int:
    """Lower for a column that an analyst is more likely to want."""
    words = heading_words(table, column)
    is_price = bool(words & (known.CLOSE | known.PRICE)) and not words & (known.TIME | known.QUANTITY)
    if is_price and not words & (known.SIDE_PRICE | known.RETURN | known.PERCENT):
        if words & {"unadjusted", "unadj", "raw"}:
            return 2
        return 0 if words & known.ADJUSTED else 1 if words & known.CLOSE else 2
    if words == {"adjusted"} or known.fold(column).endswith(".adjusted"):
        return 0
    if table.kinds[column] != "number":
        return 10
    if words & known.IDENTIFIER or (words and words <= known.TIME) or _is_counter(table, column):
        return 9
    if len(np.unique(_sampled(table, column))) <= 2 < len(table):
        return 8
    if words & known.QUANTITY:
        return 7
    if words & known.SIDE_PRICE:
        return 6
    return 3 if words & (known.RETURN | known.VALUE) - {"rf", "rkfree"} else 4


def _close_of_bars(table: Table, columns: list[str]) -> str | None:
    """The last of four neighbouring columns that behave as open, high, low and close."""
    sample = table.sample()
    values = [sample.rough_numbers(name).values for name in columns[:8]]
    for first in range(len(values) - 3):
        opening, high, low, close = values[first : first + 4]
        inside = (low <= np.minimum(opening, close)) & (np.maximum(opening, close) <= high)
        if inside.mean() > 0.9:
            return columns[first + 3]
    return None
