"""What every format but plain text is read into: named sheets of cells."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from core.data.reading.parsing.cells import Grid


@dataclass(frozen=True, eq=False)
class Sheet:
    grid: Grid
    point_is_decimal: bool = True
    header_row: int | None = None
    """The row of the column names, if the format says which it is."""
    percent_formats: Mapping[int, int] = field(default_factory=dict)
    """The columns whose format had numbers written out as percentages, with the power of ten by which it moved them."""
    counts_from_1904: bool = False
    labels: Mapping[str, str] = field(default_factory=dict)
    """The descriptions of columns, by name, if the format keeps them apart from the cells."""


Book: TypeAlias = Mapping[str, Callable[[], Sheet]]
"""How to read each sheet, by name, in the order in which they are tried."""


def unused(name: str, taken: Mapping[str, object]) -> str:
    """A name that is not among the keys."""
    while name in taken:
        name = f"{name} ({len(taken) + 1})"
    return name
