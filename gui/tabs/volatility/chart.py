"""Returns above, and the three classes of volatility estimate below."""

from collections.abc import Callable

from core.data.series.series import Series
from core.models.explain.walk import Stage
from core.models.volatility.units import Units
from core.workspace.analyses.volatility.study import VolatilityStudy
from gui.plots.parts.axes import percent_tick, plain_tick
from gui.plots.parts.legend import Entry
from gui.plots.time_plot import TimePlot, Trace
from gui.plots.timeline import Timeline
from gui.widgets.band_choices import band_choice, coverage_choice

_CLASSES = {
    "predicted": (Stage.PREDICT, "From the returns before each date."),
    "filtered": (Stage.UPDATE, "From the returns up to and including each date."),
    "smoothed": (Stage.SMOOTH, "With hindsight, from all the returns."),
}
_MEAN_NOTE = "The line is the annualised root of the expected variance, a little above the median."
_BANDS = (
    ("Band: filtered", ("filtered",)),
    ("Band: predicted", ("predicted",)),
    ("Band: smoothed", ("smoothed",)),
    ("All bands", tuple(_CLASSES)),
    ("No band", ()),
)


class VolatilityChart(TimePlot):
    def __init__(self, timeline: Timeline, choose_coverage: Callable[[float], None]) -> None:
        super().__init__("Mean volatility", timeline, heights=(32, 68))
        self._series: Series | None = None
        self._study: VolatilityStudy | None = None
        self._smoothing = False
        self.bands = band_choice(_BANDS, self._rebuild)
        self.coverage = coverage_choice("volatility", choose_coverage)
        self.add_control(self.bands)
        self.add_control(self.coverage)
        timeline.changed.connect(self._follow_pass)

    def show_study(self, series: Series | None, study: VolatilityStudy | None) -> None:
        """The returns appear at once, and the volatility when there is a study."""
        self._series, self._study = series, study
        self._rebuild()

    def _follow_pass(self) -> None:
        smoothing = self.timeline.cursor is not None and self.timeline.cursor.smoothing
        if smoothing != self._smoothing:
            self._smoothing = smoothing
            self._rebuild()

    def _rebuild(self) -> None:
        series, study = self._series, self._study
        if series is None:
            self.set_traces(())
            return
        units = study.units if study else Units.of(series)
        noun, ticks = ("Return", percent_tick) if units.relative else ("Level", plain_tick)
        self.describe_pane(0, noun, ticks)
        self.describe_pane(1, "Annual volatility", ticks, floor=0)
        entry = Entry("returns", noun, "data", "The series that is being filtered.")
        traces = [Trace(entry, 0, series.values, look="stems" if units.relative else "line", text=units.amount)]
        if study is not None:
            shaded = _BANDS[self.bands.currentIndex()][1]
            if self._smoothing and shaded:
                shaded = (*shaded, "smoothed")
            banded = [name for name, (_, band) in study.volatilities.items() if band is not None]
            shaded = tuple(name for name in shaded if name in banded)
            for control in (self.bands, self.coverage):
                control.setVisible(bool(banded))
            for name, (line, band) in study.volatilities.items():
                stage, meaning = _CLASSES[name]
                label = name.title() + (f", {study.coverage:.0%} band" if name in shaded else "")
                entry = Entry(name, label, name, f"{meaning} {_MEAN_NOTE}" if band else meaning)
                traces.append(
                    Trace(
                        entry, 1, line, stage, band, name in shaded, text=units.amount, sets_scale=name != "predicted"
                    )
                )
        self.set_traces(traces)
