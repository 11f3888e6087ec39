"""Sorts the lines above a table's data into those that speak of one column and those that speak of all."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from core.data.reading.parsing import vocabulary
from core.data.reading.parsing.kinds import cell_kind
from core.data.reading.tickers import ticker_columns

Caption = tuple[str, str]
"""The label that begins a row, and a cell of that row."""


class Above:
    def __init__(self, rows: list[list[str]], positions: Mapping[str, int], labels: Mapping[str, str]) -> None:
        """`rows` are equally long, and `positions` says where each column stands in them."""
        self._rows, self._positions = rows, positions
        self.captions: dict[str, list[Caption]] = {
            name: [("Title", labels[name])] if name in labels else [] for name in positions
        }
        """What stands above or below a column's heading, or beside its name in a legend, and its label."""
        self.titles: list[str] = []
        width = max(positions.values(), default=0) + 1
        for row in rows:
            label, filled = row[0], [at for at, cell in enumerate(row) if cell]
            is_heading = any(row[at] == name for name, at in positions.items())
            # One value above several columns holds for them all, unless it is a unit.
            is_shared = filled == [0, 1] and width > 2 and not vocabulary.words(label) & vocabulary.UNIT
            if positions.get(name := label.partition(": ")[0]) and not is_heading:
                self.captions[name] += [("Title", text) for text in (label[len(name) + 2 :], *row[1:]) if text]
            elif (filled == [0] or is_shared) and not is_heading:
                self.titles.append(", ".join(filter(None, row)))
            else:
                self._spread(row, is_heading)

    def _spread(self, row: list[str], is_heading: bool) -> None:
        for name, at in self._positions.items():
            if at and row[at] != name and cell_kind(row[at]) != "missing":
                self.captions[name].append((row[0], row[at]))
        if " " in row[0] and cell_kind(row[1]) == "text" and not is_heading:
            # A comma may have cut a title in two.
            self.titles.append(row[0])

    def other_names(self, column: str) -> set[str]:
        """A column's captions, alone or before its heading, and its place; all in lower case."""
        at = self._positions[column]
        cells = self.captions[column] if at else [("", row[0]) for row in self._rows]
        texts = [text for label, text in cells if text and not vocabulary.words(label) & vocabulary.UNIT]
        names = [*texts * bool(at), *(f"{text} {column}" for text in texts), *[f"Column {at + 1}"] * bool(self._rows)]
        names += [f"{ticker} {columns[column]}" for ticker, columns in self.tickers.items() if column in columns]
        return {" ".join(name.split()).casefold() for name in (*names, *self._unjoined.get(column, ()))}

    @cached_property
    def tickers(self) -> dict[str, dict[str, str]]:
        """The cells that head several columns, with the name and the bare heading of each."""
        return ticker_columns(self._rows, self._positions)

    @cached_property
    def _unjoined(self) -> dict[str, list[str]]:
        """The headings that were joined to a merged cell above them, each alone and numbered if it repeats."""
        tickers = [f"{cell} " for row in self._rows for cell in row[1:] if cell and cell not in self._positions]
        found, seen = {}, Counter[str]()
        for name in self._positions:
            if ticker := next(filter(name.startswith, tickers), None):
                seen[heading := name.removeprefix(ticker)] += 1
                found[name] = [heading if seen[heading] == 1 else f"{heading} ({seen[heading]})"]
        return found
