"""The values under the crosshair."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from core.workspace.findings.layers import Entry
from gui.widgets.theme import colour

_PAD, _GAP = 7, 12


class Readout(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.heading = ""
        self.rows: list[tuple[str, str, str]] = []
        self._colours: list[str] = []
        self._widths = [0, 0, 0]
        self._depth = 1
        self.hide()

    def show_values(self, heading: str, rows: Sequence[tuple[Entry, str, str]], x: int) -> None:
        """Each row is a curve, its value and a remark. The box goes beside the crosshair at `x`."""
        self.heading = heading
        self.rows = [(entry.name or entry.label, value, remark) for entry, value, remark in rows]
        self._colours = [entry.colour for entry, _, _ in rows]
        measure = self.fontMetrics().horizontalAdvance
        self._widths = [max((measure(row[k]) + _GAP for row in self.rows if row[k]), default=0) for k in range(3)]
        canvas, line = self.parentWidget(), self.fontMetrics().height()
        # Rows that would run off the bottom continue in another column.
        room = max((canvas.height() - 4 - _PAD) // line - 1, 1) if canvas else 1
        columns = max(math.ceil(len(rows) / room), 1)
        self._depth = math.ceil(len(rows) / columns)
        width = max(columns * (sum(self._widths) + _GAP) - _GAP, measure(heading)) + 2 * _PAD
        left = x + _GAP if canvas and x + _GAP + width < canvas.width() else x - _GAP - width
        self.setGeometry(max(left, 0), 4, width, (self._depth + 1) * line + _PAD)
        self.show()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        line = self.fontMetrics().height()
        with QPainter(self) as painter:
            painter.setPen(colour("border"))
            painter.setBrush(colour("surface", 0.94))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            painter.setPen(colour("text"))
            painter.drawText(QRect(_PAD, _PAD // 2, self.width(), line), self.heading)
            for number, (row, role) in enumerate(zip(self.rows, self._colours, strict=True)):
                column, place = divmod(number, self._depth)
                x, y = _PAD + column * (sum(self._widths) + _GAP), _PAD // 2 + (place + 1) * line
                painter.fillRect(x, y + line // 2 - 1, _GAP - 4, 3, colour(role))
                for text, width, ink in zip(row, self._widths, ("muted", "text", "muted"), strict=True):
                    painter.setPen(colour(ink))
                    painter.drawText(QRect(x + _GAP, y, width, line), text)
                    x += width
