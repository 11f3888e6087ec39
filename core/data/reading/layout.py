"""Finds the table in a grid: which rows are data, and what the columns are called.

One column, the *anchor*, tells data from everything else: the first that mostly holds dates, or failing that,
numbers. Rows with such a cell are data. The others are judged one by one, by their content and their place.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from core.arrays import Indices
from core.data.reading import limits
from core.data.reading.parsing import vocabulary
from core.data.reading.parsing.cells import Grid, spread
from core.data.reading.parsing.kinds import Kind, cell_kind, shape_kind
from core.data.reading.quoting import quoted
from core.errors import InputError
from core.messages import Message
from core.wording import counted

_HEADER_DEPTH = 40
_PREAMBLE_ROWS = 3
"""So few rows above a heading are facts about the table, such as its date, and not a table of their own."""


@dataclass(frozen=True, eq=False)
class Layout:
    rows: Indices
    names: tuple[str, ...]
    """One a column of the grid; empty where the file gives none."""
    notes: tuple[str, ...]
    anchor: int
    warnings: tuple[Message, ...]
    caption_rows: tuple[int, ...] = ()


@dataclass(frozen=True)
class _Pattern:
    """What a row of data looks like."""

    anchor: int
    anchor_kind: Kind
    numeric: tuple[int, ...]
    width: int
    steady: dict[int, Kind]
    """The other columns that nearly every row fills, and with what."""

    def count(self, row: list[str], kind: Kind) -> int:
        """How many of the row's cells in the number columns are of this kind."""
        return sum(cell_kind(_cell(row, column)) == kind for column in self.numeric)

    def is_heading(self, row: list[str]) -> bool:
        return self.count(row, "text") > self.count(row, "number")

    def is_remark(self, row: list[str]) -> bool:
        """Whether the row is a line of text across a table of several columns."""
        filled = [cell for cell in row if cell]
        is_lone = self.width > 1 and len(filled) == 1 and cell_kind(filled[0]) == "text"
        return is_lone or (row[0].startswith("#") and cell_kind(row[0]) == "text")

    def is_undated_data(self, row: list[str]) -> bool:
        """Whether a row lacks only its date, as does an option that has not traded. A total lacks more, or says so."""
        anchor = _cell(row, self.anchor)
        if self.anchor_kind != "date" or cell_kind(anchor) not in ("missing", "clock"):
            return False
        kinds = {column: cell_kind(_cell(row, column)) for column in self.steady}
        filled = [column for column, kind in kinds.items() if kind != "missing"]
        if any(kinds[column] != self.steady[column] for column in filled) or not self.count(row, "number"):
            return False
        if any(vocabulary.words(cell) & vocabulary.TOTAL for cell in row):
            return False
        if any(map(str.isalnum, anchor)):
            return True
        written = [column for column in self.steady if _cell(row, column)]
        is_labelled = any(column < self.anchor or kinds[column] != "number" for column in filled)
        return is_labelled and len(written) >= max(2, 0.75 * len(self.steady))

    def is_damaged_data(self, row: list[str]) -> bool:
        """Whether a row at the table's edge is data although its anchor is mistyped or missing."""
        anchor = _cell(row, self.anchor)
        if self.is_remark(row) or (self.width > 1 and not self.count(row, "number")):
            return False
        if self.is_undated_data(row):
            return True
        if cell_kind(anchor) == "missing":
            if self.anchor_kind == "date":
                # Of series that stand side by side, each with its own dates, the first may be the shortest.
                return any(cell_kind(cell) == "date" for cell in row)
            is_pandas_header = row[1:] == [str(number) for number in range(len(row) - 1)] and len(row) > 1
            return any(row) and not is_pandas_header
        is_date = cell_kind(anchor) == "date" and self.width > 1
        return is_date or sum(map(str.isdigit, anchor)) > 0.6 * len(anchor)


