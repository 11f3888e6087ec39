"""Matrices as heat maps, with the signs between them that make an equation."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFont, QFontMetricsF, QImage, QPainter
from PySide6.QtWidgets import QSizePolicy

from core.arrays import Matrix
from core.models.explain.pictures import HeatMap, HeatMaps
from core.wording import number
from gui.plots.figure import Figure
from gui.plots.heat_layout import Slot, arrange
from gui.plots.parts.painting import reports_errors
from gui.plots.parts.pens import pen
from gui.widgets.labels import ElidedLabel
from gui.widgets.theme import colour

_CENTRE = Qt.AlignmentFlag.AlignCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_KEY = "Orange < 0"
_STRONGEST = 0.6
"""The share of full colour in the largest cell: more would drown its number."""


@lru_cache(maxsize=2048)
def cell_text(value: float, length: int) -> str:
    """As many significant figures, up to four, as go into about `length` characters."""
    if not math.isfinite(value):
        return number(value)
    for digits in (4, 3, 2, 1):
        mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
        plain = f"{value + 0.0:.{max(digits - 1 - int(exponent), 0)}f}"
        for text in (_trimmed(plain), f"{_trimmed(mantissa)}e{int(exponent)}"):
            if len(text) <= length:
                return text.replace("-", "−")
    return text.replace("-", "−")


def _trimmed(digits: str) -> str:
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def _largest(values: Matrix) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0))


def _shades(values: Matrix, largest: float) -> QImage:
    """One pixel a cell. Strength goes with the root of the size, so that small cells still show."""
    ground, positive, negative, diffuse, missing = (
        np.array(colour(role).getRgb()) for role in ("raised", "filtered", "alert", "evidence", "disabled")
    )
    finite = np.isfinite(values)
    strength = _STRONGEST * np.sqrt(np.where(finite, np.abs(values), 0.6 * (largest or 1)) / (largest or 1))
    hue = np.where((values < 0)[..., None], negative, positive)
    hue[np.isinf(values)], hue[np.isnan(values)] = diffuse, missing
    pixels = np.ascontiguousarray(ground + strength[..., None] * (hue - ground), dtype=np.uint8)
    return QImage(pixels.data, values.shape[1], values.shape[0], QImage.Format.Format_RGBA8888).copy()


class _Sheet(pg.GraphicsWidget):
    pointed = Signal()

    def __init__(self, font: QFont) -> None:
        super().__init__()
        self.maps: tuple[HeatMap, ...] = ()
        self.enlarged: int | None = None
        self.pointer: QPointF | None = None
        self._font = QFont(font)
        self._font.setPointSizeF(0.92 * font.pointSizeF())
        self._metrics = QFontMetricsF(self._font)

    def slots(self) -> list[Slot]:
        maps = self.maps if self.enlarged is None else (replace(self.maps[self.enlarged], sign=""),)
        return arrange(maps, self.rect(), self._metrics) if maps else []

    def pointed_at(self) -> tuple[int, int, int] | None:
        """The matrix, row and column under the pointer."""
        if self.pointer is not None:
            for place, slot in enumerate(self.slots()):
                if slot.cells.contains(self.pointer):
                    rows, columns = slot.map.values.shape
                    offset = self.pointer - slot.cells.topLeft()
                    row, column = offset.y() / slot.cells.height() * rows, offset.x() / slot.cells.width() * columns
                    return place, min(int(row), rows - 1), min(int(column), columns - 1)
        return None

    def hoverEvent(self, event: Any) -> None:
        self.pointer = None if event.isExit() else QPointF(event.pos())
        self.pointed.emit()

    def mouseClickEvent(self, event: Any) -> None:
        self.pointer = QPointF(event.pos())
        if self.enlarged is not None:
            self.enlarged = None
        elif len(self.maps) > 1 and (found := self.pointed_at()):
            self.enlarged = found[0]
        self.pointed.emit()

    @reports_errors
    def paint(self, painter: QPainter, *_: object) -> None:
        slots, line = self.slots(), self._metrics.height()
        painter.setFont(self._font)
        for slot in slots:
            peers = [slot.map, *(each for each in self.maps if each.scale and each.scale == slot.map.scale)]
            painter.drawImage(slot.cells, _shades(slot.map.values, max(_largest(each.values) for each in peers)))
            painter.setPen(pen("border"))
            painter.drawRect(slot.cells)
            self._paint_cells(painter, slot)
            self._paint_names(painter, slot)
            painter.setPen(colour("text"))
            middle = slot.cells.center()
            painter.drawText(QRectF(middle.x() - 200, slot.cells.bottom() + 2, 400, line), _CENTRE, slot.map.label)
            painter.drawText(QRectF(slot.left, middle.y() - line, 1.15 * line, 2 * line), _CENTRE, slot.map.sign)
        if found := self.pointed_at():
            painter.setPen(pen("text"))
            painter.drawRect(slots[found[0]].cell(*found[1:]))

    def _paint_cells(self, painter: QPainter, slot: Slot) -> None:
        values, size = slot.map.values, slot.cell(0, 0).size()
        length = int((size.width() - 1) / self._metrics.horizontalAdvance("0") + 0.3)
        if not slot.numbered and min(size.width(), size.height()) < 0.7 * self._metrics.height():
            return
        for row, column in np.argwhere(slot.numbered | ~np.isfinite(values)).tolist():
            value = float(values[row, column] if slot.numbered else abs(values[row, column]))
            painter.setPen(colour("text" if value else "muted"))
            painter.drawText(slot.cell(row, column).adjusted(-9, -9, 9, 9), _CENTRE, cell_text(value, length))

    def _paint_names(self, painter: QPainter, slot: Slot) -> None:
        metrics, elide = self._metrics, Qt.TextElideMode.ElideMiddle
        line, first = metrics.height(), slot.cell(0, 0)
        painter.setPen(colour("muted"))
        for row, name in enumerate(slot.map.rows if slot.names else ()):
            box = QRectF(first.left() - slot.names - 4, slot.cell(row, 0).center().y() - line, slot.names, 2 * line)
            painter.drawText(box, _RIGHT, metrics.elidedText(name, elide, slot.names - 4))
        if slot.numbered:
            for column, name in enumerate(slot.map.columns):
                box = QRectF(slot.cell(0, column).left(), first.top() - line - 1, first.width(), line)
                painter.drawText(box, _CENTRE, metrics.elidedText(name, elide, box.width() - 1))
        elif not slot.names and slot.map.sign == "" and len(slot.map.rows) > 1:
            span = f"Rows: {slot.map.rows[0]} … {slot.map.rows[-1]}"
            painter.drawText(QPointF(first.left(), first.top() - metrics.descent() - 2), span)


class HeatMapView(Figure):
    """The header reads out the cell under the pointer. A click shows one matrix alone, and the next all again."""

    def __init__(self) -> None:
        super().__init__("Matrices")
        self.sheet = _Sheet(self.font())
        self.canvas.ci.setContentsMargins(4, 0, 4, 0)
        self.canvas.addItem(self.sheet)
        self.readout = ElidedLabel("muted")
        self.readout.setAlignment(_RIGHT)
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.add_control(self.readout)
        self._header.setStretchFactor(self.readout, 1000)
        self.canvas.setToolTip("Point at a cell to read it. Click a matrix to enlarge it, and again to go back.")
        self.sheet.pointed.connect(self.redraw)
        self.sheet.geometryChanged.connect(self.redraw)
        self._style_panes()

    def show_picture(self, picture: HeatMaps) -> None:
        if [each.label for each in picture.maps] != [each.label for each in self.sheet.maps]:
            self.sheet.enlarged = None
        self.title.setText(picture.title)
        self.sheet.maps = picture.maps
        self.redraw()

    def redraw(self) -> None:
        slots, text = self.sheet.slots(), _KEY
        if self.sheet.enlarged is not None:
            text = "Click to go back"
        elif not all(slot.numbered for slot in slots):
            text = "Click to enlarge" if len(slots) > 1 else "Point at a cell"
        if found := self.sheet.pointed_at():
            place, row, column = found
            each = slots[place].map
            value = each.values[row, column]
            amount = "missing" if math.isnan(value) else "infinite (diffuse)" if math.isinf(value) else number(value, 6)
            text = f"{', '.join((each.rows[row], *each.columns[column : column + 1]))}: {amount}"
        self.readout.setText(text)
        self.sheet.update()
