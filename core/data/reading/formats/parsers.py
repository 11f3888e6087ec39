"""The libraries that parse workbooks, behind one interface. This runs in the parser's process."""

import datetime
import io
import zipfile
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from core.data.reading.formats.cell_formats import Span, open_xls

_MOST_ROWS = 1 << 20


class CellRows(NamedTuple):
    """A sheet's values, and the place of the first, counted from 0."""

    rows: list[list[Any]]
    top: int = 0
    left: int = 0
    merged: tuple[Span, ...] = ()


class Parser(Protocol):
    def sheets(self) -> list[tuple[str, bool]]:
        """Each worksheet's name, and whether it is hidden."""

    def block(self, sheet: str, most_cells: int) -> CellRows:
        """Raises `MemoryError` for a larger sheet."""


def parsers(data: bytes) -> list[Callable[[bytes], Parser]]:
    """In the order of trying. Calamine is much the fastest, and the strictest."""
    return [_Calamine, _repacked, _Openpyxl] if data.startswith(b"PK") else [_Calamine, _Xlrd]


class _Calamine:
    def __init__(self, data: bytes) -> None:
        self._book, self._is_xls = CalamineWorkbook.from_filelike(io.BytesIO(data)), not data.startswith(b"PK")

    def sheets(self) -> list[tuple[str, bool]]:
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return [(sheet.name, sheet.visible != SheetVisibleEnum.Visible) for sheet in sheets]

    def block(self, sheet: str, most_cells: int) -> CellRows:
        found = self._book.get_sheet_by_name(sheet)
        if found.height * found.width > most_cells:
            raise MemoryError
        merged = tuple((*first, *last) for first, last in found.merged_cell_ranges or ()) if self._is_xls else ()
        return CellRows(found.to_python(), *(found.start or (0, 0)), merged)


def _repacked(data: bytes) -> Parser:
    """Python's reader of archives checks the content, and lets details of the packing pass."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, old.read(name))
    return _Calamine(buffer.getvalue())


class _Openpyxl:
    def __init__(self, data: bytes) -> None:
        import openpyxl

        self._book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)

    def sheets(self) -> list[tuple[str, bool]]:
        return [(sheet.title, sheet.sheet_state != "visible") for sheet in self._book.worksheets]

    def block(self, sheet: str, most_cells: int) -> CellRows:
        cells, width = self._book[sheet], 0
        # A sheet's own statement of its size is often wrong, and what lies outside it would be dropped.
        cells.reset_dimensions()
        rows: list[list[Any]] = []
        for row in cells.iter_rows(values_only=True):
            rows.append([_plain(value) for value in row])
            width = max(width, len(row))
            if len(rows) * width > most_cells or len(rows) > _MOST_ROWS:
                raise MemoryError
        return _trimmed(rows)


class _Xlrd:
    def __init__(self, data: bytes) -> None:
        self._book = open_xls(data)

    def sheets(self) -> list[tuple[str, bool]]:
        return [(sheet.name, sheet.visibility != 0) for sheet in self._book]

    def block(self, sheet: str, most_cells: int) -> CellRows:
        cells = self._book.sheet_by_name(sheet)
        if cells.nrows * cells.ncols > most_cells:
            raise MemoryError
        merged = tuple((top, left, bottom - 1, right - 1) for top, bottom, left, right in cells.merged_cells)
        return _trimmed([[self._value(cell) for cell in row] for row in cells.get_rows()])._replace(merged=merged)

    def _value(self, cell: Any) -> object:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_950_000:
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            return moment.time() if cell.value < 1 else _plain(moment)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value


def _plain(value: object) -> object:
    """As calamine gives it."""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date()
    return "" if value is None else value


def _trimmed(rows: list[list[Any]]) -> CellRows:
    """The rectangle around the filled cells, as calamine gives it."""
    filled = [(index, places) for index, row in enumerate(rows) if (places := _ends(row))]
    if not filled:
        return CellRows([])
    top, left, end = filled[0][0], min(ends[0] for _, ends in filled), max(ends[-1] for _, ends in filled) + 1
    return CellRows([(row + [""] * (end - len(row)))[left:end] for row in rows[top : filled[-1][0] + 1]], top, left)


def _ends(row: list[Any]) -> list[int]:
    places = [place for place, value in enumerate(row) if value != ""]
    return places[:1] + places[-1:]
