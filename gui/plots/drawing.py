"""The items that show one trace of a time plot."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from core.arrays import Vector
from gui import theme
from gui.plots.decimate import Envelope
from gui.plots.figure import pen
from gui.plots.items import Band, new_line

if TYPE_CHECKING:
    from gui.plots.time_plot import Trace

_SPARSE = 260
"""With fewer steps than this in view, lines are thicker and stems are drawn as bars."""


class Drawing:
    """Items that are left alone are not repainted, so a trace that has not changed is not drawn again."""

    def __init__(self, pane: pg.PlotItem) -> None:
        self.pane = pane
        self.band, self.line, self.whisker = Band(), new_line(), new_line()
        self.dot = pg.ScatterPlotItem(size=9)
        self.items = (self.band, self.line, self.whisker, self.dot)
        self.whisker.setZValue(20)
        self.dot.setZValue(21)
        for item in self.items:
            pane.addItem(item, ignoreBounds=True)
        self.extent: list[Vector] = []
        """The values that the axis must cover. They include what is hidden, so the scale holds still while stepping."""
        self._curve = self._room = Envelope(np.empty(0), np.empty(0))
        self._drawn: object = None

    def draw(self, trace: Trace, span: tuple[float, float], known: range, columns: int) -> None:
        """Draw the `known` steps that lie in `span`, which is `columns` pixels wide."""
        if trace.values is not self._curve.lower:
            self._curve, self._drawn = Envelope(trace.values, trace.values), None
        if trace.band is not None and (trace.band[0] is not self._room.lower or trace.band[1] is not self._room.upper):
            self._room, self._drawn = Envelope(*trace.band), None
        role, shaded = trace.entry.colour, trace.shaded and trace.band is not None
        before, self._drawn = (
            self._drawn,
            (span, known, columns, theme.colour(role), shaded, trace.look, trace.dot_size),
        )
        if before == self._drawn:
            return
        in_view = range(max(math.floor(span[0]), 0), min(math.ceil(span[1]) + 1, len(trace.values)))
        steps = range(max(in_view.start, known.start), min(in_view.stop, known.stop)) or range(0)
        sparse, stems = len(in_view) < _SPARSE, trace.look == "stems"

        x, y = self._curve.line(steps, max(columns * len(steps) // max(len(in_view), 1), 1))
        self.extent = [y if steps == in_view else self._curve.line(in_view, columns)[1]]
        self.line.setVisible(trace.look != "dots")
        if trace.look == "dots":
            events = steps.start + np.flatnonzero(np.isfinite(trace.values[steps.start : steps.stop]))
            self.dot.setData(events, trace.values[events], brush=theme.colour(role), pen=None, size=trace.dot_size)
            self.dot.show()
            self.whisker.hide()
        elif stems and sparse:
            bar = pen(role, min(max(0.55 * columns / (span[1] - span[0]), 1), 6))
            bar.setCapStyle(Qt.PenCapStyle.FlatCap)
            ends = np.column_stack([np.zeros_like(y), np.nan_to_num(y)]).ravel()
            self.line.setData(np.repeat(x, 2), ends, pen=bar, connect="pairs", antialias=False)
            self.extent.append(np.zeros(1))
        else:
            width = 1 if stems else 2 if sparse else 1.15
            self.line.setData(x, y, pen=pen(role, width), connect="finite", antialias=not stems)

        self.band.setVisible(shaded)
        if shaded:
            band = self._room.band(steps, columns)
            self.band.set_data(*band, theme.colour(role, 0.2))
            self.extent += band[1:] if steps == in_view else self._room.band(in_view, columns)[1:]

    def mark(self, trace: Trace, time: int | None, whiskered: bool) -> None:
        """A dot on the value at `time`, and with `whiskered`, a whisker across its band."""
        marked = time is not None and math.isfinite(trace.values[time])
        self.dot.setVisible(marked)
        self.whisker.setVisible(marked and whiskered and trace.band is not None)
        if marked and time is not None:
            role = trace.entry.colour
            self.dot.setData([time], [trace.values[time]], brush=theme.colour(role), pen=pen("surface", 1.5))
            if trace.band is not None:
                ends = np.array([edge[time] for edge in trace.band])
                self.whisker.setData(np.full(2, float(time)), ends, pen=pen(role, 3))
