"""A correlation matrix as a heat map with a colour key. It follows the pointer and the stepper through time."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter

from core.arrays import Matrix
from core.wording import decimals
from core.workspace.findings.charts import CorrelationChart
from gui.plots.figure import Figure
from gui.plots.parts.painting import reports_errors
from gui.plots.parts.pens import pen
from gui.plots.timeline import Timeline
from gui.widgets.theme import colour

_CENTRE = Qt.AlignmentFlag.AlignCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_MOST_AS_SHAPES = 40
"""A PDF viewer blurs an image of few pixels, so so many assets' cells are drawn one by one."""
_LEAST_FONT, _KEY_WIDTH, _KEY_STEPS = 9, 46, 41
_WIDEST_CELL, _TALLEST_CELL = 130, 90


def _pixels(values: Matrix) -> np.ndarray:
    """Blue for 1 and orange for -1, through the colour of the ground. NaN is grey."""
    ground, positive, negative, missing = (
        np.array(colour(role).getRgb()) for role in ("surface", "filtered", "alert", "grid")
    )
    steps = np.linspace(-1, 1, 201)[:, None]
    shades = np.vstack([ground + np.abs(steps) * (np.where(steps < 0, negative, positive) - ground), missing])
    return np.ascontiguousarray(shades.astype(np.uint8)[np.nan_to_num(100 * values + 100.5, nan=201).astype(int)])


class _Grid(pg.GraphicsWidget):
    clicked = Signal(int, int)

    def __init__(self, font: QFont) -> None:
        super().__init__()
        self.chart: CorrelationChart | None = None
        self.values: Matrix = np.empty((0, 0))
        self.pointed: tuple[int, int] | None = None
        self._font, self._metrics = font, QFontMetricsF(font)

    def _name_room(self) -> float:
        assert self.chart is not None
        widest = max(map(self._metrics.horizontalAdvance, self.chart.names))
        return float(min(widest + 6, 0.22 * self.rect().width(), 0.3 * self.rect().height()))

    def cells(self) -> QRectF:
        """Names stand to the left and below, the key to the right, and the readout above."""
        n, names, line = len(self.values), self._name_room(), self._metrics.height()
        room = self.rect().adjusted(names + 4, line + 4, -_KEY_WIDTH, 0)
        width = min(room.width(), n * _WIDEST_CELL)
        height = min(room.height() - (line + 4 if width / n >= names else names + 4), n * _TALLEST_CELL)
        width = min(width, max(1.9 * height, n * names if width / n >= names else 0))
        return QRectF(room.center().x() - width / 2, room.top(), width, height)

    def cell(self, row: int, column: int, cells: QRectF) -> QRectF:
        width, height = cells.width() / len(self.values), cells.height() / len(self.values)
        return QRectF(cells.left() + column * width, cells.top() + row * height, width, height)

    def _cell_at(self, point: QPointF) -> tuple[int, int] | None:
        if self.chart is None or not (cells := self.cells()).contains(point):
            return None
        n, offset = len(self.values), point - cells.topLeft()
        return min(int(n * offset.y() / cells.height()), n - 1), min(int(n * offset.x() / cells.width()), n - 1)

    def hoverEvent(self, event: Any) -> None:
        self.pointed = None if event.isExit() else self._cell_at(QPointF(event.pos()))
        self.update()

    def mouseClickEvent(self, event: Any) -> None:
        found = self._cell_at(QPointF(event.pos()))
        if found and found[0] != found[1] and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(*found)

    @property
    def readout(self) -> str:
        assert self.chart is not None
        row, column = self.pointed or self.chart.pair
        return f"{self.chart.names[row]} and {self.chart.names[column]}: {decimals(self.values[row, column])}"

    @reports_errors
    def paint(self, painter: QPainter, *_: object) -> None:
        if self.chart is None or (cells := self.cells()).isEmpty():
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setFont(self._font)
        self._paint_cells(painter, cells)
        self._paint_key(painter, cells)
        painter.setPen(pen("text", 1.5))
        for each in filter(None, (self.chart.pair, self.pointed)):
            box = self.cell(*each, cells)
            margin = max(3 - box.height() / 2, 0)
            painter.drawRect(box.adjusted(-margin, -margin, margin, margin))
        above = QRectF(cells.left(), 0, self.rect().right() - cells.left(), self._metrics.height())
        painter.drawText(
            above, _LEFT, self._metrics.elidedText(self.readout, Qt.TextElideMode.ElideMiddle, above.width())
        )
        self._paint_names(painter, cells)

    def _paint_cells(self, painter: QPainter, cells: QRectF) -> None:
        pixels, n = _pixels(self.values), len(self.values)
        if n > _MOST_AS_SHAPES:
            painter.drawImage(cells, QImage(pixels.data, n, n, QImage.Format.Format_RGBA8888).copy())
        else:
            numbered = cells.width() / n > self._metrics.horizontalAdvance("−0.00")
            numbered &= cells.height() / n > 0.9 * self._metrics.height()
            for row, column in np.ndindex(n, n):
                box, shade = self.cell(row, column, cells), QColor(*pixels[row, column].tolist())
                painter.fillRect(box.adjusted(0, 0, 0.5, 0.5), shade)
                if numbered:
                    painter.setPen(QColor("black" if shade.lightnessF() > 0.48 else "white"))
                    painter.drawText(box, _CENTRE, decimals(self.values.item(row, column)))
        painter.setPen(pen("border"))
        painter.drawRect(cells)

    def _paint_key(self, painter: QPainter, cells: QRectF) -> None:
        bar, line = QRectF(cells.right() + 8, cells.top(), 9, cells.height()), self._metrics.height()
        step = bar.height() / _KEY_STEPS
        for place, shade in enumerate(_pixels(np.linspace(1, -1, _KEY_STEPS)).tolist()):
            painter.fillRect(QRectF(bar.left(), bar.top() + place * step, bar.width(), step + 0.5), QColor(*shade))
        painter.drawRect(bar)
        painter.setPen(colour("muted"))
        for share, text in enumerate(("1", "0.5", "0", "−0.5", "−1")):
            top = bar.top() + share / 4 * (bar.height() - line)
            painter.drawText(QRectF(bar.right() + 3, top, _KEY_WIDTH, line), _LEFT, text)

    def _names(self, painter: QPainter, pitch: float) -> Iterator[tuple[int, str]]:
        """The font shrinks to the `pitch` of the cells. Where that is too little, only some names are written."""
        assert self.chart is not None
        font, every = QFont(self._font), math.ceil(_LEAST_FONT / pitch)
        if every * pitch < self._metrics.height():
            font.setPixelSize(max(int(0.85 * every * pitch), _LEAST_FONT))
        painter.setFont(font)
        painter.setPen(colour("muted"))
        metrics, room = QFontMetricsF(font), self._name_room()
        for place in range(0, len(self.values), every):
            yield place, metrics.elidedText(self.chart.names[place], Qt.TextElideMode.ElideRight, room)

    def _paint_names(self, painter: QPainter, cells: QRectF) -> None:
        first, room, line = self.cell(0, 0, cells), self._name_room(), self._metrics.height()
        thinned = 1.5 if len(self.values) > _MOST_AS_SHAPES else 1
        for row, name in self._names(painter, first.height() / thinned):
            middle = self.cell(row, 0, cells).center().y()
            painter.drawText(QRectF(cells.left() - room - 4, middle - line, room, 2 * line), _RIGHT, name)
        for column, name in self._names(painter, first.width() / thinned):
            middle = self.cell(0, column, cells).center().x()
            if first.width() >= room - 0.01:
                painter.drawText(QRectF(middle - room, cells.bottom() + 2, 2 * room, line), _CENTRE, name)
                continue
            painter.save()
            painter.translate(middle, cells.bottom() + 4)
            painter.rotate(-90)
            painter.drawText(QRectF(-room, -line, room, 2 * line), _RIGHT, name)
            painter.restore()


