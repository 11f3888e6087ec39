"""Curves over prices with counts beneath, a readout under the pointer, and two lines to drag."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent

from core.workspace.findings.charts import AxisLabel, PointReading
from core.workspace.findings.layers import Bars, Range
from core.workspace.findings.ticks import plain_tick
from gui.plots.gestures import GRIP
from gui.plots.parts.axes import Axis
from gui.plots.parts.pens import caption_line, pen
from gui.plots.parts.readout import Readout
from gui.plots.xy_plot import XYPlot
from gui.widgets import theme

_ZOOMS = 0.02, 4.0
"""The narrowest and widest view, as shares of the fitted one."""


class DensityPlot(XYPlot):
    """The wheel zooms, a drag beside the lines pans, and a double click shows the fitted range again."""

    dragged = Signal(float, float, object)
    """The two lines, lowest first, and an object that is the same throughout one drag."""
    clicked = Signal(float)

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.lines: Range | None = None
        self.readout = Readout(self.canvas)
        self._read: Callable[[float], PointReading] | None = None
        self._counts: Bars | None = None
        self._fitted: Range = 0.0, 1.0
        self._lowest = 0.0
        self._write: Callable[[float], str] = str
        self._zoomed: Range | None = None
        self._pointer: float | None = None
        self._held: tuple[float, object] | None = None
        """During a drag: the line that stays, and the gesture."""
        self._anchor: float | None = None
        self._panned = False

        self._price_axis, self._count_axis = Axis("bottom", 60), Axis("left", 16)
        self._below = self.add_pane(self._count_axis, self._price_axis, stretch=16)
        self.canvas.ci.layout.setRowStretchFactor(0, 84)
        self.x_axis.hide()
        self._count_axis.setStyle(hideOverlappingLabels=False)
        line = self.fontMetrics().height()
        self._below.setMinimumHeight(4.2 * line)
        for axis in (self.y_axis, self._count_axis):
            axis.setWidth(self.fontMetrics().horizontalAdvance("−0.0000") + line + 12)
        self._bars = pg.BarGraphItem(x=[], height=[], width=1)
        self._below.add(self._bars)
        self._crosshair, *self._handles = (pg.InfiniteLine(), pg.InfiniteLine(label=""), pg.InfiniteLine(label=""))
        for item in (self._crosshair, *self._handles):
            item.setZValue(1000)
            item.hide()
            self._pane.add(item)
        for handle in self._handles:
            handle.addMarker("<|>", 0.5, 11)
        self.menu.addSeparator()
        self.menu.addAction("Show the whole density", self.show_all)
        self.canvas.viewport().installEventFilter(self)

    def show_chart(self, chart: Any) -> None:
        if chart.x != self._fitted:
            self._zoomed = None
        self._counts, self._fitted, self.lines, self._read = chart.counts, chart.x, chart.lines, chart.read
        self._lowest, self._write = chart.lowest, chart.write
        self._count_axis.describe(chart.counts.label if chart.counts else "")
        self._price_axis.describe(chart.x_axis.text, chart.x_axis.ticks)
        super().show_chart(replace(chart, x_axis=AxisLabel()))

    def show_nothing(self, reason: str) -> None:
        self._counts = self.lines = self._zoomed = self._read = None
        super().show_nothing(reason)

    def show_all(self) -> None:
        self._zoomed = None
        self.redraw()

    @property
    def span(self) -> Range:
        return self._zoomed or self._fitted

    def redraw(self) -> None:
        self._ranges = self.span, self._ranges[1]
        super().redraw()
        counts = self._counts
        self._bars.setVisible(counts is not None)
        for axis in (self._price_axis, self._count_axis):
            axis.setStyle(showValues=counts is not None)
        if counts is not None:
            brush = theme.colour(counts.colour, counts.opacity)
            self._bars.setOpts(x=counts.x, height=counts.y, width=counts.width, brush=brush, pen=pg.mkPen(brush))
            most = max(counts.y.max(initial=0), 1)
            self._below.look_at(self.span, (0, 1.45 * most))
            self._count_axis.setTicks([[(most, plain_tick(most, 1))]])
        for place, handle in enumerate(self._handles):
            handle.setVisible(self.lines is not None)
            if self.lines is not None:
                line, (low, high) = self.lines[place], self.span
                handle.setPos(at := self._in_sight(line))
                # A label stands outside the range, unless the edge of the chart leaves it no room there.
                share = (at - low) / (high - low)
                handle.label.anchors = [(-0.08 if share < 0.08 or (place and share < 0.92) else 1.08, 0.5)] * 2
                handle.label.setPosition(0.66 - 0.14 * place * (self._in_sight(self.lines[0]) == at))
                handle.setPen(pen("text", 2, opacity=0.6))
                caption_line(handle.label, f"{'← ' * bool(line < low)}{self._write(line)}{' →' * bool(line > high)}")
        self._show_pointer()

    def _in_sight(self, line: float) -> float:
        """A line beyond the chart waits at its edge, where it can be taken hold of."""
        low, high = self.span
        margin = 0.004 * (high - low)
        return min(max(line, low + margin), high - margin)

    def _show_pointer(self) -> None:
        at = self._pointer
        reading = None if at is None or self._read is None else self._read(at)
        self._crosshair.setVisible(reading is not None)
        if at is None or reading is None:
            self.readout.hide()
            return
        self._crosshair.setPos(at)
        self._crosshair.setPen(pen("muted", dashed=True))
        rows = [row for row in reading[1] if row[0].key not in self.legend.hidden]
        # In the far corner, where it hides neither the peak nor what is pointed at.
        low, high = self.span
        self.readout.show_values(reading[0], rows, self.pixel_at(low if 2 * at > low + high else high))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self._pointer = None
            self._show_pointer()
        elif isinstance(event, QWheelEvent) and self.layers:
            self._zoom(0.998 ** event.angleDelta().y(), self.x_at(event.position()))
        elif isinstance(event, QMouseEvent) and self.layers:
            self._on_mouse(event)
        return isinstance(event, QWheelEvent | QMouseEvent)

    def _zoom(self, factor: float, about: float) -> None:
        low, high = self.span
        share = (high - low) / (self._fitted[1] - self._fitted[0])
        factor = min(max(factor, _ZOOMS[0] / share), _ZOOMS[1] / share)
        self._zoomed = about + (low - about) * factor, about + (high - about) * factor
        self.redraw()

    def _on_mouse(self, event: QMouseEvent) -> None:
        x, kind, (low, high) = self.x_at(event.position()), event.type(), self.span
        gaps = [abs(event.position().x() - self.pixel_at(self._in_sight(line))) for line in self.lines or ()]
        gripping = min(gaps, default=GRIP + 1) <= GRIP
        if kind == QEvent.Type.MouseMove:
            shape = Qt.CursorShape.SplitHCursor if gripping or self._held else Qt.CursorShape.ArrowCursor
            self.canvas.viewport().setCursor(shape)
            self._pointer = x if low <= x <= high and not (gripping or self._held or self._anchor) else None
            self._move(x)
        elif event.button() != Qt.MouseButton.LeftButton:
            return
        elif kind == QEvent.Type.MouseButtonRelease:
            if self._anchor is not None and not self._panned:
                self.clicked.emit(x)
            self._held = self._anchor = None
        elif kind == QEvent.Type.MouseButtonDblClick:
            self.show_all()
        elif gripping and self.lines is not None:
            self._held = self.lines[gaps[0] <= gaps[1]], object()
        else:
            self._anchor, self._panned = x, False

    def _move(self, x: float) -> None:
        low, high = self.span
        if self._held is not None:
            other, gesture = self._held
            # To the decimal place that a pixel can tell apart.
            places = -int(f"{2 * (high - low) / self._pane.view.width():e}".partition("e")[2])
            x = round(min(max(x, low, self._lowest), high), places)
            if x != other:
                self.dragged.emit(min(x, other), max(x, other), gesture)
        elif self._anchor is not None and (self._panned or abs(self.pixel_at(x) - self.pixel_at(self._anchor)) > 3):
            self._panned = True
            self._zoomed = low + self._anchor - x, high + self._anchor - x
            self.redraw()
        self._show_pointer()
