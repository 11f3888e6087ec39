"""Warnings about tables that can be read, but perhaps not as their author meant."""

import re
from itertools import pairwise

import numpy as np

from core.data.reading.quoting import quoted
from core.data.reading.table import Table
from core.messages import Message

_ROWS = 40
_COLUMNS = 30


def reading_warnings(table: Table, separator: str) -> tuple[Message, ...]:
    return (*_set_off_total(table), *_thirty_seconds(table), *(_cut_numbers(table) if separator == "," else ()))


def _set_off_total(table: Table) -> list[Message]:
    """Without dates, only its place tells a total from a value."""
    if len(table.column_names) > 1 or len(table) < 3:
        return []
    last = len(table) - 1
    if table.line(last - 1) - table.line(0) > last - 1 or table.line(last) == table.line(last - 1) + 1:
        return []
    text = f"Row {table.line(last)} stands apart from the others and was read as a value; remove it if it is a total."
    return [Message("possible-total", text)]


def _thirty_seconds(table: Table) -> list[Message]:
    """A bond's `110'160` is 110 and 16/32, but is spelled like a Swiss 110,160."""
    sample = table.sample(_ROWS)
    pattern = re.compile(r"\d{2,3}'(?:[0-2]\d|3[01])\d")
    for name in table.column_names[:_COLUMNS]:
        if all(pattern.fullmatch(sample.text(row, name)) for row in range(len(sample))):
            text = (
                f"Column {quoted(name)} may be in 32nds, but {quoted(sample.text(0, name))} was read as thousands; "
                "if so, convert it to decimals."
            )
            return [Message("possible-32nds", text)]
    return []


def _cut_numbers(table: Table) -> list[Message]:
    """Unquoted `1,010.5` or `10,25` falls into two cells, and a spare heading lets the row pass."""
    sample = table.take(np.unique(np.linspace(0, len(table) - 1, _ROWS).astype(np.int64)))
    names = table.column_names[:_COLUMNS]
    for left, right in pairwise(names):
        if not re.fullmatch(r"-?\d{1,7}", sample.text(0, left)):
            continue
        pairs = [f"{sample.text(row, left)},{sample.text(row, right)}" for row in range(len(sample))]
        thousands = [pair for pair in pairs if re.fullmatch(r"-?\d{1,3},\d{3}\.\d+", pair)]
        is_cut = len(thousands) == len(pairs) and any(",0" in pair for pair in pairs)
        if right in table.unnamed and left not in table.unnamed:
            is_cut |= all(re.fullmatch(r"-?\d+,\d+", pair) for pair in pairs)
        if is_cut:
            text = (
                f"Columns {quoted(left)} and {quoted(right)} may be halves of one number, {quoted(pairs[0])}; "
                "if so, save the file with quotes around its numbers."
            )
            return [Message("split-number", text)]
    return []
