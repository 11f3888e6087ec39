"""Blocks of columns that repeat side by side, as for calls and puts or for several expiries."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.data.options.headings import as_written, side_of
from core.data.options.title import Title
from core.data.reading.table import Table

_TITLE_DEPTH = 4


class SideBlock(NamedTuple):
    names: dict[str, str]
    """For each column of the table, the one that plays its part in this block."""
    title: Title
    """What stands above this block alone."""

    @property
    def side(self) -> bool | None:
        return side_of(self.title.text)


def side_blocks(table: Table, price: str) -> list[SideBlock]:
    """One for each column that is headed like `price`. A column that is repeated less often is shared."""
    twins = defaultdict(list)
    for name in table.column_names:
        twins[as_written(name)].append(name)
    count = len(twins[as_written(price)])
    if count < 2:
        return []
    places = dict(zip(table.column_names, table.grid_columns, strict=True))
    starts = [min(places[own[k]] for own in twins.values() if len(own) == count) for k in range(count)]
    titles = _titles(table, [0, *starts[1:], max(table.grid_columns) + 1])

    def names(k: int) -> dict[str, str]:
        shared = [own for own in twins.values() if own and not count % len(own)]
        return {name: own[k * len(own) // count] for own in shared for name in own}

    return [SideBlock(names(k), title) for k, title in enumerate(titles)]


def _titles(table: Table, edges: list[int]) -> list[Title]:
    """From the rows that have something above several blocks. A title spans the blocks up to the next one."""
    lines: list[list[tuple[int, str]]] = [[] for _ in edges[1:]]
    headings = set(map(as_written, table.column_names))
    for row in np.arange(table.grid_rows[0])[-_TITLE_DEPTH:]:
        cells = [table.grid.column(index, np.array([row])).text(0) for index in range(edges[-1])]
        texts = ["|".join(filter(None, cells[start:end])) for start, end in pairwise(edges)]
        if sum(map(bool, texts)) > 1 and sum(cell in headings for cell in cells) <= len(texts):
            # Dates of different kinds, such as the quotes' and the expiry, are facts about the whole table.
            if len({each.kind for each in Title([(0, text) for text in texts]).mentions()}) > 1:
                continue
            latest = ""
            for own, text in zip(lines, texts, strict=True):
                own.append((int(table.grid.lines[row]), latest := text or latest))
    return list(map(Title, lines))
