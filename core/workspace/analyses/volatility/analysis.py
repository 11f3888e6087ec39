"""How volatile is this series, and how sure can one be?"""

from dataclasses import replace

import pandas as pd

from core.analysis.distributions.log_square_noise import compare_noise
from core.data.series.calendar import rhythm
from core.data.series.series import Series
from core.job import Job
from core.models.explain.walk import Stage
from core.models.volatility.sv_qml.model import KalmanTrack
from core.models.volatility.units import Units
from core.workspace.analyses.fitted import sections
from core.workspace.analyses.fitted.analysis import Fitting, Inputs, ModelAnalysis, ModelRequest, shown
from core.workspace.analyses.volatility.forecast import forecast_table, risk_table
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.findings.blocks import Arrangement, Group, Text
from core.workspace.findings.charts import AxisLabel, TimeChart, XYChart
from core.workspace.findings.findings import Findings, Section, View
from core.workspace.findings.layers import Bars, Entry, Line, Trace
from core.workspace.findings.ticks import percent_tick, plain_tick
from core.workspace.fitting.cache import Cache, Fitted
from core.workspace.project.choices import VolatilityChoices
from core.workspace.project.setup import Setup

_CLASSES = {
    "predicted": (Stage.PREDICT, "From the returns before each date."),
    "filtered": (Stage.UPDATE, "From the returns up to and including each date."),
    "smoothed": (Stage.SMOOTH, "With hindsight, from all the returns."),
}
_MEAN_NOTE = "The line is the annualised root of the expected variance, a little above the median."
_BANDS = {
    "Band: filtered": ("filtered",),
    "Band: predicted": ("predicted",),
    "Band: smoothed": ("smoothed",),
    "All bands": tuple(_CLASSES),
    "No band": (),
}
_Request = ModelRequest[VolatilityChoices]
_Findings = Findings[Fitting[VolatilityStudy]]


class VolatilityAnalysis(ModelAnalysis[VolatilityChoices, VolatilityStudy]):
    part = "volatility"

    def request(self, setup: Setup, live: bool) -> _Request:
        return ModelRequest(self.series_source(setup), setup.volatility, live)

    def inputs(self, request: _Request) -> Inputs:
        assert request.source is not None
        return Inputs(request.source.series, [request.source])

    def study(self, fitted: Fitted, request: _Request, cache: Cache, job: Job) -> VolatilityStudy:
        periods = request.choices.periods_per_year
        return VolatilityStudy(fitted, job, periods_per_year=periods, **shown(fitted, request.choices))

    def outlook(self, study: VolatilityStudy, horizon: int) -> dict[str, pd.DataFrame]:
        horizons = tuple(sorted({1, horizon}))
        return {"Forecast": forecast_table(study, horizon), "Risk": risk_table(study, (0.95, 0.99), horizons)}

    def describe(self, findings: _Findings, request: _Request, cache: Cache) -> _Findings:
        assert request.source is not None
        series, study = request.source.series, findings.outcome.study
        overview = replace(findings.overview, charts=lambda view: [Group(1, _chart(series, study, view))])
        if study is None:
            return replace(findings, overview=overview, times=series.times)
        details = [
            sections.estimates(study),
            sections.diagnostics(series.times, study.track.innovations, study.model.innovation_note),
            sections.profile_likelihoods(study, cache),
            *_noise(study),
            *sections.listing(study),
        ]
        notes = [*findings.notes]
        if request.choices.periods_per_year is None and not request.live:
            notes.append(f"Took {study.units.periods_per_year:g} periods a year: {rhythm(series.times).basis}.")
        return replace(findings, overview=overview, sections=details, times=series.times, notes=notes)


def _chart(series: Series, study: VolatilityStudy | None, view: View) -> TimeChart:
    """The returns appear at once, and the volatility when there is a study."""
    units = study.units if study else Units.of(series)
    noun, ticks = ("Return", percent_tick) if units.relative else ("Level", plain_tick)
    panes = AxisLabel(noun, ticks, share=32), AxisLabel("Annual volatility", ticks, floor=0, share=68)
    entry = Entry("returns", noun, "data", "The series that is being filtered.")
    traces = [Trace(entry, 0, series.values, look="stems" if units.relative else "line", text=units.amount)]
    if study is None:
        return TimeChart("Mean volatility", series.times, panes, traces, placeholder=view.waiting)
    switch, shaded = sections.band_switch(view, _BANDS)
    if view.smoothing and shaded:
        shaded = (*shaded, "smoothed")
    for name, (line, band) in study.volatilities.items():
        (stage, meaning), drawn = _CLASSES[name], band is not None and name in shaded
        label = name.title() + (f", {study.coverage:.0%} band" if drawn else "")
        entry = Entry(name, label, name, f"{meaning} {_MEAN_NOTE}" if band else meaning, name.title())
        traces.append(Trace(entry, 1, line, stage, band, drawn, text=units.amount, sets_scale=name != "predicted"))
    banded = any(trace.band for trace in traces)
    return TimeChart("Mean volatility", series.times, panes, traces, switches=(switch,) * banded)


def _noise(study: VolatilityStudy) -> list[Section]:
    """The log chi-square density beside its normal stand-in."""
    if not isinstance(track := study.track, KalmanTrack):
        return []

    def make(view: View, job: Job) -> Arrangement:
        noise = compare_noise(track)
        width = float(noise.edges[1] - noise.edges[0])
        layers = [
            Bars("data", noise.edges[:-1] + width / 2, noise.observed, "Your data", 0.92 * width, 0.4),
            Line("filtered", noise.x, noise.exact, "Log chi-square"),
            Line("predicted", noise.x, noise.normal, "Normal stand-in", dashed=True),
        ]
        axes = AxisLabel("Log squared return less log variance"), AxisLabel("Density")
        return [Group(3, XYChart("Noise law", *axes, layers)), Group(2, Text(noise.reading))]

    return [Section("noise", "Noise law", make)]