class CorrelationPlot(Figure):
    def __init__(self, title: str, timeline: Timeline | None = None) -> None:
        super().__init__(title)
        self._timeline, self._step = timeline, -1
        self.grid = _Grid(self.font())
        self.grid.clicked.connect(self._pick)
        self.canvas.ci.setContentsMargins(2, 2, 2, 0)
        self.canvas.addItem(self.grid)
        self._style_panes()
        if timeline is not None:
            timeline.changed.connect(self.redraw)
            timeline.hovered.connect(self.redraw)

    def show_chart(self, chart: CorrelationChart) -> None:
        super().show_chart(chart)
        self.grid.chart, self.grid.pointed, self._step = chart, None, -1
        self.redraw()

    def show_nothing(self, reason: str) -> None:
        self.grid.chart = None
        self.set_placeholder(reason)
        self.redraw()

    def redraw(self) -> None:
        if (chart := self.grid.chart) is not None:
            step, timeline = len(chart.times), self._timeline
            if timeline is not None and timeline.labels.times is chart.times:
                step = (
                    timeline.hover if timeline.hover is not None else timeline.cursor.time if timeline.cursor else step
                )
            if step != self._step:
                title, self.grid.values = chart.at(step)
                self.title.setText(title)
                self._step = step
        self.grid.update()

    def _pick(self, row: int, column: int) -> None:
        if chart := self.grid.chart:
            self.switched.emit(dict(zip(chart.picks, (chart.names[row], chart.names[column]), strict=True)))
