"""Letters beside the numbers of an option table: 588.13s is a settled price, and 51.00C is the call at 51."""

import re
from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from core.data.options.headings import is_price, is_strike
from core.data.reading.parsing.cells import Cells, Grid, shape_of
from core.data.reading.parsing.kinds import Kind, cell_kind
from core.data.reading.table import Table

_NUMBER = r"[-−+$€£]?[.,]?9(?:[9.,' ]*9)?"
_PRICE = re.compile(rf"(?P<before>c ?)?{_NUMBER}(?P<after> ?(?:[sabcey]|\([sabce]\)))?", re.IGNORECASE)
"""Settled, asked, bid, closing, estimated or yesterday's."""
_SIDE = "(?:calls?|puts?|ce|pe|c|p)"
_STRIKE = re.compile(rf"(?P<before>{_SIDE} ?)?{_NUMBER}(?P<after>[- ]?{_SIDE})?", re.IGNORECASE)


class UnmarkedTable(Table):
    """Its numbers are read without their letters, and its texts are as written."""

    def cells(self, column: str) -> Cells:
        cells, column = super().cells(column), self.find(column)
        pattern = _STRIKE if is_strike(column) else _PRICE if is_price(column) else None
        if pattern is None:
            return cells
        starts, ends = cells.starts.copy(), cells.ends.copy()
        for group in cells.groups():
            if (match := pattern.fullmatch(group.shape)) and (match["before"] or match["after"]):
                # Cells of one shape have the same spaces around them.
                first = group.rows[0]
                written = cells.buffer[starts[first] : ends[first]].tobytes()
                starts[group.rows] += len(written) - len(written.lstrip()) + len(match["before"] or "")
                ends[group.rows] -= len(written) - len(written.rstrip()) + len(match["after"] or "")
        return Cells(cells.buffer, starts, ends)

    def texts(self, column: str) -> NDArray[np.object_]:
        return super().cells(column).texts()


def unmarked_kind(cell: str) -> Kind:
    return "number" if any(each.fullmatch(shape_of(cell)) for each in (_PRICE, _STRIKE)) else cell_kind(cell)


def unmarked(table: Table) -> Table:
    """The table itself if none of its prices and strikes has a letter."""
    plain = UnmarkedTable(**{each.name: getattr(table, each.name) for each in fields(table)})
    # Of a very large file, only the ends are looked at. A letter elsewhere is then named as a fault.
    pair = (table, plain) if isinstance(table.grid, Grid) and len(table) < 100_000 else (table.sample(), plain.sample())
    for name in filter(lambda name: is_price(name) or is_strike(name), table.column_names):
        written, read = (each.cells(name) for each in pair)
        if (written.ends - written.starts != read.ends - read.starts).any():
            return plain
    return table
