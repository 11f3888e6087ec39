"""Turns a table whose dates run across the columns, with one series or one year a row, so that time runs down."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from core.data.reading import limits
from core.data.reading.layout import Layout
from core.data.reading.parsing import vocabulary
from core.data.reading.parsing.cells import Grid
from core.data.reading.parsing.kinds import cell_kind, column_kind
from core.data.reading.quoting import quoted
from core.errors import InputError

_DEPTH = 40
_FEWEST_DATES, _FEWEST_NUMBERS = 3, 5


def turned(grid: Grid, name: str) -> tuple[Grid, Layout] | None:
    """The turned grid and its layout; None if time does not run across."""
    for index in range(min(len(grid) - 1, _DEPTH)):
        row = grid.row(index)
        while row and not row[-1]:
            row.pop()
        kinds = [cell_kind(cell) for cell in row]
        start = next((place for place, kind in enumerate(kinds) if kind in ("date", "number")), len(row))
        if _are_times(row[start:]):
            return _turn(grid, index, row, start, name)
        if len(row) > 12 and (stacked := _stack_months(grid, index, row)):
            return stacked
        if kinds.count("number") >= _FEWEST_DATES:
            break
    return None


def _are_times(cells: list[str]) -> bool:
    if all(len(cell) == 4 and cell.isdecimal() and "1800" < cell < "2200" for cell in cells):
        return len(cells) >= _FEWEST_NUMBERS and {int(b) - int(a) for a, b in pairwise(cells)} in ({1}, {-1})
    if all(re.fullmatch(r"(?:19|20)\d\d(?:0[1-9]|1[012])(?:[0-3]\d)?", cell) for cell in cells):
        return len(cells) >= _FEWEST_NUMBERS and sorted(set(cells)) in (cells, cells[::-1])
    return len(set(cells)) >= _FEWEST_DATES and all(cell_kind(cell) == "date" for cell in cells)


def _turn(grid: Grid, heading: int, times: list[str], start: int, name: str) -> tuple[Grid, Layout] | None:
    below = np.arange(heading + 1, len(grid))
    # Dates or numbers down the side, as over futures or strikes, make the dates above mere names.
    labels = [column_kind(grid.column(place, below)) for place in range(start)]
    is_labelled = "text" in labels or bool(vocabulary.words(" ".join(times[:start])) & vocabulary.IDENTIFIER)
    if "date" in labels or (labels and not is_labelled) or len(below) > limits.MAX_COLUMNS:
        return None
    if not start and column_kind(grid.column(0, below)) != "number":
        return None
    rows = {int(grid.lines[index]): grid.row(index) for index in below.tolist()}
    rows = {line: row for line, row in rows.items() if any(cell_kind(cell) == "number" for cell in row[start:])}
    if not rows:
        return None
    for line, row in rows.items():
        if any(row[len(times) :]):
            raise InputError(
                f"Row {line} of {name} has more cells than there are dates in row {grid.lines[heading]}; "
                "put quotes around values that contain the separator."
            )
    limits.check_shape(name, cells=len(rows) * len(times))
    series = [row[start:] + [""] * (len(times) - len(row)) for row in rows.values()]
    names = _names([row[:start] for row in rows.values()])
    body = zip(times[start:], *series, strict=False)
    note = (
        f"The dates run across row {grid.lines[heading]}, so the table was turned: "
        "its row numbers count the file's columns."
    )
    captions = [[times[place], *(row[place] for row in rows.values())] for place in range(start)]
    captions = _titles(grid, heading) + [row for row in captions if row[1:] != names]
    return _laid_out(captions, [("Date", *names), *body], range(start, len(times) + 1), note)


def _titles(grid: Grid, heading: int) -> list[list[str]]:
    return [[", ".join(filter(None, grid.row(index)))] for index in range(heading)]


def _laid_out(
    captions: list[list[str]], rows: Sequence[Sequence[str]], lines: Sequence[int], note: str
) -> tuple[Grid, Layout]:
    """`rows` begin with the heading."""
    grid, first = Grid.from_rows([*captions, *rows], [lines[0]] * len(captions) + list(lines)), len(captions) + 1
    return grid, Layout(np.arange(first, len(grid)), tuple(grid.row(first - 1)), (note,), 0, (), tuple(range(first)))


def _stack_months(grid: Grid, heading: int, names: list[str]) -> tuple[Grid, Layout] | None:
    """One series from a calendar, which has a row for each year and a column for each month."""
    months = [vocabulary.month_number(vocabulary.fold(name).rstrip(".")) for name in names[1:13]]
    if months != list(range(1, 13)) or len(grid) > limits.MAX_COLUMNS:
        return None
    body, lines, skipped = [("Date", "Value")], [int(grid.lines[heading])], []
    for index in range(heading + 1, len(grid)):
        row = grid.row(index)
        if re.fullmatch(r"[12]\d{3}", row[0]) and not any(row[len(names) :]):
            body += [(f"{row[0]}-{month:02}", cell) for month, cell in enumerate(row[1:13], 1)]
        elif re.search(r"\d", row[0]) and any(cell_kind(cell) == "number" for cell in row[1:13]):
            raise InputError(f"Row {grid.lines[index]} ({quoted(row[0])}) is not a year with one value a month.")
        elif any(row):
            skipped.append(quoted(row[0]))
        lines += [int(grid.lines[index])] * (len(body) - len(lines))
    note = "Each row holds the months of a year; they were joined into one series."
    if skipped:
        note += f" Rows without a year, such as {skipped[0]}, were skipped."
    return _laid_out(_titles(grid, heading), body, lines, note) if len(body) > 1 else None


def _names(labels: list[list[str]]) -> list[str]:
    """The first column of labels that tells the rows apart, or else all of them together."""
    distinct = (list(column) for column in zip(*labels, strict=True) if len(set(column)) == len(column))
    return next(distinct, [" ".join(row) for row in labels])
