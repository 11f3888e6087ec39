"""Axes whose labels are written by a function."""

import html

import pyqtgraph as pg
from PySide6.QtGui import QFontMetrics

from core.workspace.findings.ticks import TickText, plain_tick
from gui.plots.parts.painting import reports_errors

_OVERHANG = 18
"""The pixels by which a label, with its margins, may be longer than its axis."""
_EDGE, _LEAST_ROOM = 8, 11
"""In pixels: half a label's height, and the distance at which two labels touch."""
_GAP = 6
"""The least pixels between two labels that stand side by side."""


class Axis(pg.AxisItem):
    """Ticks at round numbers, at least `room` pixels apart."""

    def __init__(self, side: str, room: int) -> None:
        self._room = room
        self._text: TickText = plain_tick
        self._whole = False
        super().__init__(side)
        self.geometryChanged.connect(self._repaint_scene)

    def _repaint_scene(self) -> None:
        """The grid lies outside the axis's own box, so Qt would leave scraps of it where it was."""
        if (scene := self.scene()) is not None:
            scene.update()

    def describe(self, label: str, text: TickText = plain_tick, whole: bool = False) -> None:
        label = html.escape(label)
        if (label, text, whole) == (self.labelText, self._text, self._whole):
            return
        if label != self.labelText:
            self.setLabel(label)
            self.resizeEvent()  # centres the new text
        self._text, self._whole = text, whole
        self.picture = None
        self.update()

    def resizeEvent(self, event: object = None) -> None:
        """In a very short pane the label would run into its neighbour's, so the legend has to name the curve."""
        super().resizeEvent(event)
        if self.label is not None and self.orientation == "left":
            self.label.setOpacity(float(self.label.boundingRect().width() <= self.size().height() + _OVERHANG))

    @reports_errors
    def paint(self, *arguments: object) -> None:
        super().paint(*arguments)

    def show_values(self, shown: bool) -> None:
        if shown != self.style["showValues"]:
            self.setStyle(showValues=shown)

    def setVisible(self, visible: bool) -> None:
        if visible != self.isVisible():
            super().setVisible(visible)
            self.setStyle()  # gives up its room, or takes it back

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        # On a short axis the ticks move closer, since a single one would give no scale.
        share = min(self._room / max(size, 1), max(_LEAST_ROOM / max(size, 1), 0.22))
        least = max(abs(high - low) * share, self._whole)
        if not 0 < least < float("inf"):
            return []
        decade = float("1e" + f"{least:e}".partition("e")[2])
        steps = [decade * step for step in (0.5, 1, 2, 5, 10)]
        place = next(place for place, step in enumerate(steps) if step >= least)
        # A label at the very end of an axis is not drawn.
        edge = abs(high - low) * min(_EDGE / max(size, 1), 0.25)
        first, last = (min(low, high) + edge) / steps[place], (max(low, high) - edge) / steps[place]
        is_lone = last // 1 + -first // 1 < 1
        finer = steps[place - 1]
        has_room = finer >= self._whole and finer * size >= _LEAST_ROOM * abs(high - low)
        if self.orientation == "left":
            return [(finer if is_lone and has_room else steps[place], 0)]
        for step in (*steps[place:], 20 * decade):
            ends = (self._text(end // step * step, step) for end in (low, high))
            width = max(QFontMetrics(self.font()).size(0, text).width() for text in ends)
            if step * size >= (width + _GAP) * abs(high - low):
                break
        return [(step, 0)]

    def end_labels(self) -> list[str]:
        """About the longest labels that the present range needs."""
        levels = self.tickSpacing(self.range[0], self.range[1], self.geometry().height())
        return [self._text(end, spacing) for spacing, _ in levels for end in self.range]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._text(value, spacing) for value in values]
