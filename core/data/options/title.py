"""The facts that stand in the lines above an option table: date, expiry, days to expiry and the spot."""

import re

import numpy as np

from core.data.options.headings import names_expiry
from core.data.reading.parsing import dates
from core.data.reading.parsing.cells import Grid
from core.data.reading.parsing.kinds import cell_kind
from core.data.reading.questions import AmbiguousDecimal
from core.data.reading.table import Table

_MOST_ROWS = 40
_DATE = re.compile(
    r"(?<![\d.])(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d{4}|\d\d)|(?:19|20)\d\d[01]\d[0-3]\d"
    r"|\d\d?\.?[- ][^\W\d]{3,9}\.?[- ](?:\d{4}|\d\d)|[^\W\d]{3,9}\.? \d\d?[, |]+\d{4})(?![\d:])"
)
_VALUE = r"[ :=|]+[$€£]?(\d(?:[\d.,']*\d)?)(?![-/:%\d]|[.,]\d)"
_SPOTS = tuple(
    re.compile(rf"\b(?:{label})(?:[ _](?:price|value|level|last))?{_VALUE}", re.IGNORECASE)
    for label in ("spot|underlying|basiswert", "last|close|kurs", "price")
)
_DAYS = re.compile(r"\b(?:dte|days(?:[ _]to[ _](?:exp|mat)\w*)?)[ :=|]+(\d{1,4})(?![-/:.,]?\d)", re.IGNORECASE)


class Title:
    """A value is NaT or NaN if it is not there."""

    def __init__(self, table: Table) -> None:
        self._lines = _lines(table)

    def date(self, day_first: bool | None, *, of_expiry: bool) -> np.datetime64:
        """The first date that is labelled as an expiry, or the first that is not."""
        for number, line in self._lines:
            start = 0
            for match in _DATE.finditer(line):
                label, start = line[start : match.start()], match.end()
                if names_expiry(label.rstrip("|").rpartition("|")[2]) == of_expiry:
                    text = " ".join(match[0].replace("|", " ").split())
                    day: np.datetime64 = _cell(text, number).times("cell", day_first).values[0]
                    if not np.isnat(day):
                        return day
        return dates.NOT_A_TIME

    def days(self) -> float:
        return next((float(match[1]) for _, line in self._lines if (match := _DAYS.search(line))), np.nan)

    def spot(self, decimal: str | None, strike: float) -> float:
        """The first labelled price of the size of a typical `strike`, which also settles its decimal mark."""
        for pattern in _SPOTS:
            for number, line in self._lines:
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
    """The number and text of each line above the data, with | between its cells and labels left of their values."""
    rows = np.arange(table.grid_rows[0])[-_MOST_ROWS:]
    columns = [table.grid.column(index, rows) for index in range(max(table.grid_columns) + 3)]
    lines, above = [], list[str]()
    for at, row in enumerate(rows):
        cells = [text for column in columns if (text := column.text(at))]
        is_under_labels = len(cells) == len(above) > 1 and all(cell_kind(cell) == "text" for cell in above)
        is_under_labels &= not any(map(str.isdigit, "".join(above))) and not any(":" in cell for cell in above + cells)
        if is_under_labels and (len(cells) > 2 or cell_kind(cells[0]) != "text"):
            cells = [text for pair in zip(above, cells, strict=True) for text in pair]
        lines.append((int(table.grid.lines[row]), "|".join(cells)))
        above = cells
    return lines


def _cell(text: str, line: int) -> Table:
    return Table("", ("cell",), Grid.from_rows([[text]], [line]), np.arange(1), (0,))
