"""Pasting into the table of holdings, as into a spreadsheet."""

from collections.abc import Sequence
from dataclasses import replace

from core.data.portfolio.amounts import read_amounts
from core.data.portfolio.holdings import Holding, Holdings
from core.data.portfolio.reading import parse_holdings
from core.errors import InputError
from core.wording import counted


def pasted(holdings: Holdings, text: str, selected: Sequence[int], onto_numbers: bool) -> Holdings:
    """The text is written downwards from the first selected row, or below the last row if none is selected.

    Names with numbers take the place of several selected rows, and of all if their numbers are of another measure.
    """
    start, cells = min(selected, default=len(holdings.rows)), [line.strip() for line in text.strip().splitlines()]
    below = holdings.rows[start:]
    amounts = read_amounts(cells, holdings.measure, point_is_decimal=True) if onto_numbers and cells else None
    if amounts and not any(amounts.unreadable):
        if len(cells) > len(below):
            raise InputError(f"That is {counted(len(cells), 'number')} for {counted(len(below), 'holding')}.")
        rows = [replace(row, number=number) for row, number in zip(below, amounts.values, strict=False)]
        return holdings.placing(start, rows)
    new = parse_holdings(text, holdings.measure if holdings.rows or holdings.measure != "values" else None)
    if not new.numbers:
        numbers = [row.number for row in below] + [None] * len(new.rows)
        return holdings.placing(start, [Holding(row.name, at) for row, at in zip(new.rows, numbers, strict=False)])
    if new.measure != holdings.measure:
        told = [f"The pasted {new.measure} took the place of the {holdings.measure}."] * bool(holdings.rows)
        return replace(new, notes=(*told, *new.notes))
    if len(selected) < 2:
        return replace(new, rows=holdings.placing(start, new.rows).rows)
    rest = holdings.without(selected).rows
    return replace(new, rows=(*rest[:start], *new.rows, *rest[start:]))
