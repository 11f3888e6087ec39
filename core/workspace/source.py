"""Data that the user has opened."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from core.data.series import Series

if TYPE_CHECKING:
    from core.data.selection import Selection
    from core.data.table import Table


@dataclass(frozen=True, eq=False)
class Source:
    """A series with the table and the choices it came from, so that the choices can be changed."""

    table: Table
    selection: Selection
    series: Series
    path: Path | None = None
    """None for a sample or a pasted table."""

    def levels(self, column: str) -> Series:
        """Another column of the same table, with its numbers as they stand."""
        from core.data.selection import Origin

        return Origin(self.table, self.selection).sibling(column, "levels").read()
