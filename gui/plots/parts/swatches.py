"""The sample of a curve that stands beside its name in a legend."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QIcon, QIconEngine, QPainter, QPixmap

from core.workspace.findings.layers import Bars, Entry, Layer, Line, Points, Ribbon, Trace
from gui.widgets import theme

_STROKES = {"line": ((0.0, 1.0),), "dashes": ((0.0, 0.38), (0.62, 0.38))}
_BAND = 0.22
"""The opacity of one band. Nested bands lie over each other, so the innermost is the darkest."""


def trace_entries(traces: Sequence[Trace]) -> Iterator[Entry]:
    """Nested bands of one colour are listed from the narrowest, and share the line of the first."""
    bands = Counter(entry.colour for entry in {trace.entry for trace in traces if trace.shaded and trace.band})
    depths: dict[str, list[str]] = {}
    for trace in traces:
        entry = trace.entry
        if trace.shaded and trace.band:
            inner = depths.setdefault(entry.colour, [])
            inner += [entry.key] * (entry.key not in inner)
            depth = inner.index(entry.key)
            tint = 1 - (1 - _BAND) ** (bands[entry.colour] - depth)
            yield replace(entry, mark="none" if depth else "line", tint=tint)
        else:
            yield replace(entry, mark="dots" if trace.look == "dots" else "line")


def layer_entry(layer: Layer) -> Entry:
    entry = Entry(layer.label, layer.label, layer.colour)
    if isinstance(layer, Bars | Ribbon):
        return replace(entry, mark="none", tint=layer.opacity)
    if isinstance(layer, Points):
        return replace(entry, mark="dots")
    return replace(entry, mark="dashes" if isinstance(layer, Line) and layer.dashed else "line")


def paint_swatch(painter: QPainter, box: QRectF, entry: Entry, faded: bool = False) -> None:
    middle, ink = box.center().y(), theme.colour(entry.colour, 0.35 if faded else 1.0)
    if entry.tint:
        painter.fillRect(QRectF(box.left(), middle - 5, box.width(), 10), theme.colour(entry.colour, entry.tint))
    if entry.mark == "dots":
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(ink)
        painter.drawEllipse(QPointF(box.center()), 3.5, 3.5)
        painter.restore()
    for start, length in _STROKES.get(entry.mark, ()):
        painter.fillRect(QRectF(box.left() + start * box.width(), middle - 1.5, length * box.width(), 3), ink)


class _SwatchEngine(QIconEngine):
    """It takes the theme's colour whenever it is painted."""

    def __init__(self, entry: Entry) -> None:
        super().__init__()
        self._entry = entry

    def clone(self) -> "_SwatchEngine":
        return _SwatchEngine(self._entry)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        paint_swatch(painter, QRectF(rect), self._entry, faded=state == QIcon.State.Off)

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        return self.scaledPixmap(size, mode, state, 1.0)

    def scaledPixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State, scale: float) -> QPixmap:
        picture = QPixmap(size * scale)
        picture.setDevicePixelRatio(scale)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            self.paint(painter, QRect(QPoint(), size), mode, state)
        return picture


@cache
def _icon(entry: Entry) -> QIcon:
    return QIcon(_SwatchEngine(entry))


def swatch_icon(entry: Entry) -> QIcon:
    return _icon(Entry("", "", entry.colour, mark=entry.mark, tint=entry.tint))
