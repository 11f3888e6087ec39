"""Series over time in stacked panes, with bands, a crosshair, and only what the stepper has revealed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from core.arrays import Vector
from core.models.walk import Stage
from core.wording import number
from gui import theme
from gui.plots.axes import Axis, TickText, plain_tick
from gui.plots.decimate import thin_band, thin_line
from gui.plots.figure import Figure, pen
from gui.plots.items import Band, new_line
from gui.plots.legend import Entry
from gui.plots.readout import Readout
from gui.plots.time_ticks import time_ticks
from gui.plots.timeline import Timeline

_SPARSE = 260
"""With fewer steps than this in view, lines are thicker and dotted traces show as dots."""


@dataclass(frozen=True, eq=False)
class Trace:
    entry: Entry
    pane: int
    values: Vector
    stage: Stage
    """When the stepper reveals each value."""
    band: tuple[Vector, Vector] | None = None
    shaded: bool = False
    """Whether the band is drawn. The readout and the stepper's marker give it either way."""
    stems: bool = False
    """Drawn as bars from zero when zoomed in, as suits returns and errors."""
    text: Callable[[float], str] = number


class _Drawing:
    """The items of one trace."""

    def __init__(self, pane: pg.PlotItem) -> None:
        self.pane = pane
        self.band, self.line, self.whisker = Band(), new_line(), new_line()
        self.dot = pg.ScatterPlotItem(size=9)
        self.items = (self.band, self.line, self.whisker, self.dot)
        self.whisker.setZValue(20)
        self.dot.setZValue(21)
        for item in self.items:
            pane.addItem(item, ignoreBounds=True)


