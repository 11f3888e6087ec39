"""What a cell or a column holds, judged by shape alone."""

from collections import Counter
from functools import lru_cache
from typing import Literal

from core.data.reading.parsing.cells import WIDEST, Cells, shape_of
from core.data.reading.parsing.dates import is_clock, is_date
from core.data.reading.parsing.numbers import is_missing, is_number

Kind = Literal["missing", "number", "date", "clock", "text"]


@lru_cache(maxsize=4096)
def shape_kind(shape: str) -> Kind:
    """A cell that can be a number is one here, even if it is 20230102."""
    if is_missing(shape):
        return "missing"
    if "9" not in shape:
        return "text"
    if is_number(shape):
        return "number"
    if is_date(shape):
        return "date"
    return "clock" if is_clock(shape) else "text"


def cell_kind(text: str) -> Kind:
    return shape_kind(shape_of(text[:WIDEST]))


def column_kind(cells: Cells) -> Kind:
    """The most common kind among the cells that are not missing."""
    for part in (cells.sample(), cells):
        counts: Counter[Kind] = Counter()
        for group in part.groups():
            counts[shape_kind(group.shape)] += len(group.rows)
        del counts["missing"]
        if counts:
            return max(counts, key=lambda kind: (counts[kind], kind != "text"))
    return "missing"
