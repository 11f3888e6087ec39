"""Files and pasted text to tables. The content decides how a file is read; its extension does not."""

import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.data import bulk
from core.data.cells import Grid
from core.data.decoding import decode
from core.data.delimited import ALIGNED, SPACES, split_text
from core.data.layout import Layout, find_layout
from core.data.quoting import listed, quoted
from core.data.table import Table
from core.errors import InputError

MAX_BYTES = 1 << 30
"""The largest file that is read, after unpacking."""

_ZIP, _GZIP, _OLE = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml", "xl/workbook.xml"}
_FEW_ROWS = 10


def read_table(path: str | Path, *, sheet: str | None = None) -> Table:
    """Read a text table or a workbook. Without `sheet`, the first sheet that holds a real table is taken."""
    path = Path(path)
    name = path.name or str(path)
    data = _unpack(_read_bytes(path, name), name)
    if data.startswith((_ZIP, _OLE)):
        return _read_workbook(data, name, sheet)
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet {quoted(sheet)}.")
    if (table := _read_large(data, name)) is not None:
        return table
    text, notes = decode(data, name)
    table = parse_table(text, name)
    return replace(table, notes=notes + table.notes)


def read_text(path: Path) -> str:
    """A text file in any of the encodings that a table may have."""
    name = path.name or str(path)
    return decode(_read_bytes(path, name), name)[0]


def parse_table(text: str, name: str = "Pasted table") -> Table:
    if not text or text.isspace():
        raise InputError(f"{name} is empty.")
    if re.match(r'\s*(?:<[?!]|<html|<table|[\[{]\s*["\[{])', text, re.IGNORECASE):
        raise InputError(f"{name} is a web page, XML or JSON and not a table; save the data as CSV or Excel.")
    split = split_text(text)
    layout = find_layout(split.grid, name, by_spaces=split.separator in (ALIGNED, SPACES))
    return _table(split.grid, layout, name, split.point_is_decimal)


def _read_large(data: bytes, name: str) -> Table | None:
    """The table of a large file by the short cut, or None if the file needs the general reader."""
    if (ends := bulk.ends_of(data)) is None:
        return None
    split = split_text(ends)
    try:
        layout = find_layout(split.grid, name)
    except InputError:
        return None
    table = _table(split.grid, layout, name, split.point_is_decimal)
    grid = bulk.read_bulk(data, split.grid, layout.rows, split.separator, layout.anchor)
    if grid is None:
        return None
    return replace(table, grid=grid, grid_rows=np.arange(layout.rows[0], len(grid.lines)))


def _read_bytes(path: Path, name: str) -> bytes:
    if path.is_dir():
        raise InputError(f"{name} is a folder; choose a file inside it.")
    try:
        size = path.stat().st_size
        _check_size(size, name)
        with path.open("rb") as file:
            # A pipe reports no size.
            data = file.read(-1 if size else MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}; check its name and folder.") from None
    except PermissionError:
        raise InputError(f"{name} cannot be opened; close it in other programs or ask for access.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from None
    _check_size(len(data), name)
    return data


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} holds more than {MAX_BYTES >> 20:,} MB of data; save a shorter period.")


def _unpack(data: bytes, name: str) -> bytes:
    """The content of a gzip file or of a zip archive with one file. A workbook stays packed."""
    try:
        if data.startswith(_GZIP):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
            _check_size(len(data), name)
        if not data.startswith(_ZIP):
            return data
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(member.file_size for member in archive.infolist()), name)
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return data
            files = [file for file in archive.namelist() if not re.search(r"/$|^__MACOSX/", file)]
            if len(files) != 1:
                raise InputError(f"{name} is an archive of {len(files)} files; unpack it and open one.")
            return archive.read(files[0])
    except InputError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{name} is damaged or incomplete; save or download it again.") from None


def _read_workbook(data: bytes, name: str, sheet: str | None) -> Table:
    from core.data.workbook import Workbook

    book = Workbook(data, name)
    if sheet is not None:
        matches = [each for each in book.sheets if each.casefold() == sheet.casefold()]
        if not matches:
            raise InputError(f"{name} has no sheet {quoted(sheet)}; its sheets are {listed(book.sheets)}.")
        table = _sheet_table(book.grid(matches[0]), f"Sheet {quoted(matches[0])}")
        return replace(table, name=name, sheets=book.sheets, sheet=matches[0])

    tables, problems = [], []
    for each in book.sheets:
        try:
            tables.append(replace(_sheet_table(book.grid(each), name), sheets=book.sheets, sheet=each))
        except InputError as problem:
            problems.append(problem)
        if tables and len(tables[-1]) >= _FEW_ROWS:
            break
    if not tables:
        raise problems[0] if problems else InputError(f"{name} has no worksheet.")
    table = max(tables, key=len)
    if len(book.sheets) == 1:
        return table
    note = f"Read sheet {quoted(str(table.sheet))}; the sheets are {listed(book.sheets)}."
    return replace(table, notes=(note, *table.notes))


def _sheet_table(grid: Grid, name: str) -> Table:
    if grid.widths.max() == 1:
        # A CSV file that was opened with the wrong separator lies whole in the first column.
        lines = [grid.row(index)[0] for index in range(len(grid))]
        split = split_text("\n" * (grid.lines[0] - 1) + "\n".join(lines))
        if split.separator:
            return _table(split.grid, find_layout(split.grid, name), name, split.point_is_decimal)
    return _table(grid, find_layout(grid, name), name, point_is_decimal=True)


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
    )
