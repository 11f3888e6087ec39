"""The asset's returns against the market's, with the filter's line at one date."""

import math

import numpy as np
from PySide6.QtGui import QShowEvent

from core.models.explain.walk import Stage
from core.wording import number
from core.workspace.analyses.beta.study import BetaStudy
from gui.plots.parts.axes import percent_tick, plain_tick
from gui.plots.timeline import Timeline
from gui.plots.xy_plot import Layer, Line, Points, XYPlot

_MOST_POINTS = 1500
"""Of the older points only an even sample is drawn, so that the line keeps up with the pointer."""


class BetaScatter(XYPlot):
    """The date is the stepper's, or else the crosshair's, or else the last."""

    def __init__(self, timeline: Timeline) -> None:
        super().__init__("Asset on market", x_room=38)
        self._timeline = timeline
        self._study: BetaStudy | None = None
        self._drawn: object = None
        self.time = 0
        self.line: Line | None = None
        self.revealed = 0
        self.canvas.setToolTip(
            "The blue points are those in the rolling window. The orange one is the date's own, "
            "and the dashed line is OLS over all the points."
        )
        timeline.changed.connect(self._follow)
        timeline.hovered.connect(self._follow)

    def show_study(self, study: BetaStudy | None) -> None:
        self._study, self._drawn = study, None
        if study is None:
            self.title.setText("Asset on market")
            self.show_nothing("")
            return
        ticks = plain_tick if study.series.meaning == "levels" else percent_tick
        noun = (
            "value" if study.series.meaning == "levels" else "excess return" if study.pairing.has_riskfree else "return"
        )
        self.x_axis.describe(f"Market {noun}", ticks)
        self.y_axis.describe(f"Asset {noun}", ticks)
        self._follow()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def _follow(self) -> None:
        study, timeline, cursor = self._study, self._timeline, self._timeline.cursor
        if study is None or study.series.times is not timeline.labels.times or not self.isVisible():
            return
        y, x = study.series.values, study.pairing.market.values
        time = cursor.time if cursor else len(y) - 1 if timeline.hover is None else timeline.hover
        name = "filtered"
        if cursor is not None and time not in cursor.known(Stage.UPDATE):
            name = "predicted"
        elif cursor is not None and cursor.smoothing:
            name = "smoothed"
        revealed = cursor.known(Stage.OBSERVE).stop if cursor else len(y)
        if (time, name, revealed, cursor is None) == self._drawn:
            return
        self._drawn, self.time, self.revealed = (time, name, revealed, cursor is None), time, revealed

        older = slice(0, revealed, math.ceil(len(y) / _MOST_POINTS))
        recent = slice(max(time + 1 - min(study.baselines.window, _MOST_POINTS), 0), min(time + 1, revealed))
        layers: list[Layer] = [
            Points("data", x[older], y[older], size=4, opacity=0.3),
            Points("filtered", x[recent], y[recent], size=5, opacity=0.6),
        ]
        across, up = _span(x), _span(y)
        ends, whole = np.array(across), study.baselines.ols
        if cursor is None or cursor.smoothing:
            layers.append(Line("data", ends, whole.alpha + whole.beta * ends, dashed=True))
        beta = study.betas[name][0][time]
        self.line = Line(name, ends, study.alphas[name][0][time] + beta * ends)
        layers.append(self.line)
        if time < revealed:
            layers.append(Points("alert", x[[time]], y[[time]], size=10))
        known = f"{name} β {number(beta, 3)}" if np.isfinite(beta) else "β unknown"
        self.title.setText(f"{timeline.labels[time]}: {known}")
        self.show_layers(layers, across, up)


def _span(values: np.ndarray) -> tuple[float, float]:
    """All the values and zero, so that the axes hold still while points appear."""
    low, high = min(float(values.min()), 0.0), max(float(values.max()), 0.0)
    return low - 0.06 * (high - low), high + 0.06 * (high - low)