def find_layout(grid: Grid, name: str, *, by_spaces: bool = False, header_row: int | None = None) -> Layout:
    """`header_row` is the user's choice, as `Reading` has it. The data then lie below that row."""
    start = _row_after(grid, name, header_row) if header_row else 0
    pattern = _find_pattern(grid, name, start)
    is_data = np.zeros(len(grid), bool)
    for group in grid.column(pattern.anchor, np.arange(len(grid))).groups():
        is_data[group.rows] = shape_kind(group.shape) == pattern.anchor_kind
    is_data[:start] = False
    first, last, others = _first_table(grid, pattern, np.flatnonzero(is_data))
    while first > start and pattern.is_damaged_data(grid.row(first - 1)):
        first -= 1
        is_data[first] = True
    while last + 1 < len(grid) and pattern.is_damaged_data(grid.row(last + 1)):
        last += 1
        is_data[last] = True

    above = _rows_above(grid, first)
    if header_row is None:
        header, header_index = _find_header(above, pattern)
    else:
        header, header_index = (_aligned(grid.row(start - 1), pattern), start - 1) if header_row else ([], None)
    inside = []
    for index, row in others.items():
        if row in above.values() or pattern.is_remark(row):
            inside.append(index)
        else:
            # Kept, so that converting it names the fault.
            is_data[index] = True
    rows = first + np.flatnonzero(is_data[first : last + 1])
    _check_widths(grid, rows, header, pattern, by_spaces)

    width = int(grid.widths[rows].max())
    limits.check_shape(name, cells=len(rows) * width)
    notes = [
        _skipped(grid, [index for index in above if index != header_index], "above the data"),
        _skipped(grid, inside, "of text among the data"),
        ending_note(grid, last),
    ]
    names = tuple(_cell(header, column) for column in range(width))
    warnings = []
    if (unread := int(is_data.sum()) - len(rows)) > _PREAMBLE_ROWS:
        text = (
            f"Only rows {grid.lines[first]} to {grid.lines[last]} were read; {unread:,} more rows of data "
            "stand under another heading."
        )
        warnings.append(Message("unread-rows", text))
    return Layout(rows, names, tuple(filter(None, notes)), pattern.anchor, tuple(warnings), _captions(above, pattern))


def _captions(above: dict[int, list[str]], pattern: _Pattern) -> tuple[int, ...]:
    """The rows between the data and any earlier table."""

    def is_caption(index: int) -> bool:
        row = above[index]
        return cell_kind(_cell(row, pattern.anchor)) != pattern.anchor_kind or not pattern.count(row, "number")

    return tuple(takewhile(is_caption, list(above)[: -_HEADER_DEPTH - 1 : -1]))[::-1]


def ending_note(grid: Grid, last: int) -> str:
    """What was skipped below the row `last`, or "" if nothing was."""
    for index in range(last + 1, min(len(grid), last + 50)):
        if any(row := grid.row(index)):
            return f"The table ends at row {grid.lines[last]}; what follows ({_excerpt(row)}) was skipped."
    return ""


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _excerpt(row: list[str]) -> str:
    return quoted(" ".join(filter(None, row)))


def _skipped(grid: Grid, rows: list[int], where: str) -> str:
    if not rows:
        return ""
    count = counted(len(rows), "row")
    return f"Skipped {count} {where}, starting with row {grid.lines[rows[0]]} ({_excerpt(grid.row(rows[0]))})."


def _row_after(grid: Grid, name: str, header_row: int) -> int:
    start = int(np.searchsorted(grid.lines, min(header_row, grid.lines[-1]), side="right"))
    if start == len(grid):
        raise InputError(f"{name} has no rows below row {header_row}; choose the row that names the columns.")
    if not start or not any(grid.row(start - 1)):
        raise InputError(f"Row {header_row} of {name} is empty; choose the row that names the columns.")
    return start