class TimePlot(Figure):
    def __init__(self, title: str, timeline: Timeline, heights: Sequence[int] = (1,)) -> None:
        super().__init__(title)
        self.timeline = timeline
        self.traces: tuple[Trace, ...] = ()
        self._drawings: dict[str, _Drawing] = {}
        self._floors: dict[int, float | None] = {}
        self._crosshairs: list[pg.InfiniteLine] = []
        self._cursors: list[pg.InfiniteLine] = []
        self._press: tuple[float, tuple[float, float]] | None = None
        self._dragging = False
        for height in heights:
            pane = self.add_pane(height, left=Axis("left", 24))
            pane.getAxis("left").setStyle(hideOverlappingLabels=False)
            pane.getAxis("left").setWidth(round(4.2 * self.fontMetrics().height()))
            pane.showAxis("bottom", len(self.panes) == len(heights))
            for lines in (self._crosshairs, self._cursors):
                lines.append(pg.InfiniteLine())
                lines[-1].hide()
                pane.addItem(lines[-1], ignoreBounds=True)
        self.readout = Readout(self.canvas)
        self.menu.addSeparator()
        self.menu.addAction("Show all dates", timeline.show_all)
        self.canvas.viewport().installEventFilter(self)
        self.panes[0].vb.sigResized.connect(self.redraw)
        timeline.changed.connect(self.redraw)
        timeline.hovered.connect(self._show_hover)

    def describe_pane(self, pane: int, label: str, text: TickText = plain_tick, floor: float | None = None) -> None:
        """Name a pane's axis. With a `floor`, the axis always starts there."""
        self.panes[pane].getAxis("left").describe(label, text)
        self._floors[pane] = floor

    def set_traces(self, traces: Sequence[Trace]) -> None:
        self.traces = tuple(traces)
        self.legend.set_entries([trace.entry for trace in traces])
        self.redraw()

    def showEvent(self, event: QShowEvent) -> None:
        self.redraw()

    def known(self, trace: Trace) -> range:
        cursor = self.timeline.cursor
        return cursor.known(trace.stage) if cursor else range(len(trace.values))

    def _shown(self) -> list[Trace]:
        return [trace for trace in self.traces if trace.entry.key not in self.legend.hidden]

    def redraw(self) -> None:
        if not self.isVisible():
            return
        low, high = self.timeline.span
        columns = max(int(self.panes[0].vb.width()), 50)
        extents: list[list[Vector]] = [[] for _ in self.panes]
        unused = dict(self._drawings)
        for order, trace in enumerate(self._shown()):
            key = trace.entry.key
            if unused.pop(key, None) is None:
                self._drawings[key] = _Drawing(self.panes[trace.pane])
            self._drawings[key].line.setZValue(order)
            extents[trace.pane] += self._draw(trace, self._drawings[key], columns)
        for key, drawing in unused.items():
            for item in drawing.items:
                drawing.pane.removeItem(item)
            del self._drawings[key]

        cursor = self.timeline.cursor
        for index, pane in enumerate(self.panes):
            pane.setRange(xRange=(low, high), yRange=_y_range(extents[index], self._floors.get(index)), padding=0)
            pane.getAxis("left").setStyle(showValues=bool(extents[index]))
            self._crosshairs[index].setPen(pen("muted", dashed=True))
            self._cursors[index].setPen(pen("text", opacity=0.55))
            self._cursors[index].setPos(cursor.time if cursor else 0)
            self._cursors[index].setVisible(cursor is not None)
        most = columns // self.fontMetrics().horizontalAdvance("28 May 2000" if high - low < 1500 else "2000 200")
        self.panes[-1].getAxis("bottom").setTicks([time_ticks(self.timeline.labels.times, low, high, most)])
        self._show_hover()

    def _draw(self, trace: Trace, drawing: _Drawing, columns: int) -> list[Vector]:
        """Draw what is revealed. Return the values that the axis must cover, which include what is still
        hidden, so that the scale holds still while stepping."""
        low, high = self.timeline.span
        in_view = range(max(math.floor(low), 0), min(math.ceil(high) + 1, len(trace.values)))
        known, role = self.known(trace), trace.entry.colour
        steps = range(max(in_view.start, known.start), max(min(in_view.stop, known.stop), in_view.start))
        steps = steps if len(steps) else range(0)
        sparse = len(in_view) < _SPARSE

        x, y = thin_line(trace.values, steps, max(columns * len(steps) // max(len(in_view), 1), 1))
        extent = [y if steps == in_view else thin_line(trace.values, in_view, columns)[1]]
        if trace.stems and sparse:
            width = min(max(0.55 * columns / (high - low), 1), 6)
            bar = pen(role, width)
            bar.setCapStyle(Qt.PenCapStyle.FlatCap)
            ends = np.column_stack([np.zeros_like(y), np.nan_to_num(y)]).ravel()
            drawing.line.setData(np.repeat(x, 2), ends, pen=bar, connect="pairs", antialias=False)
            extent.append(np.zeros(1))
        else:
            width = 1 if trace.stems else 2 if sparse else 1.15
            drawing.line.setData(x, y, pen=pen(role, width), connect="finite", antialias=not trace.stems)

        drawing.band.setVisible(trace.shaded)
        if trace.band is not None and trace.shaded:
            band = thin_band(*trace.band, steps, columns)
            drawing.band.set_data(*band, theme.colour(role, 0.2))
            extent += band[1:] if steps == in_view else thin_band(*trace.band, in_view, columns)[1:]
        self._mark(trace, drawing, known)
        return extent

    def _mark(self, trace: Trace, drawing: _Drawing, known: range) -> None:
        """A dot on the value at the stepper's cursor, and a whisker on the one that this phase produced."""
        cursor = self.timeline.cursor
        time = cursor.time if cursor else -1
        marked = time in known and math.isfinite(trace.values[time])
        latest = cursor is not None and trace.stage == max(
            (other.stage for other in self._shown() if other.band and time in self.known(other)), default=None
        )
        drawing.dot.setVisible(marked)
        drawing.whisker.setVisible(marked and latest and trace.band is not None)
        if marked:
            role = trace.entry.colour
            drawing.dot.setData([time], [trace.values[time]], brush=theme.colour(role), pen=pen("surface", 1.5))
            if trace.band is not None:
                ends = np.array([edge[time] for edge in trace.band])
                drawing.whisker.setData(np.full(2, float(time)), ends, pen=pen(role, 3))

    def _show_hover(self) -> None:
        time = self.timeline.hover
        for line in self._crosshairs:
            line.setPos(time or 0)
            line.setVisible(time is not None)
        if time is None or not self.isVisible():
            self.readout.hide()
            return
        rows = [
            (trace.entry, trace.text(trace.values[time]), _band_text(trace, time))
            for trace in self._shown()
            if time in self.known(trace)
        ]
        x = self.canvas.mapFromScene(self.panes[0].vb.mapViewToScene(QPointF(time, 0))).x()
        self.readout.show_values(self.timeline.labels[time], rows, x)

    def x_at(self, position: QPointF) -> float:
        """The time, in steps, under a point of the canvas."""
        return float(self.panes[0].vb.mapSceneToView(self.canvas.mapToScene(position.toPoint())).x())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Wheel to zoom, drag to pan, click to jump. The timeline owns the view, so pyqtgraph gets no input."""
        if event.type() == QEvent.Type.Leave:
            self.timeline.set_hover(None)
        elif isinstance(event, QWheelEvent):
            self.timeline.zoom(0.998 ** event.angleDelta().y(), self.x_at(event.position()))
            return True
        elif isinstance(event, QMouseEvent) and len(self.timeline):
            self._on_mouse(event)
            return True
        return False

    def _on_mouse(self, event: QMouseEvent) -> None:
        pixel, x = event.position().x(), self.x_at(event.position())
        low, high = self.timeline.span
        time = min(max(round(x), 0), len(self.timeline) - 1) if low <= x <= high else None
        if event.type() == QEvent.Type.MouseMove:
            if self._press is not None:
                start, (low, high) = self._press
                self._dragging |= abs(pixel - start) >= QApplication.startDragDistance() / 2
                if self._dragging:
                    shift = (start - pixel) * (high - low) / self.panes[0].vb.width()
                    self.timeline.set_span(low + shift, high + shift)
            self.timeline.set_hover(None if self._dragging else time)
        elif event.button() != Qt.MouseButton.LeftButton:
            return
        elif event.type() == QEvent.Type.MouseButtonPress:
            self._press = pixel, self.timeline.span
        elif event.type() == QEvent.Type.MouseButtonRelease:
            clicked = self._press is not None and not self._dragging
            self._press, self._dragging = None, False
            if clicked and time is not None:
                self.timeline.set_hover(None)
                self.timeline.clicked.emit(time)


def _band_text(trace: Trace, time: int) -> str:
    return "" if trace.band is None else " to ".join(trace.text(edge[time]) for edge in trace.band)


def _y_range(parts: list[Vector], floor: float | None) -> tuple[float, float]:
    values = np.concatenate([*parts, []])
    values = values[np.abs(values) < 1e150]
    if not len(values):
        return 0.0, 1.0
    low, high = float(values.min()) if floor is None else floor, float(values.max())
    margin = 0.06 * (high - low) or abs(high) or 1.0
    return low - margin * (floor is None), high + margin
