"""A phase's equations, each in symbols and again with this step's numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QSize
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.models.explain.equations import Equation
from gui.widgets.math.boxes import Box
from gui.widgets.math.tex import typeset
from gui.widgets.theme import colour

_GAP, _LEADING = 0.45, 0.32
"""In ems: between the symbols and the numbers, and between lines."""
_LEGIBLE = 0.88
"""As a share of the height of a line of ordinary text: the size below which an equation takes its shorter form."""


@dataclass(frozen=True)
class _EquationLine:
    name: str
    symbols: Box
    numbers: Box
    indent: float
    """Where the numbers begin."""

    @property
    def width(self) -> float:
        return max(self.symbols.width, self.indent + self.numbers.width if self.numbers.inks else 0)

    @property
    def ascent(self) -> float:
        return max(self.symbols.ascent, self.numbers.ascent, 0.85)

    @property
    def height(self) -> float:
        return self.ascent + max(self.symbols.descent, self.numbers.descent, 0.35) + _LEADING


class EquationView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName("Equations of this phase")
        self.equations: tuple[Equation, ...] = ()
        self._sizes: dict[tuple[str, ...], float] = {}
        self._cuts: dict[tuple[str, ...], list[int]] = {}

    def minimumSizeHint(self) -> QSize:
        return QSize(260, 4 * self.fontMetrics().height())

    def show_equations(self, equations: Sequence[Equation]) -> None:
        self.equations = tuple(equations)
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._sizes.clear()
        self._cuts.clear()

    def _arranged(self, equations: Sequence[Equation], left: float) -> list[_EquationLine]:
        """The numbers in a column beside the symbols, or below them, or straight after them if nothing else fits."""
        pairs = [(equation.name, typeset(equation.symbols), typeset(equation.numbers)) for equation in equations]
        column = max((symbols.width for _, symbols, numbers in pairs if numbers.inks), default=0) + _GAP
        beside = [_EquationLine(name, symbols, numbers, column) for name, symbols, numbers in pairs]
        ragged = [_EquationLine(name, symbols, numbers, symbols.width + _GAP) for name, symbols, numbers in pairs]
        below = [
            line
            for name, symbols, numbers in pairs
            for line in (_EquationLine(name, symbols, Box(), 0), _EquationLine("", Box(), numbers, 1.2))
            if line.symbols.inks or line.numbers.inks
        ]
        lines = below if self._fitting_size(below, left) > 1.15 * self._fitting_size(beside, left) else beside
        size = self._fitting_size(lines, left)
        cramped = size < _LEGIBLE * self.fontMetrics().height()
        return ragged if cramped and self._fitting_size(ragged, left) > size else lines

    def _fitted(self, left: float) -> list[_EquationLine]:
        """The fullest forms that are legible. A phase once shortened stays so, or it would flicker."""
        shown = list(self.equations)
        cuts = self._cuts.setdefault(tuple(equation.symbols for equation in shown), [])
        for place in cuts:
            shown[place] = shown[place].shorter or shown[place]
        legible = _LEGIBLE * self.fontMetrics().height()
        while True:
            lines = self._arranged(shown, left)
            places = [place for place, equation in enumerate(shown) if equation.shorter]
            if not places or self._fitting_size(lines, left) >= legible:
                return lines
            sizes = [
                _EquationLine("", typeset(e.symbols), typeset(e.numbers), typeset(e.symbols).width + _GAP)
                for e in shown
            ]
            wide = [place for place in places if sizes[place].width * legible > self.width() - left]
            if not wide and sum(line.height for line in sizes) * legible <= self.height():
                return lines  # what is too wide has no shorter form
            place = wide[0] if wide else max(places, key=lambda place: (round(sizes[place].height), sizes[place].width))
            cuts.append(place)
            shown[place] = shown[place].shorter or shown[place]

    def _layout(self) -> tuple[list[_EquationLine], float, float]:
        """The lines, where they begin, and their size in pixels to the em."""
        left = max(self.fontMetrics().horizontalAdvance(equation.name) for equation in self.equations) + 12
        lines = self._fitted(left)
        # A phase keeps the smallest size it has needed, so that the text does not pulse while playing.
        symbols = tuple(equation.symbols for equation in self.equations)
        phase = (*symbols, str(len(lines)), str(self._cuts[symbols]))
        size = self._sizes[phase] = min(self._fitting_size(lines, left), self._sizes.get(phase, 1e9))
        return lines, left, size

    def _fitting_size(self, lines: list[_EquationLine], left: float) -> float:
        return min(
            1.35 * self.fontMetrics().height(),
            (self.width() - left) / max(line.width for line in lines),
            self.height() / sum(line.height for line in lines),
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.equations:
            return
        lines, left, size = self._layout()
        spare = self.height() - size * sum(line.height for line in lines)
        slack = min(spare / (len(lines) + 1), 0.6 * size)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(colour("muted"))
            top = (spare - slack * (len(lines) - 1)) / 2
            for line in lines:
                baseline = round(top + (line.ascent + _LEADING / 2) * size)
                painter.drawText(QPointF(0, baseline), line.name)
                for box, x in ((line.symbols, left), (line.numbers, left + line.indent * size)):
                    box.paint(painter, QPointF(x, baseline), size, colour("text"), colour("accent"))
                top += line.height * size + slack
