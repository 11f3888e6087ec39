"""A table's cells as they were cut from its file, so that no separator, encoding or sheet is guessed again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.arrays import Indices
from core.data.reading.bulk import BulkGrid
from core.data.reading.parsing.cells import WIDEST, Cells, Grid
from core.workspace.archive.codec import require
from core.workspace.archive.container import Packer, Unpacker

_LINE_FEED = ord("\n")


@dataclass(frozen=True)
class StoredGrid:
    cells: str
    """The member with the text: a line a row, and no quoting."""
    separator: str
    lines: Indices
    converted: Mapping[str, str] = field(default_factory=dict)
    """For a large file, the columns as the fast reader converted them, which may differ in the last digit."""


class _ConvertedGrid(BulkGrid):
    """A large file's grid, made again without the file."""

    def __init__(self, cells: Grid, columns: dict[int, NDArray[Any]]) -> None:
        self._cells, self._kept, self.lines = cells, columns, cells.lines

    def column(self, index: int, rows: Indices) -> Cells:
        return self._cells.column(index, rows)

    def converted(self, index: int, rows: Indices) -> NDArray[Any] | None:
        """The arrays end with the last row, and lack the rows above the table."""
        if (values := self._kept.get(index)) is None:
            return None
        return values[rows - (len(self.lines) - len(values))]


def stored_grid(grid: Grid | BulkGrid, rows: Indices, columns: tuple[int, ...], packer: Packer) -> StoredGrid:
    """`rows` and `columns` are those of the grid's table."""
    first = grid.column(0, np.arange(len(grid.lines)))
    cuts = first.buffer[first.ends]
    separator = cuts[cuts != _LINE_FEED][:1].tobytes().decode()
    converted = {}
    if isinstance(grid, BulkGrid):
        below = np.arange(rows.min(), len(grid.lines))
        for index in columns:
            if (values := grid.converted(index, below)) is not None:
                converted[str(index)] = packer.add_array(values)
    text = first.buffer[:-WIDEST]
    return StoredGrid(packer.add(text, "txt"), separator, np.asarray(grid.lines), converted)


def restored_grid(stored: StoredGrid, unpacker: Unpacker) -> Grid | BulkGrid:
    require(len(stored.separator) <= 1 and stored.separator.isascii(), "a table's separator is not one character")
    grid = Grid(unpacker.take(stored.cells).decode(), stored.separator)
    # A large file's text may end with blank lines that are no rows.
    require(0 < len(stored.lines) <= len(grid), "a table has lost rows")
    require(stored.converted or len(stored.lines) == len(grid), "a table has rows without a number")
    grid.lines = stored.lines
    columns = {int(at): unpacker.take_array(name, ("f64", "us"), "a column") for at, name in stored.converted.items()}
    require(all(len(values) <= len(grid.lines) for values in columns.values()), "a column is longer than its table")
    return _ConvertedGrid(grid, columns) if columns else grid
