"""Tables to CSV files and Excel workbooks, with text that stays text."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from core.data.calendar import format_times, time_unit
from core.errors import InputError
from core.job import Job
from core.workspace.files import replacing

_EXCEL_ROWS = 1_048_576
_FIRST_EXCEL_DATE = np.datetime64("1900-03-01")
_PLAIN_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?")


def check_table_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path.name} must end in .csv or .xlsx.")


def write_tables(path: Path, tables: Mapping[str, Callable[[], pd.DataFrame]], job: Job | None = None) -> None:
    """A workbook gets a sheet for each table. A CSV file gets only the first. A cancelled job writes nothing."""
    check_table_path(path)
    with replacing(path) as stream:
        if path.suffix.lower() == ".csv":
            _write_csv(stream, next(iter(tables.values()))())
        else:
            _write_workbook(stream, {title: make() for title, make in tables.items()})
        if job is not None:
            job.check()


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as JSON values: ISO times, and None for anything that is not finite."""
    columns = {
        str(name): format_times(column.to_numpy()) if column.dtype.kind == "M" else _cells(column)[0]
        for name, column in table.items()
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(text)
    return f"'{text}" if risky else text


def _write_csv(stream: BinaryIO, table: pd.DataFrame) -> None:
    table = table.copy()
    words = [str(name) for name in table.columns]
    for name, column in table.items():
        if column.dtype.kind == "M":
            table[name] = format_times(column.to_numpy())
        elif column.dtype.kind not in "fiub":
            safe = {text: inert(str(text)) for text in column.dropna().unique()}
            table[name] = column.map(safe)
            words += safe.values()
    # Excel reads UTF-8 only after a byte-order mark, which other programs dislike, so it is written on need.
    encoding = "utf-8" if all(word.isascii() for word in words) else "utf-8-sig"
    header = [inert(str(name)) for name in table.columns]
    table.to_csv(stream, index=False, header=header, encoding=encoding, lineterminator="\n")


def _write_workbook(stream: BinaryIO, tables: Mapping[str, pd.DataFrame]) -> None:
    import xlsxwriter

    for title, table in tables.items():
        if len(table) >= _EXCEL_ROWS:
            raise InputError(f"{title} has {len(table):,} rows, more than an Excel sheet holds. Export it as CSV.")
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    book = xlsxwriter.Workbook(stream, options)
    bold = book.add_format({"bold": True})
    for title, table in tables.items():
        sheet = book.add_worksheet(title)
        sheet.freeze_panes(1, 0)
        for position, (name, column) in enumerate(table.items()):
            cells, number_format = _cells(column)
            style = book.add_format({"num_format": number_format})
            sheet.set_column(position, position, max(12, len(str(name)) + 2, len(number_format) + 2))
            sheet.write_string(0, position, str(name), bold)
            for row, cell in enumerate(cells, start=1):
                if isinstance(cell, str):
                    sheet.write_string(row, position, cell)
                elif cell is not None:
                    sheet.write(row, position, cell, style)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None


def _cells(column: pd.Series) -> tuple[list[Any], str]:
    values = column.to_numpy()
    if values.dtype.kind == "M":
        if len(values) and values.min() < _FIRST_EXCEL_DATE:
            return format_times(values), "General"
        daily = time_unit(values) == "D"
        return values.astype("datetime64[us]").tolist(), "yyyy-mm-dd" if daily else "yyyy-mm-dd hh:mm:ss"
    blank = ~np.isfinite(values) if values.dtype.kind == "f" else column.isna().to_numpy()
    return [None if gap else cell for cell, gap in zip(values.tolist(), blank, strict=True)], "General"