def _find_pattern(grid: Grid, name: str, start: int) -> _Pattern:
    size = int(np.clip(40_000 // grid.widths.max(), 40, 400))
    sample = [[cell_kind(cell) for cell in grid.row(index)] for index in start + spread(len(grid) - start, size)]
    sample = [kinds for kinds in sample if "number" in kinds or "date" in kinds]
    if not any("number" in kinds for kinds in sample):
        raise InputError(f"{name} holds no table of numbers; it needs a column of prices or returns.")
    width = Counter(map(len, reversed(sample))).most_common(1)[0][0]
    counts = [
        Counter(kinds[column] for kinds in sample if column < len(kinds)) for column in range(max(map(len, sample)))
    ]
    numeric = tuple(column for column, count in enumerate(counts) if count["number"] > count["text"])
    usual = [count.most_common(1)[0] for count in counts]
    steady: dict[int, Kind] = {
        at: kind for at, (kind, times) in enumerate(usual) if kind != "missing" and times > 0.8 * len(sample)
    }
    for column, count in enumerate(counts):
        if count["date"] > len(sample) / 2:
            steady.pop(column, None)
            return _Pattern(column, "date", numeric, width, steady)
    most = max(count["number"] for count in counts)
    anchor = next(column for column, count in enumerate(counts) if count["number"] >= 0.8 * most)
    return _Pattern(anchor, "number", numeric, width, {})


def _first_table(grid: Grid, pattern: _Pattern, data: Indices) -> tuple[int, int, dict[int, list[str]]]:
    """The first and last row of the first table, and the filled rows between them that are not data."""
    first, count_before = int(data[0]), 0
    others: dict[int, list[str]] = {}
    for position in np.flatnonzero(np.diff(data) > 1).tolist():
        before, after = int(data[position]), int(data[position + 1])
        gap = {index: grid.row(index) for index in range(before + 1, after)}
        filled = {index: row for index, row in gap.items() if any(row)}
        headings = [row for row in filled.values() if pattern.is_heading(row)]
        count = position + 1 - count_before
        if headings and _continues(grid, pattern, first, after, headings):
            others |= filled
        elif headings and count <= _PREAMBLE_ROWS and _is_preamble(grid, pattern, first, len(gap)):
            first, count_before, others = after, position + 1, {}
        elif headings and _starts_new_table(pattern, gap):
            return first, before, others
        else:
            others |= filled
    return first, int(data[-1]), others


def _continues(grid: Grid, pattern: _Pattern, first: int, after: int, headings: list[list[str]]) -> bool:
    """Whether the same heading is followed by more times of the same kind, as on a new page."""
    start, resumed = (_cell(grid.row(index), pattern.anchor) for index in (first, after))
    is_alike = pattern.anchor_kind == "date" or len(start) == len(resumed)
    return is_alike and start != resumed and headings[-1] in _rows_above(grid, first).values()


def _is_preamble(grid: Grid, pattern: _Pattern, first: int, gap: int) -> bool:
    row = grid.row(first)
    is_partial = sum(map(bool, row)) < min(pattern.width, 2) or pattern.count(row, "number") == 0
    return is_partial or (gap > 1 and pattern.width > 1) or (first == 0 and len(pattern.numeric) > 1)


def _starts_new_table(pattern: _Pattern, gap: dict[int, list[str]]) -> bool:
    """A heading that is set off from the data, by a blank row or a title, starts another table."""
    if len(pattern.numeric) == 1 and pattern.anchor_kind == "number":
        # With a lone number column, a heading looks just like a mistyped value.
        return not all(any(row) for row in gap.values())
    return sum(not pattern.is_undated_data(row) for row in gap.values()) > 1


def _rows_above(grid: Grid, first: int) -> dict[int, list[str]]:
    rows = {index: grid.row(index) for index in range(max(0, first - 1000), first)}
    return {index: row for index, row in rows.items() if any(row)}


def _names_time(cell: str) -> bool:
    words = vocabulary.words(cell)
    return len(words) <= 2 and bool(words & vocabulary.TIME)


def _find_header(above: dict[int, list[str]], pattern: _Pattern) -> tuple[list[str], int | None]:
    """The column names and their row: the one that names most columns, and the lowest of equals."""

    def names(row: list[str]) -> list[str]:
        cells = [cell for column, cell in enumerate(row[: pattern.width]) if column != pattern.anchor]
        # Beside "Date", other dates are names, as of futures by their expiry. Beside "Release date" they are facts.
        label = _cell(row, pattern.anchor)
        is_plain = vocabulary.words(label) <= vocabulary.TIME or row is above[candidates[-1]]
        may_be_dates = len(cells) > 1 and _names_time(label) and is_plain
        return [cell for cell in cells or row[:1] if cell and (may_be_dates or cell_kind(cell) != "date")]

    def merit(index: int) -> tuple[int, bool, int, int]:
        row = above[index]
        return len(names(row)), _names_time(_cell(row, pattern.anchor)), len(set(names(row))), index

    candidates = [index for index in list(above)[-_HEADER_DEPTH:] if len(above[index]) >= pattern.width - 1]
    block: list[int] = []
    for index in reversed(candidates):
        if block and index < block[-1] - 1 and any(names(above[row]) for row in block):
            break
        block.append(index)
    if not any(names(above[index]) for index in block):
        return [], None
    best = max(block, key=merit)
    header = list(above[best])
    if len(header) == 1 and pattern.width > 1 and not vocabulary.words(header[0]) & vocabulary.CLOSE:
        return [], None

    # Two header rows, such as fields over tickers, name each column together.
    if len(set(names(header))) < len(names(header)):
        partners = [index for index in block if index != best and merit(index)[0] == merit(best)[0]]
        if partners:
            upper, lower = (above[index] for index in sorted([best, partners[0]]))
            header = [f"{_cell(upper, c)} {_cell(lower, c)}".strip() for c in range(len(header))]
    labels = [_cell(above[index], pattern.anchor) for index in block if index > best]
    if len(header) > pattern.anchor and not _names_time(header[pattern.anchor]):
        header[pattern.anchor] = next(filter(_names_time, labels), header[pattern.anchor])
    for index in (best - 1, best + 1):
        if index in above:
            header = _filled_from(above[index], header, pattern)
    return _aligned(header, pattern), best


def _filled_from(other: list[str], header: list[str], pattern: _Pattern) -> list[str]:
    """A heading that spans two rows stands in only one of them. A title in the first cell names no column."""
    is_title = not any(other[1:]) and not (len(other) > 2 and len(vocabulary.words(other[0])) == 1)
    filled = header + [""] * (min(len(other), pattern.width) - len(header))
    for column, cell in enumerate(other[: len(filled)]):
        is_time = column == pattern.anchor and (pattern.anchor_kind == "date" or is_title)
        if not filled[column] and cell_kind(cell) == "text" and (_names_time(cell) if is_time else not is_title):
            filled[column] = cell
    return filled if any(filled[len(header) :]) else filled[: len(header)]


def _aligned(header: list[str], pattern: _Pattern) -> list[str]:
    # R writes no name above its row labels.
    labels_first = pattern.anchor == 0 and not _names_time(header[0]) and pattern.anchor_kind == "date"
    labels_first |= pattern.anchor == 1 and _names_time(header[0])
    if len(header) == pattern.width - 1 and labels_first and pattern.width - 1 in pattern.numeric:
        header.insert(0, "")
    header[0] = header[0].lstrip("# ")
    return header


def _check_widths(grid: Grid, rows: Indices, header: list[str], pattern: _Pattern, by_spaces: bool) -> None:
    """Refuse rows whose cells may have slipped into a neighbour's column."""
    expected = len(header) or pattern.width
    widths = grid.widths[rows]
    slipped = (widths != expected) & (widths > 1) & (by_spaces and expected > 2)
    longer = np.flatnonzero(widths > expected)
    for group in grid.column(expected, rows[longer]).groups():
        slipped[longer[group.rows]] |= shape_kind(group.shape) == "number"
    if slipped.any():
        index = int(rows[slipped.argmax()])
        cure = "save the table as CSV" if by_spaces else "put quotes around values that contain the separator"
        raise InputError(
            f"Row {grid.lines[index]} ({_excerpt(grid.row(index))}) has {grid.widths[index]} cells "
            f"where the table has {expected} columns; {cure}."
        )
