"""Series over time in stacked panes, with bands, a crosshair, and only what the stepper has revealed."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QShowEvent

from core.arrays import Vector
from core.models.walk import Stage
from core.wording import number
from gui import theme
from gui.plots.axes import Axis, TickText, plain_tick
from gui.plots.decimate import thin_band, thin_line
from gui.plots.figure import Figure, pen
from gui.plots.gestures import Gestures
from gui.plots.items import Band, new_line
from gui.plots.keys import TimeKeys
from gui.plots.legend import Entry
from gui.plots.readout import Readout
from gui.plots.time_ticks import time_ticks
from gui.plots.timeline import Timeline

_SPARSE = 260
"""With fewer steps than this in view, lines are thicker and stems are drawn as bars."""


@dataclass(frozen=True, eq=False)
class Trace:
    entry: Entry
    pane: int
    values: Vector
    stage: Stage = Stage.OBSERVE
    """When the stepper reveals each value."""
    band: tuple[Vector, Vector] | None = None
    shaded: bool = False
    """Whether the band is drawn. The readout and the stepper's marker give it either way."""
    look: Literal["line", "stems", "dots"] = "line"
    """Stems are bars from zero when zoomed in, as suits returns. Dots suit a few events among NaNs."""
    text: Callable[[float], str] = number
    sets_scale: bool = True
    """False lets the trace run off the axis, unless it is alone in its pane."""
    dot_size: float = 6


