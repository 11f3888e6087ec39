"""The cells of a holdings file, as written. The reader of series looks for dates and numbers, and may skip a name."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from core.data.reading.decoding import decode
from core.data.reading.delimited import ALIGNED, SPACES, split_text
from core.data.reading.overrides import Reading
from core.data.reading.parsing.cells import Grid, plain
from core.data.reading.reader import read_table, table_or_lines
from core.data.reading.table import Table
from core.data.reading.unpacking import read_bytes, unpack
from core.errors import InputError

MOST_ROWS = 20_000


@dataclass(frozen=True)
class WrittenRows:
    """The filled rows of a text or a sheet, all of one length, by their numbers in the file."""

    name: str
    rows: dict[int, list[str]]
    point_is_decimal: bool
    sheet: str | None = None
    """Its title, if the file has several."""

    @classmethod
    def of(cls, grid: Grid, name: str, point_is_decimal: bool, sheet: str | None = None) -> "WrittenRows":
        if len(grid) > MOST_ROWS:
            raise InputError(f"{name} has over {MOST_ROWS:,} rows, which is too many for holdings. Is it a price file?")
        width = int(grid.widths.max())
        rows = {int(line): grid.row(index) for index, line in enumerate(grid.lines)}
        filled = {line: row + [""] * (width - len(row)) for line, row in rows.items() if any(row)}
        return cls(name, filled, point_is_decimal, sheet)


def file_lines(path: Path) -> Iterator[WrittenRows]:
    """Of a text file, or of each sheet of any other format that is not too long to be holdings."""

    def sheet(title: str | None) -> Table:
        return table_or_lines(lambda: read_table(path, reading=Reading(title, header_row=0)))

    def text() -> str:
        return decode(unpack(read_bytes(path, path.name), path.name), path.name)[0]

    try:
        first = sheet(None)
    except InputError:
        if not (pairs := _json_pairs(text)):
            raise
        yield WrittenRows.of(Grid.from_rows(pairs), path.name, point_is_decimal=True)
        return
    if first.sheet is None:
        yield text_lines(text(), first.name)
        return
    for title in first.sheets:
        try:
            table = first if title == first.sheet else sheet(title)
        except InputError:
            continue  # an empty sheet
        if isinstance(table.grid, Grid) and (len(table.grid) <= MOST_ROWS or len(first.sheets) == 1):
            yield WrittenRows.of(table.grid, first.name, table.point_is_decimal, title if first.sheets[1:] else None)


def _json_pairs(text: Callable[[], str]) -> list[tuple[str, str]]:
    """Those of an object such as {"AAPL": 100}, which is no table to the reader of series."""
    try:
        found = json.loads(text(), parse_float=str, parse_int=str, object_pairs_hook=tuple)
    except (InputError, ValueError, RecursionError):
        return []
    return list(found) if isinstance(found, tuple) and all(isinstance(value, str) for _, value in found) else []


def text_lines(text: str, name: str) -> WrittenRows:
    lines = plain(text).splitlines()
    if not (filled := [line.strip(" ") for line in lines if line.strip()]):
        raise InputError(f"{name} is empty.")
    if all(re.fullmatch(r'"[^"]*"', line) for line in filled):
        return text_lines(text.replace('"', ""), name)  # each line was one cell of a spreadsheet
    if (separator := _separator(filled)) is None:
        cut = (re.fullmatch(r"(.*?\S)[\s:=]+((?:[-+−(]\s?)?\S*\d\S*(?: ?%)?)", line.strip()) for line in lines)
        rows = (found.groups() if found else [line] for found, line in zip(cut, lines, strict=True))
        return WrittenRows.of(Grid.from_rows(rows), name, point_is_decimal=False)
    split = split_text(text, name, separator)
    return WrittenRows.of(split.grid, name, split.point_is_decimal)


def _separator(lines: list[str]) -> str | None:
    """None for lines of a name and a number, as people type them. Digits in names would mislead the general guess."""
    numbered = [line for line in lines if re.search(r"\d", line)] or lines
    share = {mark: sum(mark in line for line in numbered) / len(numbered) for mark in ("\t", ";", "|", ",", ALIGNED)}
    if not any(re.search(r"(?<!\d),|,(?!\d)", line) or ("," in line and " " not in line) for line in lines):
        share[","] = 0  # every comma stands inside a number
    usual = [mark for mark in share if share[mark] >= min(0.5, max(share.values())) and share[mark] > 0.2]
    if usual:
        return "aligned" if usual[0] == ALIGNED else usual[0]
    has_headings = not re.search(r"\d", lines[0]) and numbered is not lines
    return SPACES if has_headings and len({len(line.split()) for line in lines}) == 1 else None
