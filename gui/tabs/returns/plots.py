"""The sample against the laws, and its autocorrelations."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from core.analysis.diagnostics.series_tests import Correlogram
from core.analysis.distributions.empirical import Match
from core.arrays import Vector
from core.wording import counted
from core.workspace.analyses.returns.results import LAWS, ReturnsReport, Subject
from gui.plots.parts.axes import TickText, percent_tick, plain_tick, power_tick
from gui.plots.xy_plot import Bars, Line, Points, Range, Rule, XYPlot
from gui.widgets.labels import tooltip

_COLOURS = {
    "normal": "predicted",
    "t": "smoothed",
    "vg": "filtered",
    "vg-symmetric": "evidence",
    "gamma": "smoothed",
    "cir": "alert",
    "vg-gamma": "filtered",
}
_LEGEND = {**LAWS, "t": "t", "vg": "VG", "vg-symmetric": "Sym. VG", "gamma": "Gamma"}
_MOST_STRETCH = 6
"""The QQ plot reaches the extremes unless that takes over this many times the histogram's range."""


def _curves(report: ReturnsReport, x: Vector, y: Callable[[Match], Vector]) -> list[Line]:
    return [
        Line(_COLOURS[name], x, y(law), _LEGEND[name], dashed=name == "vg-symmetric")
        for name, law in report.matches.items()
    ]


def _value_axis(subject: Subject) -> tuple[str, TickText]:
    return subject.noun.capitalize(), percent_tick if subject.units.relative else plain_tick


def _left_off(count: int) -> str:
    return f" ({counted(count, 'far value')} not shown)" if count else ""


def _padded(low: float, high: float) -> Range:
    return low - 0.04 * (high - low), high + 0.04 * (high - low)


class _PlotRow(QWidget):
    def __init__(self, *plots: XYPlot, top: int = 6) -> None:
        super().__init__()
        self.plots = plots
        row = QHBoxLayout(self)
        row.setContentsMargins(0, top, 0, 0)
        row.setSpacing(6)
        for plot in plots:
            row.addWidget(plot, 1)

    def show_nothing(self, reason: str) -> None:
        for plot in self.plots:
            plot.show_nothing(reason)


class LawCharts(_PlotRow):
    def __init__(self, choose_log: Callable[[bool], None]) -> None:
        self.histogram = XYPlot("Histogram")
        self.quantiles = XYPlot("QQ plot")
        super().__init__(self.histogram, self.quantiles, top=0)
        self.log_density = QToolButton()
        self.log_density.setText("Log")
        self.log_density.setCheckable(True)
        self.log_density.setProperty("role", "chip")
        self.log_density.setAccessibleName("Log density")
        self.log_density.setToolTip(tooltip("Show the density on a log scale, over the whole range, to see the tails."))
        self.log_density.clicked.connect(choose_log)
        self.histogram.add_control(self.log_density)

    def show_report(self, report: ReturnsReport) -> None:
        sample = report.subject.sample
        self._draw_histogram(report)
        self.quantiles.y_axis.describe(*_value_axis(report.subject))
        (low, high), label = sample.ordered[[0, -1]], "Standard normal quantile"
        if high - low > _MOST_STRETCH * (sample.grid[-1] - sample.grid[0]):
            (low, high), label = sample.grid[[0, -1]], label + _left_off(sample.beyond)
        self.quantiles.x_axis.describe(label)
        self.quantiles.show_layers(
            [
                Points("data", sample.scores, sample.points, size=5),
                *_curves(report, sample.scores, lambda m: m.quantiles),
            ],
            y=_padded(low, high),
        )

    def _draw_histogram(self, report: ReturnsReport) -> None:
        sample, plot = report.subject.sample, self.histogram
        label, ticks = _value_axis(report.subject)
        plot.x_axis.describe(label + _left_off(sample.beyond), ticks)
        filled = sample.density > 0
        x, heights = sample.centres[filled], sample.density[filled]
        if self.log_density.isChecked():
            heights = np.log10(heights)
            floor, ceiling = heights.min() - 1, heights.max() + 0.4
            # Far below the axis a curve would cost time to stroke and show nothing.
            curves = _curves(report, sample.grid, lambda law: np.maximum(law.log10_density, floor - 5))
            plot.y_axis.describe("Density, log scale", power_tick, whole=True)
            bars = Bars("data", x, heights, width=sample.width, opacity=0.45, base=floor)
            plot.show_layers([bars, *curves], _padded(sample.grid[0], sample.grid[-1]), (floor, ceiling))
        else:
            ceiling = 1.25 * heights.max()
            curves = _curves(report, sample.grid, lambda law: np.minimum(law.density, 5 * ceiling))
            plot.y_axis.describe("Density")
            bars = Bars("data", x, heights, width=sample.width, opacity=0.45)
            plot.show_layers([bars, *curves], _padded(*sample.body), (0, ceiling))


class DistributionPage(_PlotRow):
    def __init__(self) -> None:
        self.ecdf, self.gaps = XYPlot("ECDF"), XYPlot("Gap from the data")
        super().__init__(self.ecdf, self.gaps)
        self.ecdf.y_axis.describe("Share at or below", percent_tick)
        self.gaps.y_axis.describe("Gap", percent_tick)

    def show_report(self, report: ReturnsReport) -> None:
        sample = report.subject.sample
        x, body = sample.points, _padded(*sample.body)
        for plot in self.plots:
            plot.x_axis.describe(*_value_axis(report.subject))
        data = Points("data", x, sample.shares, "Data", size=5)
        self.ecdf.show_layers([data, *_curves(report, x, lambda law: law.cdf)], body, _padded(0, 1))
        self.gaps.show_layers([Rule("muted", 0), *_curves(report, x, lambda law: law.gaps)], body)


class CorrelationPage(_PlotRow):
    def __init__(self) -> None:
        self.pairs = {
            "values": (XYPlot("ACF"), XYPlot("PACF")),
            "squares": (XYPlot("ACF of squares"), XYPlot("PACF of squares")),
        }
        super().__init__(*self.pairs["values"], *self.pairs["squares"])
        for plot in self.plots:
            plot.x_axis.describe("Lag (dashes: 95% for noise)", whole=True)

    def show_report(self, report: ReturnsReport, waiting: str) -> None:
        for name, pair in self.pairs.items():
            found = report.correlograms.get(name)
            for partial, plot in enumerate(pair):
                plot.setVisible(name in report.correlograms)
                if not isinstance(found, Correlogram):
                    plot.show_nothing(found.reason if found else waiting)
                    continue
                heights = found.pacf if partial else found.acf
                known = np.flatnonzero(np.isfinite(heights))
                bounds = [Rule("muted", found.noise_bound), Rule("muted", -found.noise_bound)]
                plot.show_layers(
                    [Bars("filtered", known.astype(float) + 1, heights[known]), *bounds], (0.3, len(heights) + 0.7)
                )