@dataclass(frozen=True)
class Split:
    """A line just before step `at`, with a word on each side. Within `limits`, the user can drag it."""

    at: int
    before: str
    after: str
    limits: tuple[int, int] | None = None

    @property
    def movable(self) -> bool:
        return self.limits is not None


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
    split_moved = Signal(int)
    """The user has dragged the split and let go."""

    def __init__(self, title: str, timeline: Timeline, heights: Sequence[int] = (1,)) -> None:
        super().__init__(title)
        self.timeline = timeline
        self.traces: tuple[Trace, ...] = ()
        self._drawings: dict[tuple[str, int], _Drawing] = {}
        self._floors: dict[int, float | None] = {}
        self._crosshairs: list[pg.InfiniteLine] = []
        self._cursors: list[pg.InfiniteLine] = []
        self._splits: list[pg.InfiniteLine] = []
        self.split: Split | None = None
        self.set_panes(heights)
        self.readout = Readout(self.canvas)
        self.menu.addSeparator()
        self.menu.addAction("Show all dates", timeline.show_all)
        self._split_labels = [
            pg.InfLineLabel(self._splits[0], "", position=0.93, anchors=[(side, 0.5)] * 2) for side in (1.05, -0.08)
        ]
        Gestures(self)
        TimeKeys(self)
        self.panes[0].vb.sigResized.connect(self.redraw)
        timeline.changed.connect(self.redraw)
        timeline.hovered.connect(self._show_hover)

    def set_panes(self, heights: Sequence[int]) -> None:
        """Have one pane for each of these shares of the height. Another number of panes drops the traces."""
        if len(heights) != len(self.panes):
            self.traces = ()
            self._erase(list(self._drawings))
        while len(self.panes) > len(heights):
            self.canvas.removeItem(self.panes.pop())
            self.canvas.ci.layout.setRowStretchFactor(len(self.panes), 0)
            for lines in (self._crosshairs, self._cursors, self._splits):
                lines.pop()
        while len(self.panes) < len(heights):
            pane = self.add_pane(left=Axis("left", 24))
            pane.getAxis("left").setStyle(hideOverlappingLabels=False)
            for lines in (self._crosshairs, self._cursors, self._splits):
                lines.append(pg.InfiniteLine())
                lines[-1].hide()
                pane.addItem(lines[-1], ignoreBounds=True)
        for row, (pane, height) in enumerate(zip(self.panes, heights, strict=True)):
            self.canvas.ci.layout.setRowStretchFactor(row, height)
            pane.showAxis("bottom", pane is self.panes[-1])
            pane.getAxis("bottom").setHeight(self.fontMetrics().height() + 6 if pane is self.panes[-1] else 0)

    def _erase(self, keys: Iterable[tuple[str, int]]) -> None:
        for drawing in map(self._drawings.pop, keys):
            for item in drawing.items:
                drawing.pane.removeItem(item)

    def describe_pane(self, pane: int, label: str, text: TickText = plain_tick, floor: float | None = None) -> None:
        """Name a pane's axis. With a `floor`, the axis always starts there."""
        self.panes[pane].getAxis("left").describe(label, text)
        self._floors[pane] = floor

    def set_traces(self, traces: Sequence[Trace]) -> None:
        """Traces in different panes may share an entry's key, and are then shown and hidden together."""
        self.traces = tuple(traces)
        self.legend.set_entries([trace.entry for trace in traces if trace.entry.label])
        self.redraw()

    def set_split(self, split: Split | None) -> None:
        self.split = split
        for line in self._splits:
            line.setVisible(split is not None)
            if split is not None:
                line.setPos(split.at - 0.5)
                line.setPen(pen("text", 2 if split.movable else 1, opacity=0.7))
                line.setZValue(30)
        for label, text in zip(self._split_labels, (split.before, split.after) if split else (), strict=False):
            label.setColor(theme.colour("text"))
            label.fill = pg.mkBrush(theme.colour("surface", 0.8))
            label.setFormat(text.replace("{", "{{").replace("}", "}}"))

    def preview_split(self, at: int) -> None:
        if self.split is not None and self.split.limits is not None:
            self.set_split(replace(self.split, at=min(max(at, self.split.limits[0]), self.split.limits[1])))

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
        spare: list[list[Vector]] = [[] for _ in self.panes]
        unused = dict(self._drawings)
        for order, trace in enumerate(self._shown()):
            key = trace.entry.key, trace.pane
            if unused.pop(key, None) is None:
                self._drawings[key] = _Drawing(self.panes[trace.pane])
            self._drawings[key].line.setZValue(order)
            (extents if trace.sets_scale else spare)[trace.pane] += self._draw(trace, self._drawings[key], columns)
        self._erase(unused)

        cursor = self.timeline.cursor
        extents = [main or rest for main, rest in zip(extents, spare, strict=True)]
        for index, pane in enumerate(self.panes):
            pane.setRange(xRange=(low, high), yRange=_y_range(extents[index], self._floors.get(index)), padding=0)
            pane.getAxis("left").setStyle(showValues=bool(extents[index]))
            self._crosshairs[index].setPen(pen("muted", dashed=True))
            self._cursors[index].setPen(pen("text", opacity=0.55))
            self._cursors[index].setPos(cursor.time if cursor else 0)
            self._cursors[index].setVisible(cursor is not None)
        self._label_axes(columns)
        self.set_split(self.split)
        self._show_hover()

    def _label_axes(self, columns: int) -> None:
        """Give the value axes one width, so that the panes line up, and keep the dates from touching."""
        measure, axes = self.fontMetrics().horizontalAdvance, [pane.getAxis("left") for pane in self.panes]
        width = max(measure(text) for axis in axes for text in ("−100%", *axis.end_labels()))
        for axis in axes:
            axis.setWidth(width + self.fontMetrics().height() + 12)
        for widest in ("2000", "May 2000", "28 May 2000", "28 May 12:00:00"):
            most = columns // (measure(widest) + 28)
            ticks = time_ticks(self.timeline.labels.times, *self.timeline.span, most)
            if all(len(label) <= len(widest) for _, label in ticks):
                break
        self.panes[-1].getAxis("bottom").setTicks([ticks])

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
        drawing.line.setVisible(trace.look != "dots")
        if trace.look == "dots":
            events = steps.start + np.flatnonzero(np.isfinite(trace.values[steps.start : steps.stop]))
            drawing.dot.setData(events, trace.values[events], brush=theme.colour(role), pen=None, size=trace.dot_size)
            return extent
        stems = trace.look == "stems"
        if stems and sparse:
            width = min(max(0.55 * columns / (high - low), 1), 6)
            bar = pen(role, width)
            bar.setCapStyle(Qt.PenCapStyle.FlatCap)
            ends = np.column_stack([np.zeros_like(y), np.nan_to_num(y)]).ravel()
            drawing.line.setData(np.repeat(x, 2), ends, pen=bar, connect="pairs", antialias=False)
            extent.append(np.zeros(1))
        else:
            width = 1 if stems else 2 if sparse else 1.15
            drawing.line.setData(x, y, pen=pen(role, width), connect="finite", antialias=not stems)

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
            if trace.entry.label and time in self.known(trace) and not math.isnan(trace.values[time])
        ]
        self.readout.show_values(self.timeline.labels[time], rows, self.pixel_at(time))

    def x_at(self, position: QPointF) -> float:
        """The time, in steps, under a point of the canvas."""
        return float(self.panes[0].vb.mapSceneToView(self.canvas.mapToScene(position.toPoint())).x())

    def pixel_at(self, x: float) -> int:
        return int(self.canvas.mapFromScene(self.panes[0].vb.mapViewToScene(QPointF(x, 0))).x())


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
