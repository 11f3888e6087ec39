"""The sample against the laws, and its autocorrelations."""

from collections.abc import Callable

import numpy as np

from core.analysis.diagnostics.series_tests import Correlogram
from core.analysis.distributions.empirical import Match
from core.arrays import Vector
from core.wording import counted
from core.workspace.analyses.returns.results import LAWS, ReturnsResults, Subject
from core.workspace.findings.blocks import Arrangement, Group
from core.workspace.findings.charts import AxisLabel, XYChart
from core.workspace.findings.layers import Bars, Line, Points, Range, Rule
from core.workspace.findings.ticks import percent_tick, plain_tick, power_tick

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


def _curves(results: ReturnsResults, x: Vector, y: Callable[[Match], Vector]) -> list[Line]:
    return [
        Line(_COLOURS[name], x, y(law), _LEGEND[name], dashed=name == "vg-symmetric")
        for name, law in results.matches.items()
    ]


def _value_axis(subject: Subject, remark: str = "") -> AxisLabel:
    return AxisLabel(subject.noun.capitalize() + remark, percent_tick if subject.units.relative else plain_tick)


def _left_off(count: int) -> str:
    return f" ({counted(count, 'far value')} not shown)" if count else ""


def _padded(low: float, high: float) -> Range:
    return low - 0.04 * (high - low), high + 0.04 * (high - low)


def against_laws(results: ReturnsResults, log_density: bool) -> Arrangement:
    return [Group(1, _histogram(results, log_density)), Group(1, _quantiles(results))]


def _quantiles(results: ReturnsResults) -> XYChart:
    sample = results.subject.sample
    (low, high), label = sample.ordered[[0, -1]], "Standard normal quantile"
    if high - low > _MOST_STRETCH * (sample.grid[-1] - sample.grid[0]):
        (low, high), label = sample.grid[[0, -1]], label + _left_off(sample.beyond)
    points = Points("data", sample.scores, sample.points, size=5)
    layers = [points, *_curves(results, sample.scores, lambda law: law.quantiles)]
    return XYChart("QQ plot", AxisLabel(label), _value_axis(results.subject), layers, y=_padded(low, high))


def _histogram(results: ReturnsResults, log_density: bool) -> XYChart:
    sample = results.subject.sample
    filled = sample.density > 0
    x, heights = sample.centres[filled], sample.density[filled]
    if log_density:
        heights = np.log10(heights)
        floor, ceiling = heights.min() - 1, heights.max() + 0.4
        # Far below the axis a curve would cost time to stroke and show nothing.
        curves = _curves(results, sample.grid, lambda law: np.maximum(law.log10_density, floor - 5))
        up, span = AxisLabel("Density, log scale", power_tick, whole=True), (sample.grid[0], sample.grid[-1])
    else:
        floor, ceiling = 0, 1.25 * heights.max()
        curves = _curves(results, sample.grid, lambda law: np.minimum(law.density, 5 * ceiling))
        up, span = AxisLabel("Density"), sample.body
    bars = Bars("data", x, heights, width=sample.width, opacity=0.45, base=floor)
    across = _value_axis(results.subject, _left_off(sample.beyond))
    return XYChart("Histogram", across, up, [bars, *curves], _padded(*span), (floor, ceiling))


def ecdf(results: ReturnsResults) -> Arrangement:
    sample, across = results.subject.sample, _value_axis(results.subject)
    x, body = sample.points, _padded(*sample.body)
    shares = [Points("data", x, sample.shares, "Data", size=5), *_curves(results, x, lambda law: law.cdf)]
    gaps: list[Line | Rule] = [Rule("muted", 0), *_curves(results, x, lambda law: law.gaps)]
    return [
        Group(1, XYChart("ECDF", across, AxisLabel("Share at or below", percent_tick), shares, body, _padded(0, 1))),
        Group(1, XYChart("Gap from the data", across, AxisLabel("Gap", percent_tick), gaps, body)),
    ]


def correlations(results: ReturnsResults, waiting: str) -> Arrangement:
    lags, charts = AxisLabel("Lag (dashes: 95% for noise)", whole=True), []
    for name, found in results.correlograms.items():
        for kind in ("ACF", "PACF"):
            title = f"{kind} of squares" if name == "squares" else kind
            if not isinstance(found, Correlogram):
                charts.append(XYChart(title, lags, placeholder=found.reason if found else waiting))
                continue
            heights = found.acf if kind == "ACF" else found.pacf
            known = np.flatnonzero(np.isfinite(heights))
            bars = Bars("filtered", known.astype(float) + 1, heights[known])
            bounds = Rule("muted", found.noise_bound), Rule("muted", -found.noise_bound)
            charts.append(XYChart(title, lags, layers=[bars, *bounds], x=(0.3, len(heights) + 0.7)))
    return [Group(1, chart) for chart in charts]
