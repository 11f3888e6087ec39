"""Beta over time beside the least-squares lines, with alpha and the GARCH variance below."""

from collections.abc import Callable

import numpy as np

from core.arrays import Vector
from core.models.beta.parameters import GARCH_STATE
from core.models.walk import Stage
from core.wording import number, percent
from core.workspace.beta.study import BetaStudy
from gui.plots.axes import percent_tick, plain_tick
from gui.plots.legend import Entry
from gui.plots.time_plot import TimePlot, Trace
from gui.plots.timeline import Timeline
from gui.widgets.choice import Choice

_STAGES = {
    "predicted": (Stage.PREDICT, "From the returns before each date: the beta that one could have hedged with."),
    "filtered": (Stage.UPDATE, "From the returns up to and including each date."),
    "smoothed": (Stage.SMOOTH, "With hindsight, from all the returns."),
}
_BANDS = (
    ("Band: filtered", ("filtered",)),
    ("Band: smoothed", ("smoothed",)),
    ("Both bands", ("filtered", "smoothed")),
    ("No band", ()),
)


class BetaChart(TimePlot):
    def __init__(self, timeline: Timeline, choose_coverage: Callable[[float], None]) -> None:
        super().__init__("Beta", timeline)
        self._study: BetaStudy | None = None
        self._mode = False, False
        self.wrap_legend()
        self.bands = Choice(
            "Bands", "Which estimates have their band drawn", _BANDS, lambda _: self._rebuild(), snug=True
        )
        levels = [(f"{level:.0%}", level) for level in (0.5, 0.68, 0.9, 0.95, 0.99)]
        self.coverage = Choice(
            "Band level", "The probability that beta lies inside a band", levels, choose_coverage, snug=True
        )
        self.add_control(self.bands)
        self.add_control(self.coverage)
        timeline.changed.connect(self._follow_stepper)

    def show_study(self, study: BetaStudy | None) -> None:
        self._study = study
        self._rebuild()

    def _follow_stepper(self) -> None:
        cursor = self.timeline.cursor
        mode = cursor is not None, cursor is not None and cursor.smoothing
        if mode != self._mode:
            self._mode = mode
            self._rebuild()

    def _rebuild(self) -> None:
        """The stepper leaves little height, so beta then has all of it, and gains its predicted line."""
        study, (stepping, smoothing) = self._study, self._mode
        if study is None:
            self.set_traces(())
            return
        with_alpha, variance = study.has_alpha and not stepping, None if stepping else study.track.noise_variance
        self.set_panes([64, *[24] * (with_alpha + (variance is not None))])
        self.describe_pane(0, "Beta")
        shaded: tuple[str, ...] = _BANDS[self.bands.currentIndex()][1]
        shaded += ("smoothed",) * (smoothing and bool(shaded))
        relative = study.series.meaning != "levels"
        traces = _baselines(study)
        for pane, stages in enumerate((study.betas, study.alphas)[: 1 + with_alpha]):
            for name in list(_STAGES)[not stepping :]:
                (stage, meaning), (line, band) = _STAGES[name], stages[name]
                entry = Entry(name, name.title(), name, meaning, f"{name.title()} {'alpha' if pane else 'beta'}")
                text = percent if pane and relative else number
                if not stepping and name != "smoothed":
                    line, band = study.settled(line, band)
                traces.append(Trace(entry, pane, line, stage, band, name in shaded, text=text))
        if with_alpha:
            self.describe_pane(1, "Alpha", percent_tick if relative else plain_tick)
        if variance is not None:
            traces.append(self._noise(study, variance, 1 + with_alpha))
        self.set_traces(traces)

    def _noise(self, study: BetaStudy, variance: Vector, pane: int) -> Trace:
        subject = "beta's shock" if study.model.settings["noise"] == GARCH_STATE else "the asset's own return"
        self.describe_pane(pane, "Variance", floor=0)
        entry = Entry("noise", "Noise", "alert", f"The GARCH variance of {subject}, per period.", "Noise variance")
        return Trace(entry, pane, variance, Stage.PREDICT)


def _baselines(study: BetaStudy) -> list[Trace]:
    known = study.baselines
    rolling = f"Least squares over the {known.window:,} returns up to each date."
    lines = (
        (Entry("ols", "OLS", "data", "Least squares over the whole sample."), study.ols_line, Stage.SMOOTH),
        (Entry("rolling", "Rolling OLS", "evidence", rolling), known.rolling, Stage.UPDATE),
        (Entry("truth", "True", "text", "The beta that was simulated."), known.truth, Stage.OBSERVE),
    )
    return [
        Trace(entry, 0, line, stage) for entry, line, stage in lines if line is not None and np.isfinite(line).any()
    ]
