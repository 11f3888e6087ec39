"""What plots draw many of: a line and a band, both with gaps, dots, and a tinted stretch."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from core.arrays import Vector
from gui.plots.parts.decimate import finite_runs
from gui.plots.parts.painting import reports_errors
from gui.widgets import theme


def new_line() -> pg.PlotCurveItem:
    line = pg.PlotCurveItem(antialias=True, connect="finite")
    # Qt strokes a wide, jagged path very slowly, but separate segments quickly.
    line.setSegmentedLineMode("on")
    return line


class Dots(pg.ScatterPlotItem):
    """pyqtgraph styles dots one by one, which is slow, so the same dots are not set twice."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: tuple[Vector | float, ...] = ()
        self._colour = QColor()

    def set_data(self, x: Vector, y: Vector, size: float | Vector, colour: QColor) -> None:
        if colour != self._colour or not all(map(np.array_equal, (x, y, size), self._shown)):
            self._shown, self._colour = (x, y, size), colour
            self.setData(x, y, size=size, brush=colour, pen=None)


class Band(pg.GraphicsObject):
    """The area between two curves, as one polygon for each stretch without a gap."""

    def __init__(self) -> None:
        super().__init__()
        self._polygons: list[QPolygonF] = []
        self._bounds = QRectF()
        self._colour = QColor()
        self.setZValue(-10)

    def set_data(self, x: Vector, lower: Vector, upper: Vector, colour: QColor) -> None:
        self.prepareGeometryChange()
        self._colour, self._polygons, self._bounds = colour, [], QRectF()
        for run in finite_runs(lower, upper):
            xs, ys = np.concatenate([x[run], x[run][::-1]]), np.concatenate([upper[run], lower[run][::-1]])
            self._polygons.append(pg.functions.arrayToQPolygonF(xs, ys))
            self._bounds = self._bounds.united(self._polygons[-1].boundingRect())
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    @reports_errors
    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, sum(polygon.size() for polygon in self._polygons) < 800)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(self._colour)
        for polygon in self._polygons:
            painter.drawPolygon(polygon)


class Stripes(pg.GraphicsObject):
    """Stretches of the x axis, tinted over the height of a pane."""

    def __init__(self) -> None:
        super().__init__()
        self._boxes: list[QRectF] = []
        self._bounds, self._colour = QRectF(), QColor()
        self.setZValue(-20)

    def set_data(self, starts: Vector, ends: Vector, y: tuple[float, float], colour: QColor) -> None:
        self.prepareGeometryChange()
        self._boxes = [QRectF(low, y[0], high - low, y[1] - y[0]) for low, high in zip(starts, ends, strict=True)]
        self._bounds = self._boxes[0].united(self._boxes[-1]) if self._boxes else QRectF()
        self._colour = colour
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    @reports_errors
    def paint(self, painter: QPainter, *_: object) -> None:
        for box in self._boxes:
            painter.fillRect(box, self._colour)


class Tint(pg.GraphicsObject):
    """A tinted rectangle, with a few words at its top if they fit."""

    def __init__(self) -> None:
        super().__init__()
        self._bounds, self._role, self._text = QRectF(), "muted", ""

    def set_stretch(self, x: tuple[float, float], y: tuple[float, float], role: str, text: str) -> None:
        self.prepareGeometryChange()
        self._bounds = QRectF(x[0], y[0], max(x[1] - x[0], 0), y[1] - y[0])
        self._role, self._text = role, text
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    @reports_errors
    def paint(self, painter: QPainter, *_: object) -> None:
        painter.fillRect(self._bounds, theme.colour(self._role, 0.11))
        box = painter.transform().mapRect(self._bounds).adjusted(3, 3, -3, 0)
        flags = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
        painter.resetTransform()
        needed = painter.boundingRect(box, flags, self._text)
        if needed.width() <= box.width() and needed.height() <= box.height():
            painter.setPen(theme.colour(self._role))
            painter.drawText(box, flags, self._text)
