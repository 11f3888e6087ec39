"""Rows of an option table that a price history would not have, as when the puts follow under their own heading."""

from dataclasses import replace

import numpy as np

from core.arrays import Mask
from core.data.options.headings import side_of
from core.data.reading.layout import ending_note
from core.data.reading.parsing.cells import Grid
from core.data.reading.parsing.kinds import cell_kind
from core.data.reading.table import Table

_TITLE_DEPTH = 4
"""Rows above a section in which its title may stand."""


def with_sections(table: Table) -> Table:
    """The table with the rows below it, if all that look like data stand under the same heading."""
    grid, last = table.grid, int(table.grid_rows[-1])
    if not isinstance(grid, Grid) or not table.warnings:
        return table
    rows, is_headed = [], False
    for index in range(last + 1, len(grid)):
        row = grid.row(index)
        cells = tuple(row[at] if at < len(row) else "" for at in table.grid_columns)
        if cells == table.column_names:
            is_headed = True
        elif sum(cell_kind(cell) == "number" for cell in cells) > 1:
            if not is_headed:
                return table
            rows.append(index)
        elif any(cells):
            is_headed = False
    if not rows:
        return table
    notes = tuple(note for note in table.notes if note != ending_note(grid, last))
    return replace(table, grid_rows=np.r_[table.grid_rows, rows], notes=notes, warnings=())


def with_damaged_ends(table: Table) -> Table:
    """The table with a row on either side that is data in all but one cell, so that reading it names the fault."""
    grid, rows = table.grid, table.grid_rows
    if not isinstance(grid, Grid):
        return table

    def is_damaged(index: int, neighbour: int) -> bool:
        if not 0 <= index < len(grid) or grid.widths[index] != grid.widths[neighbour]:
            return False
        kinds, usual = ([cell_kind(cell) for cell in grid.row(each)] for each in (index, neighbour))
        return kinds.count("number") > 2 and sum(map(str.__ne__, kinds, usual)) == 1 and "date" in usual

    first, last = int(rows[0]), int(rows[-1])
    extra = [index for index, neighbour in ((first - 1, first), (last + 1, last)) if is_damaged(index, neighbour)]
    return replace(table, grid_rows=np.union1d(rows, extra)) if extra else table


def section_sides(table: Table) -> Mask | None:
    """Which rows stand under a title "Calls", if each stands under that or "Puts", and both occur."""
    if not isinstance(table.grid, Grid):
        return None
    rows = table.grid_rows
    starts = np.flatnonzero(np.diff(rows, prepend=-3) > 2)
    sides = []
    for start in starts:
        above = range(rows[start] - 1, max(rows[start - 1] if start else -1, rows[start] - 1 - _TITLE_DEPTH), -1)
        titles = (side_of(" ".join(table.grid.row(index))) for index in above)
        sides.append(next((side for side in titles if side is not None), None))
    if set(sides) != {True, False}:
        return None
    return np.repeat(np.array(sides, bool), np.diff(starts, append=len(rows)))
