"""Cutting strokes to a rectangle, since some SVG viewers ignore clipping and all stumble on huge coordinates."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainterPath


def segments(path: QPainterPath) -> Iterator[QLineF]:
    for polygon in path.toSubpathPolygons():
        yield from (QLineF(start, end) for start, end in pairwise(polygon.toList()))


def clipped(lines: Iterable[QLineF], box: QRectF) -> Iterator[QLineF]:
    """The part of each line that is inside `box` (Liang and Barsky)."""
    for line in lines:
        enters, leaves = 0.0, 1.0
        for start, run, low, high in (
            (line.x1(), line.dx(), box.left(), box.right()),
            (line.y1(), line.dy(), box.top(), box.bottom()),
        ):
            if run:
                first, last = sorted(((low - start) / run, (high - start) / run))
                enters, leaves = max(enters, first), min(leaves, last)
            elif not low <= start <= high:
                leaves = -1
        if enters < leaves:
            yield QLineF(line.pointAt(enters), line.pointAt(leaves))


def joined(lines: Iterable[QLineF]) -> QPainterPath:
    path = QPainterPath()
    for line in lines:
        if path.isEmpty() or line.p1() != path.currentPosition():
            path.moveTo(line.p1())
        path.lineTo(line.p2())
    return path
