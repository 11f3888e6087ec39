"""A ticker that stands above several columns: which columns are its own, and which of them is its price."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

from core.data.reading.parsing import vocabulary as known

_PRICES = known.CLOSE | known.PRICE | known.ADJUSTED
_NO_PRICES = known.SIDE_PRICE | known.QUANTITY | known.RETURN | known.PERCENT
_FIELDS = _PRICES | _NO_PRICES | frozenset("ohlc")


def ticker_columns(rows: list[list[str]], positions: Mapping[str, int]) -> dict[str, dict[str, str]]:
    """For each cell that heads several columns, their names, each with its bare heading."""
    names = {at: name for name, at in positions.items()}
    headings = {at: re.sub(r" \(\d+\)$", "", name) for at, name in sorted(names.items())}
    found: dict[str, dict[str, str]] = {}
    for row in rows:
        if known.words(row[0]) & known.UNIT:
            continue
        cells = {at: " ".join(row[at].split()) for at in headings if row[at]}
        cells = {at: cell for at, cell in cells.items() if cell != headings[at] and cell != names[at]}
        for ticker, places in _by_blocks(cells, headings) or _by_runs(cells, headings):
            bare = {names[at]: headings[at].removeprefix(f"{ticker} ").removesuffix(f" {ticker}") for at in places}
            found.setdefault(ticker, {}).update(bare)
    return {ticker: columns for ticker, columns in found.items() if len(columns) > 1}


def best_price(columns: Mapping[str, str]) -> str | None:
    """The adjusted close, else the close, else the price, provided that only one column is so headed."""
    words = {name: known.words(heading) for name, heading in columns.items()}
    words = {name: each for name, each in words.items() if not each & known.TIME}
    if len(words) == 1:
        return next(iter(words))
    prices = [
        name
        for name, each in words.items()
        if (each & (known.CLOSE | known.PRICE) or each <= known.ADJUSTED) and not each & _NO_PRICES
    ]
    for wanted in (known.ADJUSTED, known.CLOSE, known.PRICE):
        if best := [name for name in prices if words[name] & wanted]:
            return best[0] if len(best) == 1 else None
    return None


def _by_blocks(cells: dict[int, str], headings: dict[int, str]) -> list[tuple[str, list[int]]]:
    """Where the headings start again for each ticker, it may stand above any of them."""
    blocks: list[dict[str, int]] = [{}]
    for at, heading in headings.items():
        if heading in blocks[-1]:
            blocks.append({})
        blocks[-1][heading] = at
    above = [[cells[at] for at in block.values() if at in cells] for block in blocks]
    if 0 in cells and len(above[0]) > 1:
        del above[0][0]  # the row's label
    if len(blocks) == 1 or any(len(each) != 1 for each in above):
        return []
    return [(each[0], list(block.values())) for each, block in zip(above, blocks, strict=True)]


def _by_runs(cells: dict[int, str], headings: dict[int, str]) -> Iterator[tuple[str, list[int]]]:
    """A ticker reaches to the next one. Above a heading that names a series, a cell is only that column's title."""
    for start, end in pairwise([*cells, max(headings) + 1]):
        ticker, run = cells[start], [at for at in range(start, end) if at in headings]
        if joined := [at for at in run if headings[at].startswith(f"{ticker} ")]:
            yield ticker, joined
        elif start:
            yield ticker, run if known.words(headings[start]) & _FIELDS else [start]
