"""Where the matrices of an equation go, and which of them have room for their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetricsF

from core.models.explain.pictures import HeatMap


@dataclass(frozen=True)
class Slot:
    """A matrix in its place. `left` is where its sign begins, and `names` the width of its row names, if any."""

    map: HeatMap
    cells: QRectF
    left: float
    names: float
    numbered: bool

    def cell(self, row: int, column: int) -> QRectF:
        rows, columns = self.map.values.shape
        width, height = self.cells.width() / columns, self.cells.height() / rows
        return QRectF(self.cells.left() + column * width, self.cells.top() + row * height, width, height)


def arrange(maps: Sequence[HeatMap], area: QRectF, metrics: QFontMetricsF) -> list[Slot]:
    """On one line, or on two if that gives every matrix room for its numbers."""
    single = _line(maps, area, metrics)
    if all(slot.numbered for slot in single):
        return single
    upper, lower = area.adjusted(0, 0, 0, -area.height() / 2), area.adjusted(0, area.height() / 2, 0, 0)
    for cut in sorted(range(1, len(maps)), key=lambda cut: maps[cut].sign in "×÷"):  # between terms, if possible
        double = _line(maps[:cut], upper, metrics) + _line(maps[cut:], lower, metrics)
        if all(slot.numbered for slot in double):
            return double
    return single


def _line(maps: Sequence[HeatMap], area: QRectF, metrics: QFontMetricsF) -> list[Slot]:
    """All matrices have numbers if there is room. If not, the first has them, and then the smallest."""
    line, sign = metrics.height(), 1.15 * metrics.height()
    area = area.adjusted(sign * bool(maps[0].sign), 0, 0, 0)
    tallest = max(len(each.rows) for each in maps)
    height = min((area.height() - 2 * line - 4) / tallest, 2.2 * line)
    readable = height >= 0.85 * line
    counts = [each.values.shape[1] for each in maps]
    names = [0.0] * len(maps)
    # Row names go to the first of the tallest matrices, and to others if there is room.
    first = next(place for place, each in enumerate(maps) if len(each.rows) == tallest)
    if readable:
        names[first] = min(max(map(metrics.horizontalAdvance, maps[first].rows)), 0.24 * area.width()) + 5
    room = area.width() - names[first] - sign * (len(maps) - 1)
    least, wide = min(2.5, room / sum(counts)), metrics.horizontalAdvance("−0.000") + 3

    def needed(numbered: set[int]) -> float:
        return sum(
            max(count * (wide if place in numbered else least), metrics.horizontalAdvance(maps[place].label) - sign / 2)
            for place, count in enumerate(counts)
        )

    numbered: set[int] = set()
    for place in sorted(range(len(maps)), key=lambda place: (place > 0, maps[place].values.size)):
        if readable and needed(numbered | {place}) <= room:
            numbered.add(place)
    named = {maps[first].rows, *(each.rows for each in maps[1:] if len(each.rows) == 1)}
    for place, each in enumerate(maps):
        width = min(max(map(metrics.horizontalAdvance, each.rows)), 0.12 * area.width()) + 5
        if len(numbered) == len(maps) and each.rows not in named and needed(numbered) + width <= room:
            named.add(each.rows)
            names[place] = width
            room -= width

    spare = (room - needed(numbered)) / sum(
        count for place, count in enumerate(counts) if place not in numbered or len(numbered) == len(maps)
    )
    widths = []
    for place, count in enumerate(counts):
        if place in numbered:
            cell = min(wide + spare, 1.6 * wide) if len(numbered) == len(maps) else wide
        else:
            cell = max(min(least + spare, 1.5 * max(height, 8)), 1)
        widths.append(count * cell)
    spans = [
        max(width, metrics.horizontalAdvance(each.label) - sign / 2) for width, each in zip(widths, maps, strict=True)
    ]

    x = area.left() + max(room - sum(spans), 0) / 2 - sign
    slots = []
    for place, each in enumerate(maps):
        rows = len(each.rows) * height
        left = x + sign + names[place] + (spans[place] - widths[place]) / 2
        cells = QRectF(left, area.center().y() - rows / 2, widths[place], rows)
        slots.append(Slot(each, cells, x, names[place], place in numbered))
        x += sign + names[place] + spans[place]
    return slots
