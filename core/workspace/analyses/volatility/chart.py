"""The Track chart: the returns, and under them one curve of volatility with its band. The rest is optional."""

import numpy as np

from core.data.series.series import Series
from core.models.explain.walk import Stage
from core.models.volatility.units import Units
from core.workspace.analyses.fitted.sections import band_switch
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.findings.charts import AxisLabel, TimeChart
from core.workspace.findings.findings import View
from core.workspace.findings.layers import Entry, Trace
from core.workspace.findings.ticks import percent_tick, plain_tick

SECOND = "Second model"
"""The pick that holds the study of another model, which is drawn while the stepper is open."""
_TITLE = "Mean volatility"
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


def volatility_chart(series: Series, study: VolatilityStudy | None, view: View) -> TimeChart:
    """The returns appear at once, and the volatility when there is a study."""
    units = study.units if study else Units.of(series)
    noun, ticks = (units.noun.capitalize(), percent_tick) if units.relative else ("Level", plain_tick)
    panes = AxisLabel(noun, ticks, share=32), AxisLabel("Annual volatility", ticks, floor=0, share=68)
    entry = Entry("returns", noun, "data", "The series that is being filtered.")
    traces = [Trace(entry, 0, series.values, look="stems" if units.relative else "line", text=units.with_move)]
    if study is None:
        return TimeChart(_TITLE, series.times, panes, traces, placeholder=view.waiting)
    if (trading := study.model.trading) is not None and trading.halted.any():
        entry = Entry("halted", "No trading: left out", "warning", "The price did not move for too long to be chance.")
        marks = np.where(trading.halted, 0.0, np.nan)
        traces.append(Trace(entry, 0, marks, look="dots", text=units.amount, dot_size=4))
    switch, shaded = band_switch(view, _BANDS)
    second = view.picks.get(SECOND) if view.stepping else None
    traces += _estimates(study, view, shaded, alone=second is None)
    banded = any(trace.band for trace in traces)
    traces += _readings(study, view)
    if second is not None and len(second.series) == len(series):
        meaning = f"The filtered volatility of the second model, {second.model.title}."
        entry = Entry("second", "Second model", "evidence", meaning)
        traces.append(Trace(entry, 1, second.volatilities["filtered"][0], Stage.UPDATE, text=units.amount))
    return TimeChart(_TITLE, series.times, panes, traces, switches=(switch,) * banded)


def _estimates(study: VolatilityStudy, view: View, shaded: tuple[str, ...], alone: bool) -> list[Trace]:
    """The filtered curve, with any whose band was asked for and the one that the stepper is working out."""
    if view.smoothing and shaded:
        shaded = (*shaded, "smoothed")
    worked = "smoothed" if view.smoothing else "predicted" if view.stepping and alone else ""
    traces = []
    for name, (line, band) in study.volatilities.items():
        (stage, meaning), drawn = _CLASSES[name], band is not None and name in shaded
        label = name.title() + (f", {study.coverage:.0%} band" if drawn else "")
        optional = not (name in ("filtered", worked) or drawn or view.asks_for(name))
        entry = Entry(name, label, name, f"{meaning} {_MEAN_NOTE}" if band else meaning, name.title(), optional)
        traces.append(
            Trace(entry, 1, line, stage, band, drawn, text=study.units.amount, sets_scale=name != "predicted")
        )
    return traces


def _readings(study: VolatilityStudy, view: View) -> list[Trace]:
    traces = []
    for name, values in study.readings.items():
        meaning = f"The volatility that each period's {name} shows by itself, scaled to the returns' average variance."
        entry = Entry(name, name.title(), "data", meaning, optional=not view.asks_for(name))
        traces.append(
            Trace(entry, 1, values, look="dots", text=study.units.amount, sets_scale=False, dot_size=4, faint=True)
        )
    return traces
