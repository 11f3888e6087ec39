"""The securities of a table: the columns of a wide one, or the column that names them in a long one."""

from collections.abc import Collection

import numpy as np

from core.arrays import Vector
from core.data.reading.parsing import vocabulary as known
from core.data.reading.table import Table
from core.data.series import guessing
from core.data.series.selection import Selection, SeveralSeries
from core.data.series.timeline import timeline
from core.errors import InputError

_FIELDS = known.ADJUSTED | known.CLOSE | known.PRICE | known.SIDE_PRICE | known.QUANTITY
_LABELS = known.TIME | known.COUNTER | known.IDENTIFIER


def names_securities(heading: str) -> bool:
    return bool(known.words(heading) & known.IDENTIFIER)


def key_column(rows: Table, first: Selection) -> str | None:
    """The column that tells apart rows of the same time, or else one that names securities listed in turn."""
    if (clock := first.time_column) in rows.column_names:
        assert clock is not None
        try:
            # A fault in one row is for its own series to report.
            dated = rows.kinds[clock] == "date"
            timed = ~np.isnat(rows.times(clock, first.day_first).values) if dated else rows.texts(clock) != ""
            if timed.any():
                timeline(rows, clock, timed, first.day_first)
        except SeveralSeries as several:
            return several.column
        except InputError:
            pass
    for name in filter(names_securities, rows.column_names):
        choices = rows.choices(name)
        if 1 < len(choices) <= len(rows) / 5 and (rows.kinds[name] == "text" or all(map(str.isdecimal, choices))):
            return name
    return None


def series_columns(table: Table, taken: Collection[str | None]) -> list[str]:
    """The columns of numbers that are not `taken`, less labels, volumes and all but the best price of a security.

    A heading alone never rules a column out, since LOW, DAY and T are also tickers. An empty column with a
    heading stays in, so that it is reported.
    """
    names = [
        name
        for name, kind in table.kinds.items()
        if name not in taken and (kind == "number" or (kind == "missing" and name not in table.unnamed))
    ]
    names = [name for name in names if not _is_label_or_volume(table, name)]
    securities: dict[frozenset[str], dict[str, int]] = {}
    for name in names:
        words = guessing.heading_words(table, name)
        if words and not (words & _FIELDS and (_values(table, name) < 0).any()):
            securities.setdefault(words - _FIELDS, {})[name] = _rank(words)
    lesser = {name for ranks in securities.values() for name in ranks if ranks[name] > min(ranks.values())}
    return [name for name in names if name not in lesser]


def _rank(words: frozenset[str]) -> int:
    """Lower for the price that an analyst is more likely to want."""
    return 3 if words & known.SIDE_PRICE else 0 if words & known.ADJUSTED else 1 if words & known.CLOSE else 2


def _is_label_or_volume(table: Table, column: str) -> bool:
    words = guessing.heading_words(table, column)
    if words & known.QUANTITY:
        return bool((_values(table, column) >= 0).all())
    if words - {"0"} <= _LABELS:
        values = _values(table, column)
        return bool((values == np.rint(values)).all() if words else len(values) > 2 and (np.diff(values) == 1).all())
    return False


def _values(table: Table, column: str) -> Vector:
    values = guessing.without_missing_codes(table.sample().rough_numbers(column).values)
    return values[~np.isnan(values)]
