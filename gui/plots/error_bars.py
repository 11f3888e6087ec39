"""Named values in rows, each with a wide thin error bar and a narrow thick one."""

import pyqtgraph as pg
from PySide6.QtCore import Qt

from core.workspace.findings.charts import IntervalChart
from core.workspace.findings.layers import ErrorBar
from gui.plots.figure import Figure
from gui.plots.parts.axes import Axis
from gui.plots.parts.pens import pen
from gui.widgets import theme


class ErrorBarPlot(Figure):
    """A dashed line runs through the first row's value, against which the others are read."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.x_axis, self._names = Axis("bottom", 60), Axis("left", 10)
        self._pane = self.add_pane(self._names, self.x_axis)
        self._names.setStyle(hideOverlappingLabels=False)
        self.bars: tuple[ErrorBar, ...] = ()

    def show_chart(self, chart: IntervalChart) -> None:
        super().show_chart(chart)
        self.bars = tuple(chart.bars)
        self.x_axis.describe(chart.x_label)
        self.redraw()

    def show_nothing(self, reason: str) -> None:
        self.bars = ()
        self.set_placeholder(reason)
        self.redraw()

    def redraw(self) -> None:
        self._pane.clear()
        for axis in (self.x_axis, self._names):
            axis.setVisible(bool(self.bars))
        if not self.bars:
            return
        self._names.setTicks([[(-row, bar.label) for row, bar in enumerate(self.bars)]])
        self._names.setWidth(max(self.fontMetrics().horizontalAdvance(bar.label) for bar in self.bars) + 16)
        self._pane.add(pg.InfiniteLine(self.bars[0].value, pen=pen("muted", dashed=True)))
        for row, bar in enumerate(self.bars):
            for reach, width in ((bar.thin, 1.5), (bar.thick, 6)):
                stroke = pen(bar.colour, width)
                stroke.setCapStyle(Qt.PenCapStyle.FlatCap)
                self._pane.add(pg.PlotCurveItem([bar.value - reach, bar.value + reach], [-row, -row], pen=stroke))
            brush = theme.colour(bar.colour)
            self._pane.add(pg.ScatterPlotItem([bar.value], [-row], size=11, brush=brush, pen=pen("surface", 1.5)))
        ends = [bar.value + side * max(bar.thin, bar.thick) for bar in self.bars for side in (-1, 1)]
        margin = 0.05 * (max(ends) - min(ends)) or 1.0
        rows = 0.4 - len(self.bars), 0.6
        self._pane.look_at((min(ends) - margin, max(ends) + margin), rows)
