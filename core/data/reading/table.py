"""A file's table: named columns of cells, each readable as numbers, times or texts."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from core.arrays import Indices, Times
from core.data.reading.above import Above
from core.data.reading.bulk import BulkGrid
from core.data.reading.overrides import Reading
from core.data.reading.parsing import dates, numbers
from core.data.reading.parsing.cells import Cells, Grid, ShapeGroup
from core.data.reading.parsing.coded_dates import coded_dates, year_last_readings
from core.data.reading.parsing.dates import Dates
from core.data.reading.parsing.kinds import Kind, column_kind
from core.data.reading.parsing.numbers import Numbers
from core.data.reading.questions import AmbiguousDates, AmbiguousDecimal
from core.data.reading.quoting import listed, quoted
from core.data.reading.tickers import best_price
from core.errors import InputError
from core.messages import Message

_Answer = TypeVar("_Answer")
_LONGEST_CAPTION = 500
_ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}


@dataclass(frozen=True, eq=False)
class Table:
    """Cells are kept as written and converted on demand, so a choice made later can change how they read."""

    name: str
    column_names: tuple[str, ...]
    grid: Grid | BulkGrid = field(repr=False)
    grid_rows: Indices = field(repr=False)
    grid_columns: tuple[int, ...] = field(repr=False)
    unnamed: frozenset[str] = frozenset()
    """The names that were made up for columns without a heading."""
    point_is_decimal: bool = False
    """Whether the format itself says that 1.234 is a little more than one."""
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    reading: Reading = field(default_factory=Reading)
    """The choices with which the same table is read again."""
    reread: "Callable[[Reading], Table] | None" = field(default=None, repr=False)
    """Reads the same file or pasted text with other choices."""
    problem: str | None = None
    """Why no table was found, if this only stands in for one in a preview and holds the lines as written."""
    notes: tuple[str, ...] = ()
    warnings: tuple[Message, ...] = ()
    caption_rows: tuple[int, ...] = ()
    """The grid's rows above the data: titles, descriptions, units and headings."""
    stored_as_fractions: frozenset[str] = frozenset()
    """The columns in which 4.25% is how a workbook shows the 0.0425 that it holds."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """The descriptions of columns that a format keeps apart from the cells."""

    def __len__(self) -> int:
        return len(self.grid_rows)

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        """What each column mostly holds."""
        sample = self.sample()
        kinds = {name: column_kind(sample.cells(name)) for name in self.column_names}
        return {name: column_kind(self.cells(name)) if k == "missing" else k for name, k in kinds.items()}

    @cached_property
    def _answers(self) -> dict[Hashable, Any]:
        return {}

    def once(self, question: Hashable, work: Callable[[], _Answer]) -> _Answer:
        """Remember what holds for the whole table, so that a wide one is not searched again for each of its series.

        Threads that ask at once at worst both do the work.
        """
        if question not in self._answers:
            self._answers[question] = work()
        answer: _Answer = self._answers[question]
        return answer

    @cached_property
    def above(self) -> Above:
        """What the lines above the data say. A heading alone says nothing more."""
        rows = np.array([row for row in self.caption_rows if 0 <= row < len(self.grid.lines)], np.int64)
        if len(rows) < 2:
            return Above([], self._positions, self.labels)
        columns = [self.grid.column(at, rows) for at in range(max(self.grid_columns) + 3)]
        texts = [[cells.text(row)[:_LONGEST_CAPTION] for cells in columns] for row in range(len(rows))]
        return Above(texts, self._positions, self.labels)

    def of_kind(self, kind: Kind) -> tuple[str, ...]:
        return self.once(kind, lambda: tuple(name for name, held in self.kinds.items() if held == kind))

    def line(self, row: int) -> int:
        """The number of a row in the file or sheet, as its user sees it."""
        return int(self.grid.lines[self.grid_rows[row]])

    def text(self, row: int, column: str) -> str:
        return self.grid.column(self._positions[column], self.grid_rows[row : row + 1]).text(0)

    def find(self, column: str) -> str:
        """The column's exact name, given one that may differ in case and spaces, or its title, code or ticker."""
        if column in self._positions:
            return column
        wanted = " ".join(column.split()).casefold()
        matches = [name for name in self.column_names if name.casefold() == wanted]
        tickers = self.above.tickers
        # The ticker LOW is not the heading Low.
        spelled = [column] if column in tickers else [] if matches else [t for t in tickers if t.casefold() == wanted]
        if len(spelled) == 1:
            if best := best_price(columns := tickers[spelled[0]]):
                return best
            raise InputError(
                f"{self.name} has no column {quoted(column)} but several columns under it; "
                f"choose from {listed(tuple(columns))}."
            )
        matches = matches or [name for name in self.column_names if wanted in self.above.other_names(name)]
        if len(matches) != 1:
            raise InputError(
                f"{self.name} has no column {quoted(column)}; its columns are {listed(self.column_names)}."
            )
        return matches[0]

    def cells(self, column: str) -> Cells:
        return self.grid.column(self._positions[self.find(column)], self.grid_rows)

    def take(self, rows: Indices) -> "Table":
        return replace(self, grid_rows=self.grid_rows[rows])

    def sample(self, size: int = 1000) -> "Table":
        """The first and the last rows, enough to judge a column by."""
        if len(self) <= size:
            return self
        return self.once(("sample", size), lambda: self.take(np.r_[: size // 2, -(size // 2) : 0]))

    def where(self, column: str, value: str) -> "Table":
        """The rows in which a column reads `value`; case matters only if that tells two values apart."""
        texts, choices = self.texts(column), self.choices(column)
        value = value.strip()
        matches = [value] if value in choices else [c for c in choices if c.casefold() == value.casefold()]
        if len(matches) != 1:
            raise InputError(
                f"No row has {quoted(value)} in column {quoted(column)}; the choices are {listed(choices)}."
            )
        return self.take(np.flatnonzero(texts == matches[0]))

    def matching(self, pairs: Iterable[tuple[str, str]]) -> "Table":
        """The rows that match every pair of column and text."""
        rows = self
        for column, value in pairs:
            rows = rows.where(column, value)
        return rows

    def texts(self, column: str) -> NDArray[np.object_]:
        return self.cells(column).texts()

    def choices(self, column: str) -> tuple[str, ...]:
        """A column's distinct texts, in order of appearance."""
        return tuple(dict.fromkeys(self.texts(column)))

    def numbers(self, column: str, decimal: str | None = None) -> Numbers:
        """A column as numbers. Raises `AmbiguousDecimal` if nothing in the table shows the decimal mark."""
        if decimal not in (None, *numbers.DECIMAL_MARKS):
            raise InputError(f"The decimal mark must be a point or a comma, not {quoted(str(decimal))}.")
        values = self._converted(column, "f")
        if values is not None and (decimal or self._mark_at_ends(column)) == ".":
            return Numbers(values, np.zeros(len(self), bool), np.zeros(len(self), bool))
        groups = self.cells(column).groups()
        return numbers.read_numbers(groups, decimal or self._decimal_mark(column, groups))

    def rough_numbers(self, column: str) -> Numbers:
        """A column as numbers for guessing with: an open decimal mark is taken to be a point."""
        if self._converted(column, "f") is not None:
            return self.numbers(column, ".")
        groups = self.cells(column).groups()
        return numbers.read_numbers(groups, numbers.evident_mark(groups) or ".")

    def times(self, column: str, day_first: bool | None = None) -> Dates:
        """A column as times. Raises `AmbiguousDates` if no date shows whether day or month comes first."""
        if (values := self._converted(column, "M")) is not None:
            return Dates(values, np.zeros(len(self), bool))
        if self.kinds[self.find(column)] == "number" and not self._has_dotted_months(column):
            read = self.rough_numbers(column)
            if readings := year_last_readings(read.values, read.unreadable):
                return self._settled(column, readings, day_first)
            if coded := coded_dates(read.values):
                unreadable = read.unreadable | (np.isnat(coded[0]) & ~np.isnan(read.values))
                found = Dates(coded[0], unreadable, notes=(f"The times were read as {coded[1]}.",))
                if read.unreadable.any():
                    found = _merged(found, self.take(np.flatnonzero(unreadable))._written_times(column, day_first))
                return self._with_other_code(column, found)
        return self._with_other_code(column, self._written_times(column, day_first))

    def _with_other_code(self, column: str, found: Dates) -> Dates:
        """A file that grew over the years may write its times in two ways."""
        if found.unreadable.any():
            rest = self.take(np.flatnonzero(found.unreadable)).rough_numbers(column)
            if (coded := coded_dates(rest.values)) and coded[1] != "years":
                note = f"Some of the times were read as {coded[1]}."
                return _merged(found, Dates(coded[0], np.isnat(coded[0]), notes=(note,)))
        return found

    def _written_times(self, column: str, day_first: bool | None) -> Dates:
        groups = self.cells(column).groups()
        orders = dates.possible_orders(groups)
        if not orders:
            return dates.read_dates(groups, "ymd")
        return self._settled(column, {order: dates.read_dates(groups, order) for order in orders}, day_first)

    def _settled(self, column: str, readings: dict[str, Dates], day_first: bool | None) -> Dates:
        order = self._date_order(column, readings) if day_first is None else "dmy" if day_first else "mdy"
        read_as = readings[order]
        return replace(read_as, notes=(f"Dates were read as {_ORDER_NAMES[order]}.", *read_as.notes))

    @cached_property
    def _positions(self) -> dict[str, int]:
        return dict(zip(self.column_names, self.grid_columns, strict=True))

    def _converted(self, column: str, dtype_kind: str) -> NDArray[Any] | None:
        if not isinstance(self.grid, BulkGrid):
            return None
        values = self.grid.converted(self._positions[self.find(column)], self.grid_rows)
        return values if values is not None and values.dtype.kind == dtype_kind else None

    def _mark_at_ends(self, column: str) -> str | None:
        return "." if self.point_is_decimal else numbers.evident_mark(self.sample().cells(column).groups())

    def _has_dotted_months(self, column: str) -> bool:
        """Whether a column of numbers reads like 2023.01 or 01.2023 throughout."""
        return all(group.shape in ("9999.99", "99.9999") for group in self.sample().cells(column).groups())

    def _decimal_mark(self, column: str, groups: list[ShapeGroup]) -> str:
        if mark := numbers.evident_mark(groups):
            return mark
        unclear = [group for group in groups if numbers.is_ambiguous(group.shape)]
        if not unclear or (self.point_is_decimal and all("." in group.shape for group in unclear)):
            return "."
        # The other columns were written by the same hand.
        cells = (self.sample().cells(name) for name in self.of_kind("number"))
        marks = self.once("marks", lambda: {numbers.evident_mark(each.groups()) for each in cells} - {None})
        if len(marks) == 1:
            return str(next(iter(marks)))
        row = min(int(group.rows[0]) for group in unclear)
        with_point, with_comma = (numbers.read_numbers(groups, m).values[row] for m in numbers.DECIMAL_MARKS)
        raise AmbiguousDecimal(self.line(row), self.text(row, column), with_point, with_comma)

    def _date_order(self, column: str, readings: dict[str, Dates]) -> str:
        faults = {order: int(reading.unreadable.sum()) for order, reading in readings.items()}
        best = [order for order in readings if faults[order] == min(faults.values())]
        if "ymd" in best and len(best) > 1:
            # Read the wrong way round, consecutive days lie years apart.
            best.remove("ymd")
            if 5 * _distance(readings["ymd"].values) < min(_distance(readings[o].values) for o in best):
                return "ymd"
        if len(best) == 1 or faults[best[0]]:
            return best[0]
        day_first, month_first = readings["dmy"].values, readings["mdy"].values
        differ = (day_first != month_first) & ~np.isnat(day_first)
        if not differ.any():
            return best[0]
        row = int(differ.argmax())
        raise AmbiguousDates(
            self.line(row), self.text(row, column), _spelled(day_first[row]), _spelled(month_first[row])
        )


def _merged(found: Dates, rest: Dates) -> Dates:
    """With the unreadable cells as `rest` reads them, unless that leaves a gap of years, as a stray number would."""
    values, unreadable = found.values.copy(), found.unreadable.copy()
    values[found.unreadable], unreadable[found.unreadable] = rest.values, np.isnat(rest.values)
    before, after = (np.diff(np.sort(times[~np.isnat(times)].view(np.int64))) for times in (found.values, values))
    if len(after) == len(before) or after.max() > before.max(initial=366 * dates.DAY):
        return found
    return replace(found, values=values, unreadable=unreadable, notes=found.notes + rest.notes)


def _distance(times: Times) -> float:
    """The length of the path through the times in file order."""
    return float(np.abs(np.diff(times[~np.isnat(times)].astype(np.float64))).sum())


def _spelled(time: np.datetime64) -> str:
    date = time.astype("datetime64[D]").item()
    return f"{date.day} {date:%B %Y}"
