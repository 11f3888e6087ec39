"""Series over time in stacked panes, with bands, a crosshair, and only what the stepper has revealed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent

from core.arrays import Vector
from core.workspace.findings.charts import TimeChart
from core.workspace.findings.layers import Span, Split, Trace
from gui.plots.figure import Figure
from gui.plots.parts.axes import Axis
from gui.plots.parts.drawing import Drawing
from gui.plots.parts.items import Stripes
from gui.plots.parts.pane import Pane
from gui.plots.parts.pens import caption_line, pen
from gui.plots.parts.readout import Readout
from gui.plots.parts.swatches import trace_entries
from gui.plots.parts.time_ticks import time_ticks
from gui.plots.timeline import Timeline
from gui.widgets import theme

_TINT = 0.16
_BEFORE_THE_FIRST_STEP = "The chart fills in as the filter sees the data.\nPress → for one phase, or Space to play."


class TimePlot(Figure):
    split_moved = Signal(int)
    """The user has dragged the split and let go."""

    def __init__(self, title: str, timeline: Timeline | None = None) -> None:
        """Without a `timeline` to share, the plot has its own."""
        super().__init__(title)
        self._own_axis = timeline is None
        self.timeline = timeline = Timeline(self) if timeline is None else timeline
        self.traces: tuple[Trace, ...] = ()
        self._drawings: dict[tuple[str, int], Drawing] = {}
        self.spans: Sequence[Span] = ()
        self._stripes: list[tuple[Pane, Stripes]] = []
        self._floors: dict[int, float | None] = {}
        self._crosshairs: list[pg.InfiniteLine] = []
        self._cursors: list[pg.InfiniteLine] = []
        self._splits: list[pg.InfiniteLine] = []
        self.split: Split | None = None
        self._heights: tuple[int, ...] = ()
        self._dated: object = None
        self._remark = ""
        """The chart's own placeholder."""
        self.set_panes([1])
        self.readout = Readout(self.canvas)
        self.menu.addSeparator()
        self.menu.addAction("Show all dates", timeline.show_all)
        self._split_labels = [
            pg.InfLineLabel(self._splits[0], "", position=0.93, anchors=[(side, 0.5)] * 2) for side in (1.05, -0.08)
        ]
        self.panes[0].view.sigResized.connect(self.redraw)
        timeline.changed.connect(self.redraw)
        timeline.hovered.connect(self._show_hover)

    def show_chart(self, chart: TimeChart) -> None:
        super().show_chart(chart)
        if self._own_axis and not np.array_equal(chart.times, self.timeline.labels.times):
            self.set_traces(())
            self.timeline.set_times(chart.times)
        self.set_panes([pane.share for pane in chart.panes])
        for place, pane in enumerate(chart.panes):
            self.panes[place].left.describe(pane.text, pane.ticks)
            self._floors[place] = pane.floor
        self.split, self.spans, self._remark = chart.split, chart.spans, chart.placeholder
        self.set_traces(chart.traces)

    def show_nothing(self, reason: str) -> None:
        self.split, self.spans = None, ()
        self.set_traces(())
        self.set_placeholder(reason)

    def set_panes(self, heights: Sequence[int]) -> None:
        """Have one pane for each of these shares of the height. Another number of panes drops the traces."""
        if tuple(heights) == self._heights:
            return
        self._heights = tuple(heights)
        if len(heights) != len(self.panes):
            self.traces = ()
            self._erase(list(self._drawings))
        while len(self.panes) > len(heights):
            self.canvas.removeItem(self.panes.pop())
            self.canvas.ci.layout.setRowStretchFactor(len(self.panes), 0)
            for lines in (self._crosshairs, self._cursors, self._splits):
                lines.pop()
        while len(self.panes) < len(heights):
            pane = self.add_pane(Axis("left", 24), pg.AxisItem("bottom"))
            pane.left.setStyle(hideOverlappingLabels=False)
            for lines in (self._crosshairs, self._cursors, self._splits):
                lines.append(pg.InfiniteLine())
                lines[-1].hide()
                pane.add(lines[-1])
        for row, (pane, height) in enumerate(zip(self.panes, heights, strict=True)):
            self.canvas.ci.layout.setRowStretchFactor(row, height)
            pane.bottom.setVisible(pane is self.panes[-1])
            pane.bottom.setHeight(self.fontMetrics().height() + 6 if pane is self.panes[-1] else 0)

    def _erase(self, keys: Iterable[tuple[str, int]]) -> None:
        for drawing in map(self._drawings.pop, keys):
            for item in drawing.items:
                drawing.pane.remove(item)

    def set_traces(self, traces: Sequence[Trace]) -> None:
        """Traces in different panes may share an entry's key, and are then shown and hidden together."""
        self.traces = tuple(traces)
        if not traces:
            self._erase(list(self._drawings))
        tints = [replace(span.entry, mark="none", tint=2 * _TINT) for span in self.spans]
        self.legend.set_entries([entry for entry in (*trace_entries(traces), *tints) if entry.label])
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
            caption_line(label, text)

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
        cursor, span = self.timeline.cursor, self.timeline.span
        columns = max(int(self.panes[0].view.width()), 50)
        extents: list[list[Vector]] = [[] for _ in self.panes]
        spare: list[list[Vector]] = [[] for _ in self.panes]
        unused = dict(self._drawings)
        time, shown = cursor.time if cursor else -1, self._shown()
        latest = max((trace.stage for trace in shown if trace.band and time in self.known(trace)), default=None)
        for order, trace in enumerate(shown):
            key = trace.entry.key, trace.pane
            if unused.pop(key, None) is None:
                self._drawings[key] = Drawing(self.panes[trace.pane])
            drawing, known = self._drawings[key], self.known(trace)
            drawing.set_depth(order)
            drawing.draw(trace, span, known, columns)
            if trace.look != "dots":
                drawing.mark(trace, time if time in known else None, whiskered=trace.stage == latest)
            (extents if trace.sets_scale else spare)[trace.pane] += drawing.extent
        self._erase(unused)
        if self.traces:
            self.set_placeholder(_BEFORE_THE_FIRST_STEP if cursor and not cursor.position else self._remark)

        extents = [main or rest for main, rest in zip(extents, spare, strict=True)]
        for index, pane in enumerate(self.panes):
            pane.look_at(span, _y_range(extents[index], self._floors.get(index)))
            pane.show_zero(extents[index])
            pane.left.show_values(bool(extents[index]))
            self._cursors[index].setPos(cursor.time if cursor else 0)
            self._cursors[index].setVisible(cursor is not None)
            if cursor is not None:
                self._cursors[index].setPen(pen("text", opacity=0.55))
        self._tint(columns)
        self._label_axes(columns)
        self.set_split(self.split)
        self._show_hover()

    def _tint(self, columns: int) -> None:
        """The stepper has no hindsight, so it shows no spans. Steps that share a pixel are tinted as most of them."""
        for pane, stripes in self._stripes:
            pane.remove(stripes)
        self._stripes = []
        low, high = self.timeline.span
        for span in () if self.timeline.cursor else self.spans:
            first, last = max(math.floor(low), 0), min(math.ceil(high) + 1, len(span.mask))
            if span.entry.key in self.legend.hidden or last <= first:
                continue
            edges = np.unique(np.linspace(first, last, 2 * columns + 1).astype(int))
            on = np.add.reduceat(span.mask[:last].astype(float), edges[:-1]) >= np.diff(edges) / 2
            turns = edges[np.flatnonzero(np.diff(on, prepend=False, append=False))] - 0.5
            for pane in self.panes if span.panes is None else [self.panes[place] for place in span.panes]:
                stripes = Stripes()
                stripes.set_data(
                    turns[::2], turns[1::2], pane.view.viewRange()[1], theme.colour(span.entry.colour, _TINT)
                )
                pane.add(stripes)
                self._stripes.append((pane, stripes))

    def _label_axes(self, columns: int) -> None:
        """Give the value axes one width, so that the panes line up, and keep the dates from touching."""
        measure, axes = self.fontMetrics().horizontalAdvance, [pane.left for pane in self.panes]
        width = max(measure(text) for axis in axes for text in ("−100%", *axis.end_labels()))
        width += self.fontMetrics().height() + 12
        for axis in axes:
            if axis.fixedWidth != width:
                axis.setWidth(width)
        before, self._dated = self._dated, (self.timeline.labels, self.timeline.span, columns, self.panes[-1])
        if before == self._dated:
            return
        for widest in ("2000", "May 2000", "28 May 2000", "28 May 12:00:00"):
            most = columns // (measure(widest) + 28)
            ticks = time_ticks(self.timeline.labels.times, *self.timeline.span, most)
            if all(len(label) <= len(widest) for _, label in ticks):
                break
        self.panes[-1].bottom.setTicks([ticks])

    def _show_hover(self) -> None:
        time = self.timeline.hover
        for line in self._crosshairs:
            line.setPos(time or 0)
            line.setVisible(time is not None)
            if time is not None:
                line.setPen(pen("muted", dashed=True))
        low, high = self.timeline.span
        if time is None or not self.isVisible() or not low - 1 <= time <= high + 1:
            self.readout.hide()
            return
        rows = [
            (trace.entry, trace.text(trace.values[time]), _band_text(trace, time))
            for trace in self._shown()
            if trace.entry.label and time in self.known(trace) and not math.isnan(trace.values[time])
        ]
        self.readout.show_values(self.timeline.periods[time], rows, self.pixel_at(time))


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
