"""A phase's equations, each in symbols and again with this step's numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QSize
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.models.walk import Equation
from gui.theme import colour
from gui.widgets.math.boxes import Box, overlay
from gui.widgets.math.tex import typeset

_GAP, _LEADING = 0.45, 0.32
"""In ems: between the symbols and the numbers, and between lines."""


@dataclass(frozen=True)
class _Line:
    name: str
    box: Box

    @property
    def ascent(self) -> float:
        return max(self.box.ascent, 0.85)

    @property
    def height(self) -> float:
        return self.ascent + max(self.box.descent, 0.35) + _LEADING


class EquationView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName("Equations of this phase")
        self.equations: tuple[Equation, ...] = ()
        self._sizes: dict[tuple[str, ...], float] = {}

    def minimumSizeHint(self) -> QSize:
        return QSize(260, 4 * self.fontMetrics().height())

    def show_equations(self, equations: Sequence[Equation]) -> None:
        self.equations = tuple(equations)
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._sizes.clear()

    def _arrangements(self) -> tuple[list[_Line], list[_Line]]:
        """The numbers beside the symbols, and the numbers below them."""
        pairs = [(equation.name, typeset(equation.symbols), typeset(equation.numbers)) for equation in self.equations]
        column = max(symbols.width for _, symbols, _ in pairs) + _GAP
        beside = [_Line(name, overlay(symbols, numbers.placed(column))) for name, symbols, numbers in pairs]
        below = [
            line for name, symbols, numbers in pairs for line in (_Line(name, symbols), _Line("", numbers.placed(1.2)))
        ]
        return beside, below

    def _fitting_size(self, lines: list[_Line], left: float) -> float:
        return min(
            1.35 * self.fontMetrics().height(),
            (self.width() - left) / max(line.box.width for line in lines),
            self.height() / sum(line.height for line in lines),
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.equations:
            return
        left = max(self.fontMetrics().horizontalAdvance(equation.name) for equation in self.equations) + 12
        beside, below = self._arrangements()
        lines = below if self._fitting_size(below, left) > 1.15 * self._fitting_size(beside, left) else beside
        # A phase keeps the smallest size it has needed, so that the text does not pulse while playing.
        phase = (*(equation.symbols for equation in self.equations), str(lines is below))
        size = self._sizes[phase] = min(self._fitting_size(lines, left), self._sizes.get(phase, 1e9))
        spare = self.height() - size * sum(line.height for line in lines)
        slack = min(spare / (len(lines) + 1), 0.6 * size)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(colour("muted"))
            top = (spare - slack * (len(lines) - 1)) / 2
            for line in lines:
                baseline = round(top + (line.ascent + _LEADING / 2) * size)
                painter.drawText(QPointF(0, baseline), line.name)
                line.box.paint(painter, QPointF(left, baseline), size, colour("text"), colour("accent"))
                top += line.height * size + slack
