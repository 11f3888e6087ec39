"""A model's equations, typeset."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from gui.widgets.math.boxes import Box
from gui.widgets.math.tex import typeset
from gui.widgets.theme import colour

_LEADING = 0.3
_SMALLEST = 0.8
"""Of the usual size. A line that would have to shrink further to fit ends in dots."""


class Formulas(QWidget):
    def __init__(self, most: int, scale: float = 1.0) -> None:
        """At most `most` lines are shown, at `scale` times the height of text."""
        super().__init__()
        self.setAccessibleName("The model's equations")
        self.lines: tuple[str, ...] = ()
        self._most, self._size = most, scale * self.fontMetrics().height()

    def show_lines(self, lines: Sequence[str]) -> None:
        """The laws of the noises are the first to go when there are too many lines."""
        if len(lines) > self._most:
            lines = [line for line in lines if r"\sim" not in line]
        shown = tuple(lines) if len(lines) <= self._most else (*lines[: self._most - 1], r"\dots")
        if shown != self.lines:
            self.lines = shown
            self._fit()
            self.update()

    def _placed(self) -> list[tuple[Box, float, float]]:
        """Each line with its size and its baseline."""
        placed, top = [], 0.0
        for box in map(typeset, self.lines):
            size = max(min(self._size, self.width() / max(box.width, 1)), _SMALLEST * self._size)
            baseline = top + max(box.ascent, 0.8) * size
            placed.append((box, size, baseline))
            top = baseline + (max(box.descent, 0.25) + _LEADING) * size
        return placed

    def _fit(self) -> None:
        bottoms = (baseline + box.descent * size + 3 for box, size, baseline in self._placed())
        self.setFixedHeight(round(max(bottoms, default=0)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for box, size, baseline in self._placed():
                room = self.width()
                if box.width * size > room + 1:
                    dots = typeset(r"\dots")
                    room -= round(dots.width * size) + 2
                    dots.paint(painter, QPointF(room + 2, round(baseline)), size, colour("text"), colour("accent"))
                painter.setClipRect(0, 0, room, self.height())
                box.paint(painter, QPointF(0, round(baseline)), size, colour("text"), colour("accent"))
                painter.setClipping(False)
