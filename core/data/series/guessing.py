"""The best guess at a table's time column, its value column and what the values mean."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from core.arrays import Vector
from core.data.reading.parsing import vocabulary as known
from core.data.reading.parsing.coded_dates import coded_dates
from core.data.reading.parsing.kinds import Kind
from core.data.reading.questions import AmbiguousMeaning
from core.data.reading.quoting import quoted
from core.data.reading.table import Table
from core.data.series import captions, crsp
from core.data.series.meaning import Meaning
from core.data.series.periods import assembled
from core.errors import InputError

MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
_RAW = frozenset({"unadjusted", "unadj", "raw"})
_WIDEST_QUOTE = 30
"""How many columns are searched for the returns of a price."""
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


def holds_decimal_returns(table: Table, column: str) -> bool:
    """Whether a column is headed as returns and reads as decimal ones, whatever use is made of it."""
    return _names_returns(table, column) and guess_meaning(table, column) == "returns"


def _names_returns(table: Table, column: str) -> bool:
    return bool(heading_words(table, column) & known.RETURN) or crsp.is_return(column)


def guess_time_column(table: Table, value_column: str | None = None) -> str | None:
    """A column of dates, else of numbers that encode dates, else a counter, else none."""

    def those(kind: Kind | None, test: Callable[[Table, str], bool]) -> list[str]:
        names = table.of_kind(kind) if kind else table.column_names
        found = table.once(test, lambda: [name for name in names if test(table, name)])
        return [name for name in found if name != value_column]

    if table.of_kind("date") and table.kinds.get(value_column or "") != "date":
        owners = table.once("own dates", lambda: _own_dates(table, those("date", _varies) or table.of_kind("date")))
        return owners[value_column if value_column in owners else table.column_names[0]]
    if dated := [name for name in table.of_kind("date") if name != value_column]:
        return _own_dates(table, those("date", _varies) or dated)[str(value_column)]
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
    found = assembled(table, time_column) if time_column and time_column in table.kinds else None
    numeric = [name for name in table.of_kind("number") if name not in (found.columns if found else [time_column])]
    if not numeric:
        raise InputError(f"{table.name} has no column of numbers to use as prices or returns.")
    ranks = {name: _rank(table, name) for name in table.column_names if name != time_column}
    if table.unnamed.issuperset(numeric) and (close := _close_of_bars(table, numeric)):
        return close
    if set("ohlc") <= {name.casefold() for name in numeric} and all(len(name) <= 2 for name in numeric):
        return next(name for name in numeric if name.casefold() == "c")
    # A close full of text is a fault to report, not a reason to take the volume.
    named_closes = [name for name in ranks if ranks[name] <= 1 and table.kinds[name] == "text"]
    best = min(numeric + named_closes, key=ranks.__getitem__)
    words = heading_words(table, best)
    if words and words <= known.IDENTIFIER and not _varies(table, best):
        raise InputError(f"{table.name} has no numbers to use as prices or returns; {quoted(best)} is only a label.")
    may_ignore_splits = 1 <= ranks[best] <= 4 or crsp.is_price(best)
    return (_returns_beside(table, best, numeric) if may_ignore_splits else None) or best


def _returns_beside(table: Table, price: str, numeric: list[str]) -> str | None:
    """A column of returns that is to be preferred, because the price is not adjusted for splits."""
    returns = [name for name in numeric if _names_returns(table, name)]
    returns.sort(key=lambda name: (not crsp.is_return(name), name.casefold().endswith("x"), len(name)))
    if returns and crsp.is_return(returns[0]) and (crsp.is_price(price) or heading_words(table, price) & _RAW):
        return returns[0]
    if len(numeric) < 2 or (_sampled(table, price) < 0).any():
        return None
    # Whatever its heading, a column with both gains and losses may hold the returns.
    others = [name for name in numeric[:_WIDEST_QUOTE] if name not in returns and (_sampled(table, name) < 0).any()]
    returns = [name for name in returns[:3] + others if name != price]
    if not returns or any(_varies(table, name) for name in table.column_names if _is_label(table, name)):
        return None
    prices = table.rough_numbers(price).values
    return next((name for name in returns if _shows_split(prices, table.rough_numbers(name).values)), None)


def _is_label(table: Table, column: str) -> bool:
    return table.kinds[column] == "text" or bool(heading_words(table, column) & known.IDENTIFIER)


def _shows_split(prices: Vector, returns: Vector) -> bool:
    """Whether the returns are those of the prices, but for a leap that only the prices make."""
    with np.errstate(all="ignore"):
        moves = np.diff(np.log(prices))
        for move, stated in ((moves, returns[1:]), (-moves, returns[:-1])):
            for simple in (stated, stated / 100):
                gaps = np.abs(move - np.log1p(simple))
                is_known = np.isfinite(gaps)
                if is_known.sum() >= 10 and _median(gaps[is_known]) < 0.1 * _median(np.abs(move[is_known])):
                    return bool(((gaps > 0.15) & is_known & (np.abs(simple) < 0.5 * np.abs(move))).any())
    return False


def guess_meaning(table: Table, column: str) -> Meaning:
    return _judged(table, column)[0]


def doubt_about(table: Table, column: str) -> AmbiguousMeaning | None:
    """The question to ask, if the guessed meaning is one of two that the file supports."""
    return AmbiguousMeaning(column, sign) if (sign := _judged(table, column)[1]) else None


def _judged(table: Table, column: str) -> tuple[Meaning, str]:
    """The meaning, and the words that put it in doubt."""

    def judge() -> tuple[Meaning, str]:
        read = table.sample(4000).rough_numbers(column)
        values = without_missing_codes(read.values)
        values = values[~np.isnan(values)]
        if "prc" in heading_words(table, column) or crsp.is_price(column) or len(values) == 0:
            return "prices", ""
        meaning = _by_heading_and_numbers(table, column, values, bool(read.percent.any()))
        if meaning == "prices" and (sign := captions.sign_of_rates(table, column, _median(values))):
            return ("levels", "") if sign.is_firm else ("prices", sign.text)
        return meaning, ""

    return table.once(("meaning", column), judge)


def _by_heading_and_numbers(table: Table, column: str, values: Vector, has_percent_signs: bool) -> Meaning:
    words = heading_words(table, column)
    in_percent = has_percent_signs or bool(words & known.PERCENT)
    in_basis_points = captions.in_basis_points(table, column)
    as_returns: Meaning = "returns" if in_basis_points else "percent"
    if not (in_percent or in_basis_points or captions.captioned_percent(table, column)):
        plain = values[~crsp.return_codes(values)]
        if len(plain) and (
            typical_size(plain) <= PERCENT_SIZE
            or (crsp.is_return(column) and crsp.is_stock_file(table) and plain.min() >= -1)
        ):
            values, as_returns = plain, "returns"
    negative_share = float(np.mean(values < 0))
    is_positive = np.mean(values > 0) >= 0.75
    # A return is as far from its neighbour as from the mean; a price or a level is much closer.
    spread = _median(np.abs(values - _median(values)))
    wanders = len(values) > 2 and _median(np.abs(np.diff(values))) < 0.6 * spread

    is_rate = words & known.LEVEL or known.MATURITY.fullmatch(known.fold(column))
    if _names_returns(table, column):
        is_total_return_index = negative_share == 0 and _median(values) > 20 and not in_basis_points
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
    # Nothing earns over 1% a period, and two standard deviations above zero, period after period.
    is_far_from_zero = len(values) >= 20 and abs(_median(values)) > max(1, 3 * spread)
    if is_far_from_zero and not (in_basis_points or captions.captioned_percent(table, column)):
        return "levels"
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


def _own_dates(table: Table, dated: Sequence[str]) -> dict[str, str]:
    """The dates of each column. Series may stand side by side, each to the right of its own."""
    plain = dict.fromkeys([name for name in dated if _is_plain_time(table, name)] or dated[:1])
    owners, own, passed_values = {}, next(iter(plain)), False
    for name in table.column_names:
        owners[name] = own
        if name in plain:
            own, passed_values = name if passed_values else own, False
        passed_values |= table.kinds[name] == "number"
    return owners


def unread_dates(table: Table) -> str | None:
    """A text column that has a year in every cell, and so may hold dates in an unknown spelling."""
    sample = table.sample(20)
    for name in table.of_kind("text"):
        texts = sample.choices(name)
        if len(texts) > 1 and all(re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", text) for text in texts):
            return name
    return None


def _sampled(table: Table, column: str) -> Vector:
    values = table.once(("sampled", column), lambda: table.sample().rough_numbers(column).values)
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
    if (found := assembled(table, column)) and np.isnat(found.times).mean() < 0.1:
        return True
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
    is_placed = column == table.column_names[0] or words == {"t"}
    return coded[1] == "YYYYMMDD" or (is_placed and len(np.unique(steps.round(4))) <= len(steps) / 2 + 2)


def _rank(table: Table, column: str) -> int:
    """Lower for a column that an analyst is more likely to want."""
    words = heading_words(table, column)
    is_price = bool(words & (known.CLOSE | known.PRICE)) and not words & (known.TIME | known.QUANTITY)
    if is_price and not words & (known.SIDE_PRICE | known.RETURN | known.PERCENT):
        if words & _RAW:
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
    return 3 if words & (known.RETURN | known.VALUE) - {"rf", "rkfree"} or crsp.is_return(column) else 4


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
