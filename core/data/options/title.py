"""The facts that stand in the lines above an option table: its date, its expiry and the underlying's price."""

import re

import numpy as np

from core.data import dates
from core.data.cells import Grid
from core.data.options.headings import names_expiry
from core.data.questions import AmbiguousDecimal
from core.data.table import Table

_MOST_ROWS = 40
_DATE = re.compile(
    r"(?<![\d.])(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d{4}|\d\d)"
    r"|\d\d?\.?[- ][^\W\d]{3,9}\.?[- ](?:\d{4}|\d\d)|[^\W\d]{3,9}\.? \d\d?[, |]+\d{4})(?![\d:])"
)
_SPOTS = tuple(
    re.compile(
        rf"\b(?:{label})(?:[ _](?:price|value|level|last))?[ :=|]+[$€£]?(\d(?:[\d.,']*\d)?)(?![-/:%\d]|[.,]\d)", re.I
    )
    for label in ("spot|underlying|basiswert", "last|close|kurs", "price")
)


def title_date(table: Table, day_first: bool | None, *, of_expiry: bool) -> np.datetime64:
    """The first date that is labelled as an expiry, or the first that is not."""
    for number, line in _lines(table):
        start = 0
        for match in _DATE.finditer(line):
            label, start = line[start : match.start()], match.end()
            if names_expiry(label) == of_expiry:
                text = " ".join(match[0].replace("|", " ").split())
                day: np.datetime64 = _cell(text, number).times("cell", day_first).values[0]
                if not np.isnat(day):
                    return day
    return dates.NOT_A_TIME


def title_spot(table: Table, decimal: str | None, strike: float) -> float:
    """The first labelled price that is of the size of a typical `strike`, which also settles its decimal mark."""
    lines = _lines(table)
    for pattern in _SPOTS:
        for number, line in lines:
            for text in pattern.findall(line):
                try:
                    readings = [_cell(text, number).numbers("cell", decimal).values[0]]
                except AmbiguousDecimal as doubt:
                    readings = [doubt.with_point, doubt.with_comma]
                for value in readings:
                    if strike / 3 < value < strike * 3:
                        return float(value)
    return np.nan


def _lines(table: Table) -> list[tuple[int, str]]:
    """The number and text of each line above the data, with | between its cells."""
    rows = np.arange(table.grid_rows[0])[-_MOST_ROWS:]
    columns = [table.grid.column(index, rows) for index in range(max(table.grid_columns) + 3)]
    return [(int(table.grid.lines[row]), "|".join(cells.text(at) for cells in columns)) for at, row in enumerate(rows)]


def _cell(text: str, line: int) -> Table:
    return Table("", ("cell",), Grid.from_rows([[text]], [line]), np.arange(1), (0,))
