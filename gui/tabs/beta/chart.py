"""Beta over time beside the least-squares lines, with the GARCH noise below it; and alpha over time."""

from collections.abc import Callable, Collection, Mapping

import numpy as np
from PySide6.QtWidgets import QVBoxLayout

from core.arrays import Vector
from core.models.beta.parameters import GARCH_STATE
from core.models.explain.walk import Stage
from core.wording import number, percent
from core.workspace.analyses.beta.study import Band, BetaStudy
from core.workspace.analyses.beta.words import alpha_summary
from gui.plots.parts.axes import percent_tick, plain_tick
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import TimePlot, Trace
from gui.plots.timeline import Timeline
from gui.tabs.details import DetailPage
from gui.widgets.band_choices import band_choice, coverage_choice
from gui.widgets.labels import plain_label

_STAGES = {
    "predicted": (Stage.PREDICT, "From the returns before each date: what one could have acted on."),
    "filtered": (Stage.UPDATE, "From the returns up to and including each date."),
    "smoothed": (Stage.SMOOTH, "With hindsight, from all the returns."),
}
_BANDS = (
    ("Both bands", ("filtered", "smoothed")),
    ("Filtered band", ("filtered",)),
    ("Smoothed band", ("smoothed",)),
    ("No band", ()),
)


class BetaChart(TimePlot):
    def __init__(self, timeline: Timeline, choose_coverage: Callable[[float], None]) -> None:
        super().__init__("Beta", timeline)
        self._study: BetaStudy | None = None
        self._stepping = False
        self.wrap_legend()
        self.bands = band_choice(_BANDS, self._rebuild)
        self.coverage = coverage_choice("beta", choose_coverage)
        self.add_control(self.bands)
        self.add_control(self.coverage)
        timeline.changed.connect(self._follow_stepper)

    def show_study(self, study: BetaStudy | None) -> None:
        self._study = study
        self._rebuild()

    def _follow_stepper(self) -> None:
        if self._stepping != (self.timeline.cursor is not None):
            self._stepping = not self._stepping
            self._rebuild()

    def _rebuild(self) -> None:
        """The stepper leaves little height, so beta then has all of it, and gains its predicted line."""
        study = self._study
        if study is None:
            self.set_traces(())
            return
        noise = None if self._stepping else study.noise_deviation
        self.set_panes([1] if noise is None else [60, 40])
        self.describe_pane(0, "Beta")
        shaded = _BANDS[self.bands.currentIndex()][1]
        traces = [*_baselines(study), *_estimates(study, "beta", study.betas, shaded, number, self._stepping)]
        self.set_traces(traces if noise is None else [*traces, self._noise(study, noise)])

    def _noise(self, study: BetaStudy, deviation: Vector) -> Trace:
        in_state = study.model.settings["noise"] == GARCH_STATE
        plain = in_state or study.series.meaning == "levels"
        self.describe_pane(1, "Noise", plain_tick if plain else percent_tick, floor=0)
        subject = "beta's shock" if in_state else "the asset's own return"
        entry = Entry("noise", "Noise", "alert", f"The GARCH standard deviation of {subject}, per period.")
        return Trace(entry, 1, deviation, Stage.PREDICT, text=number if plain else percent)


class AlphaPage(DetailPage[BetaStudy]):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__()
        self.chart = TimePlot("Alpha", timeline)
        self.headline, self.detail = plain_label(role="strong", wrap=True), plain_label(role="muted", wrap=True)
        words = QVBoxLayout()
        words.setContentsMargins(6, 4, 6, 0)
        words.addWidget(self.headline)
        words.addWidget(self.detail)
        words.addStretch(1)
        self.row.addWidget(self.chart, 72)
        self.row.addLayout(words, 28)

    def present(self, study: BetaStudy) -> None:
        plain, words = study.series.meaning == "levels", alpha_summary(study)
        self.headline.setText(words.headline)
        self.detail.setText(words.detail)
        self.chart.describe_pane(0, f"Alpha {study.alpha_unit}", plain_tick if plain else percent_tick)
        text = number if plain else percent
        zero = Trace(Entry("zero", "", "data"), 0, np.zeros(len(study.series)))
        self.chart.set_traces([zero, *_estimates(study, "alpha", study.charted_alphas, ("smoothed",), text)])

    def clear(self) -> None:
        self.headline.clear()
        self.detail.clear()
        self.chart.set_traces(())


def _estimates(
    study: BetaStudy,
    subject: str,
    stages: Mapping[str, tuple[Vector, Band]],
    shaded: Collection[str],
    text: Callable[[float], str],
    stepping: bool = False,
) -> list[Trace]:
    traces = []
    for name in list(_STAGES)[not stepping :]:
        (stage, meaning), (line, band) = _STAGES[name], stages[name]
        if not stepping and name != "smoothed":
            line, band = study.settled(line, band)
        entry = Entry(name, name.title(), name, meaning, f"{name.title()} {subject}")
        traces.append(Trace(entry, 0, line, stage, band, name in shaded, text=text))
    return traces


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
