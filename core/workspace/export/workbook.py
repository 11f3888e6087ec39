"""Excel workbooks with real dates and numbers, written row by row so that memory does not grow with them."""

import contextlib
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import xlsxwriter

from core.data.series.calendar import format_times, time_unit
from core.errors import InputError
from core.job import Job
from core.workspace.export.appearance import heading_format, number_format, number_width, readable
from core.workspace.export.drafts import scratch_folder

_ROWS, _COLUMNS, _NAME_LENGTH = 1_048_576, 16_384, 31
_MOST_WORDED = 30
"""Each heading in words is a number format, of which Excel takes about 200."""
_CELLS_AT_ONCE = 20_000
_DAY_ZERO, _FIRST_DATE = np.datetime64("1899-12-30"), np.datetime64("1900-03-01")
_TIME_FORMATS = {"D": "yyyy-mm-dd", "s": "yyyy-mm-dd hh:mm:ss"}
_FINEST_TIME = "yyyy-mm-dd hh:mm:ss.000"


def write_workbook(stream: BinaryIO, tables: Mapping[str, Callable[[], pd.DataFrame]], job: Job) -> None:
    made = []
    for make in tables.values():
        job.check()
        made.append(make())
    with scratch_folder() as scratch:
        book = xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": str(scratch), "use_zip64": True})
        try:
            # Packing the file, which cannot report, takes about a fifth of the time.
            cells, done = 1.25 * sum(table.size for table in made), 0
            for name, table in zip(sheet_names(tables), made, strict=True):
                for written in _write_sheet(book, name, table):
                    job.progress(done + written, cells)
                done += table.size
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in book.worksheets():
                with contextlib.suppress(OSError):
                    sheet.row_data_fh.close()


def sheet_names(titles: Iterable[str]) -> list[str]:
    """Names that Excel accepts: short, free of its reserved signs, and distinct whatever their case."""
    names, taken = [], {"history"}
    for title in titles:
        stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", title).strip("' ") or "Sheet"
        name, count = _cut(stem, _NAME_LENGTH), 1
        while name.casefold() in taken:
            count += 1
            name = f"{_cut(stem, _NAME_LENGTH - len(f' ({count})'))} ({count})"
        taken.add(name.casefold())
        names.append(name)
    return names


def _cut(text: str, length: int) -> str:
    """Excel counts in UTF-16 units."""
    return text.encode("utf-16-le", "replace")[: 2 * length].decode("utf-16-le", "ignore").rstrip("' ")


def _write_sheet(book: Any, name: str, table: pd.DataFrame) -> Iterator[int]:
    """Now and then it yields the number of cells that are written."""
    for count, most, noun in ((len(table), _ROWS - 1, "rows"), (table.shape[1], _COLUMNS, "columns")):
        if count > most:
            raise InputError(f"{name} has {count:,} {noun}, more than an Excel sheet holds. Export it as CSV.")
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    columns, writers = [], []
    for place, (heading, column) in enumerate(table.items()):
        values, shown_as = _prepared(column)
        shown_as = shown_as or number_format(str(heading), values)
        worded = heading_format(str(heading)) if place < _MOST_WORDED else ""
        bold = book.add_format({"bold": True, "bottom": 1, "num_format": worded or "General"})
        bold.set_align("left" if column.dtype.kind not in "iufM" else "right")
        style = book.add_format({"num_format": shown_as}) if shown_as else None
        whole = values.dtype.kind in "iu" or (values.dtype.kind == "f" and np.isfinite(values).all())
        columns.append(values)
        writers.append((place, sheet.write_number if whole else partial(_write_cell, sheet), style))
        texts = [readable(str(heading)), shown_as, *(cell for cell in values[:200].tolist() if isinstance(cell, str))]
        digits = number_width(values) if shown_as and column.dtype.kind != "M" else 0
        sheet.set_column(place, place, min(max(10, digits, *map(len, texts)) + 2, 70))
        _write_cell(sheet, 0, place, str(heading), bold)
    step = _CELLS_AT_ONCE // max(len(columns), 1)
    for start in range(0, len(table), step):
        yield start * len(columns)
        rows = zip(*(values[start : start + step].tolist() for values in columns), strict=True)
        for row, cells in enumerate(rows, start + 1):
            for (place, write, style), cell in zip(writers, cells, strict=True):
                write(row, place, cell, style)


def _prepared(column: pd.Series) -> tuple[np.ndarray, str]:
    """The values and their number format, if they need one. A time is a number of days, as Excel keeps it."""
    values = column.to_numpy()
    if values.dtype.kind != "M":
        return values, ""
    missing = np.isnat(values)
    unit = time_unit(values[~missing])
    if (values < _FIRST_DATE).any():
        return np.where(missing, "", format_times(values, unit)), ""
    return (values.astype("datetime64[us]") - _DAY_ZERO) / np.timedelta64(1, "D"), _TIME_FORMATS.get(unit, _FINEST_TIME)


def _write_cell(sheet: Any, row: int, place: int, cell: Any, style: Any) -> None:
    if isinstance(cell, float):
        if math.isfinite(cell):
            sheet.write_number(row, place, cell, style)
    elif isinstance(cell, str):
        if cell.startswith("<r>") and cell.endswith("</r>"):  # xlsxwriter would copy this into the file as markup
            sheet.write_rich_string(row, place, cell[:1], cell[1:2], cell[2:], *([style] if style else []))
        elif cell:
            sheet.write_string(row, place, cell, style)
    elif not pd.isna(cell):
        sheet.write(row, place, cell, style)
