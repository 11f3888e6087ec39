"""The numbers of a holdings table, as people write money, quantities and weights."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.data.portfolio.holdings import Measure
from core.data.reading.parsing import numbers
from core.data.reading.parsing.cells import Grid, ShapeGroup
from core.data.reading.quoting import quoted
from core.errors import InputError

LARGEST = 1e18


@dataclass(frozen=True)
class Amounts:
    values: list[float | None]
    """As written: 25 for 25%. None for an empty cell, and for one that is `unreadable`."""
    unreadable: list[bool]
    in_percent: bool
    assumption: str = ""
    """How a mark was read that could be either a decimal or a thousands mark."""


def read_amounts(
    cells: Sequence[str], measure: Measure | None, point_is_decimal: bool = False, beside: Sequence[str] = ()
) -> Amounts:
    """The cells `beside` them may show which the decimal mark is."""
    groups, assumption = _groups(cells), ""
    mark = numbers.evident_mark(groups)
    unclear = next((cells[each.rows[0]] for each in groups if numbers.is_ambiguous(each.shape)), None)
    if mark is None and unclear is not None:
        written = "." if "." in unclear else ","
        mark = "." if point_is_decimal and written == "." else numbers.evident_mark(_groups(beside))
        if mark is None and (measure == "weights" or "%" in unclear):
            mark = written
        elif mark is None and measure == "quantities" and written == ".":
            raise InputError(
                f"The quantity {quoted(unclear)} could have a decimal point or a thousands mark; write it without "
                "the mark, or with a fourth decimal."
            )
        elif mark is None:
            mark = "," if written == "." else "."
            assumption = f"Took the mark in {quoted(unclear)} to separate thousands."
    read = numbers.read_numbers(groups, mark or ".")
    unreadable = read.unreadable | (np.abs(read.values) > LARGEST)
    values = [None if math.isnan(value) else value for value in np.where(unreadable, np.nan, read.values).tolist()]
    return Amounts(values, unreadable.tolist(), bool(read.percent.any()), assumption)


def typed_amount(text: str) -> float | None:
    """One typed number, such as 1,500, (2.5M) or 25%, in which a point is a decimal point. None for no text."""
    if not text.strip():
        return None
    if (value := read_amounts([text], None, point_is_decimal=True).values[0]) is None:
        raise InputError(f"{quoted(text)} is not a number such as 250,000, −1.5M or 12.5.")
    return value


def _groups(cells: Sequence[str]) -> list[ShapeGroup]:
    """Money is also written 2.5m and (2.5M), which the reader of series takes only as 2.5M and (2.5)M."""
    sized = (re.sub(r"(?<=\d) ?([kKmMB])(\)?)$", lambda end: end[2] + end[1].upper(), cell) for cell in cells)
    return Grid.from_rows([cell] for cell in sized).column(0, np.arange(len(cells))).groups() if cells else []
