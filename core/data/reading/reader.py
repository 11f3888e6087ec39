"""Files and pasted text to tables. The content decides how a file is read; its extension does not."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from core.data.reading import across, bulk, limits
from core.data.reading.decoding import decode
from core.data.reading.delimited import ALIGNED, SPACES, split_text
from core.data.reading.formats.columns import settled
from core.data.reading.formats.json_tables import is_json, json_book
from core.data.reading.formats.sheet import Book
from core.data.reading.formats.stata import is_stata, stata_book
from core.data.reading.formats.web_page import is_markup, page_book
from core.data.reading.formats.workbook import open_workbook
from core.data.reading.layout import Layout, find_layout
from core.data.reading.overrides import Reading
from core.data.reading.parsing.cells import Grid
from core.data.reading.quoting import listed, quoted
from core.data.reading.table import Table
from core.data.reading.unpacking import is_workbook, read_bytes, refuse_by_name, unpack
from core.data.reading.warnings import reading_warnings
from core.errors import InputError

_FEW_ROWS = 10
_SHOWN_BYTES = 1 << 16


class NoTable(InputError):
    """No table was found, but another `Reading` might find one. `lines` stands in for it in a preview."""

    def __init__(self, problem: InputError, lines: Table) -> None:
        super().__init__(str(problem))
        self.lines = replace(lines, problem=str(problem))


def read_table(path: str | Path, *, sheet: str | None = None, reading: Reading | None = None) -> Table:
    """Read a table in any format. Without a sheet, the first that holds a real table is taken."""
    reading = reading or Reading()
    reading = reading if sheet is None else replace(reading, sheet=sheet)
    return _attempt(partial(_read_file, Path(path)), reading)


def parse_table(text: str, name: str = "Pasted table", reading: Reading | None = None) -> Table:
    return _attempt(partial(_read_text, text, name), reading or Reading())


def table_or_lines(read: Callable[[], Table]) -> Table:
    """For a preview, in which the user can say how to read a file whose table was not found."""
    try:
        return read()
    except NoTable as problem:
        return problem.lines


def read_text(path: Path) -> str:
    """A text file in any of the encodings that a table may have."""
    name = path.name or str(path)
    return decode(read_bytes(path, name), name)[0]


def _attempt(read: Callable[[Reading], Table], reading: Reading) -> Table:
    """Read, and note in the outcome how it was done and how to do it again."""

    def marked(table: Table) -> Table:
        return replace(table, reading=replace(reading, sheet=table.sheet), reread=partial(_attempt, read))

    if reading.header_row is not None and reading.header_row < 0:
        raise InputError(f"The header row must be a row number, or 0 for none, not {reading.header_row}.")
    try:
        return marked(read(reading))
    except NoTable as problem:
        problem.lines = marked(problem.lines)
        raise


def _read_file(path: Path, reading: Reading) -> Table:
    name = path.name or str(path)
    data = unpack(read_bytes(path, name), name)
    refuse_by_name(data, name)
    if is_workbook(data):
        with open_workbook(data, name) as book:
            return _read_book(book, name, reading)
    if is_stata(data):
        return _read_book(stata_book(data, name), name, reading)
    limits.check_shape(name, rows=data.count(b"\n") - 1 if len(data) > limits.MAX_ROWS else 0)
    if reading == Reading() and (table := _read_large(data, name)) is not None:
        return table
    text, notes = decode(data, name, reading.encoding)
    del data
    table = _read_text(text, name, reading)
    return replace(table, notes=notes + table.notes)


def _read_text(text: str, name: str, reading: Reading) -> Table:
    if not text or text.isspace():
        raise InputError(f"{name} is empty.")
    if is_json(text):
        return _read_book(json_book(text, name), name, reading)
    if is_markup(text):
        return _read_book(page_book(text, name), name, reading)
    if reading.sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet {quoted(reading.sheet)}.")
    try:
        split = split_text(text, name, reading.separator)
        return _find_table(split.grid, name, reading, split.point_is_decimal, split.separator)
    except limits.TooLarge:
        raise
    except InputError as problem:
        lines = re.split(r"\r*\n|\r", text[:_SHOWN_BYTES].rstrip())
        raise NoTable(problem, _as_written(Grid.from_rows([line] for line in lines), name)) from None


def _read_large(data: bytes, name: str) -> Table | None:
    """The table of a large file by the short cut, or None if the file needs the general reader."""
    if (ends := bulk.ends_of(data)) is None or is_json(ends) or is_markup(ends):
        return None
    try:
        split = split_text(ends, name)
        if across.turned(split.grid, name):
            return None
        layout = find_layout(split.grid, name)
    except InputError:
        return None
    if len(data) > limits.MAX_CELLS:
        limits.check_shape(name, cells=data.count(b"\n") * len(layout.names))
    table = _with_warnings(_table(split.grid, layout, name, split.point_is_decimal), split.separator)
    grid = bulk.read_bulk(data, split.grid, layout.rows, split.separator, layout.anchor)
    if grid is None:
        return None
    return replace(table, grid=grid, grid_rows=np.arange(layout.rows[0], len(grid.lines)))


def _read_book(book: Book, name: str, reading: Reading) -> Table:
    sheets = tuple(book)
    if (sheet := reading.sheet) is not None:
        matches = [each for each in sheets if each.casefold() == sheet.casefold()]
        if not matches:
            raise InputError(f"{name} has no sheet {quoted(sheet)}; its sheets are {listed(sheets)}.")
        return _sheet_table(book, sheet if sheet in book else matches[0], name, reading)

    tables, problems = [], []
    for each in sheets:
        try:
            tables.append(_sheet_table(book, each, name, reading))
        except NoTable as problem:
            problems.append(problem)
        if tables and len(tables[-1]) >= _FEW_ROWS:
            break
    if not tables:
        raise problems[0] if problems else InputError(f"{name} has no worksheet.")
    table = max(tables, key=len)
    if len(sheets) == 1:
        return table
    note = f"Read sheet {quoted(str(table.sheet))}; the sheets are {listed(sheets)}."
    return replace(table, notes=(note, *table.notes))


def _sheet_table(book: Book, title: str, name: str, reading: Reading) -> Table:
    sheet = book[title]()
    grid, point_is_decimal = sheet.grid, sheet.point_is_decimal
    label = name if reading.sheet is None else f"Sheet {quoted(title)}"
    try:
        if grid.widths.max() == 1 and sheet.header_row is None:
            # A CSV file that was opened with the wrong separator lies whole in the first column.
            lines = [grid.row(index)[0] for index in range(len(grid))]
            split = split_text("\n" * (grid.lines[0] - 1) + "\n".join(lines), label, reading.separator)
            if split.separator:
                grid, point_is_decimal = split.grid, split.point_is_decimal
        table = _find_table(grid, label, reading, point_is_decimal, known_header=sheet.header_row)
    except InputError as problem:
        raise NoTable(problem, replace(_as_written(grid, name), sheets=tuple(book), sheet=title)) from None
    labels = {column: sheet.labels[column] for column in table.column_names if column in sheet.labels}
    return replace(settled(table, sheet), name=name, sheets=tuple(book), sheet=title, labels=labels)


def _find_table(
    grid: Grid,
    name: str,
    reading: Reading,
    point_is_decimal: bool,
    separator: str = "",
    known_header: int | None = None,
) -> Table:
    by_spaces = separator in (ALIGNED, SPACES)
    if reading.header_row is None and not by_spaces and (found := across.turned(grid, name)):
        grid, layout = found
    else:
        header_row = known_header if reading.header_row is None else reading.header_row
        layout = find_layout(grid, name, by_spaces=by_spaces, header_row=header_row)
    return _with_warnings(_table(grid, layout, name, point_is_decimal), separator)


def _with_warnings(table: Table, separator: str) -> Table:
    return replace(table, warnings=table.warnings + reading_warnings(table, separator))


def _as_written(grid: Grid, name: str) -> Table:
    width = int(grid.widths.max())
    names = tuple(f"Column {place + 1}" for place in range(width)) if width > 1 else ("As written",)
    return Table(name, names, grid, np.arange(len(grid)), tuple(range(width)), unnamed=frozenset(names))


def _table(grid: Grid, layout: Layout, name: str, point_is_decimal: bool) -> Table:
    columns: dict[str, int] = {}
    unnamed, seen = set(), Counter[str]()
    for position, heading in enumerate(layout.names):
        heading = " ".join(heading.split())
        if not heading:
            cells = grid.column(position, layout.rows)
            if (cells.starts == cells.ends).all():
                continue
            heading = f"Column {position + 1}"
            unnamed.add(heading)
        label = heading
        while label in columns:
            seen[heading] += 1
            label = f"{heading} ({seen[heading] + 1})"
        columns[label] = position
    return Table(
        name=name,
        column_names=tuple(columns),
        grid=grid,
        grid_rows=layout.rows,
        grid_columns=tuple(columns.values()),
        unnamed=frozenset(unnamed),
        point_is_decimal=point_is_decimal,
        notes=layout.notes,
        warnings=layout.warnings,
        caption_rows=layout.caption_rows,
    )
