"""Merged cells. A file holds their text once, in the top left corner."""

from collections.abc import Iterable
from functools import cache

from core.data.reading import limits
from core.data.reading.formats.cell_formats import Span
from core.data.reading.parsing import vocabulary
from core.data.reading.parsing.kinds import cell_kind


def spread_merged(rows: list[list[str]], spans: Iterable[Span], name: str) -> None:
    """Repeat a cell in the rows that it spans, and join it to the headings below it if they need telling apart.

    A title or a remark across the table stays one cell.
    """

    @cache
    def has_neighbours(row: int) -> bool:
        return sum(map(bool, rows[row])) > 1

    @cache
    def repeats_headings(row: int) -> bool:
        cells = [cell for cell in rows[row] if cell]
        return len(set(cells)) < len(cells) and all(cell_kind(cell) == "text" for cell in cells)

    work = 0
    for top, left, bottom, right in sorted(spans):
        if top >= len(rows) or left >= len(rows[top]) or not (text := rows[top][left][: limits.MAX_LABEL]):
            continue
        below = rows[top + 1 : bottom + 1]
        work += len(below) + min(right - left, limits.MAX_COLUMNS)
        limits.check_values(name, work)
        for index, row in enumerate(below, top + 1):
            if left < len(row) and not row[left] and left == right and has_neighbours(index):
                row[left] = text
        if left < right and top <= bottom < len(rows) - 1 and has_neighbours(top) and repeats_headings(bottom + 1):
            row = rows[bottom + 1]
            for column, heading in enumerate(row[left : right + 1], left):
                if heading and not vocabulary.words(heading) <= vocabulary.TIME:
                    row[column] = f"{text} {heading}"
