"""The forecast fan, and the outcomes against their value at risk."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.analysis.risk.case import Case
from core.analysis.risk.figures import level_text
from core.arrays import Indices, Vector
from core.data.series.series import Series
from core.models.volatility.units import Units
from core.workspace.analyses.risk.record import Backtest
from core.workspace.analyses.volatility.forecast import VolatilityForecast
from core.workspace.findings.charts import AxisLabel, Switch, TimeChart
from core.workspace.findings.findings import View
from core.workspace.findings.layers import Entry, Split, Trace
from core.workspace.findings.ticks import percent_tick, plain_tick


def fan(forecast: VolatilityForecast, view: View) -> TimeChart:
    units = forecast.study.units
    switch = replace(view.switch("Fan", "What the fan shows", ("Volatility", "Cumulative return")), evident=True)
    ticks = percent_tick if units.relative else plain_tick
    if switch.place == 0:
        drawn, centre, pane = forecast.volatility, "Mean", AxisLabel("Annual volatility", ticks, floor=0)
        past = Entry("history", "Filtered", "filtered", "From the returns up to and including each date.")
        meaning = "The line is the annualised root of the expected variance, which is exact."
    else:
        drawn, centre = forecast.cumulative, "Median"
        pane = AxisLabel("Sum of log returns" if units.relative else "Sum of values", ticks)
        past = Entry("history", "History", "filtered", "Measured from the last date.")
        meaning = f"The line is the median sum of the {units.noun}s after the last date."
    traces = [Trace(past, 0, drawn.history, text=units.amount)]
    for place, (coverage, band) in enumerate(drawn.bands.items()):
        label = f"{level_text(coverage)} band" if place else f"{centre}, {level_text(coverage)} band"
        about = f"{meaning} The band holds {level_text(coverage)} of {forecast.paths:,} simulated paths."
        entry = Entry(f"band {coverage}", label, "predicted", about, "" if place else centre)
        traces.append(Trace(entry, 0, drawn.centre, band=band, shaded=True, text=units.amount))
    split = Split(forecast.known, "Data", "Forecast")
    return TimeChart("Forecast", forecast.times, [pane], traces, split, switches=(switch,))


def outcome_axis(name: str, in_percent: bool) -> AxisLabel:
    return AxisLabel(name, percent_tick if in_percent else plain_tick)


def returns_chart(series: Series, units: Units, split: Split | None) -> TimeChart:
    """It stands in while there is no backtest, so that the split can still be dragged."""
    noun = units.noun.capitalize()
    trace = Trace(Entry("returns", noun, "data", "What happened."), 0, series.values, look="stems", text=units.amount)
    return TimeChart("Backtest", series.times, [outcome_axis(noun, units.relative)], [trace], split)


def breaches(
    backtest: Backtest,
    case: Case,
    units: Units,
    axis: AxisLabel,
    write: Callable[[float], str],
    switch: Switch,
    view: View,
    split: Split | None,
) -> TimeChart:
    """The test period. If there is a split, a switch adds the training period, where it can be dragged."""
    meaning = "With all data shown, the line between training and test can be dragged"
    period = replace(view.switch("Period shown", meaning, ("Test period", "All data")), evident=True)
    whole = split is not None and period.place == 1

    def curve(places: Indices, values: Vector) -> Vector:
        """`places` has a row of periods for each value."""
        found = np.full(len(backtest.times), np.nan)
        found[places] = values[:, None]
        return found if whole else found[backtest.train :]

    spans, hit, daily = case.starts[:, None] + np.arange(case.horizon), case.breached, case.horizon == 1
    label = axis.text if daily else f"{axis.text} over {units.duration(case.horizon)}"
    happened = Entry("returns", label, "data", "What happened in each window.")
    limit = Entry(
        "var", f"{level_text(case.level)} VaR", "filtered", "Predicted before each window, and drawn as a loss."
    )
    beyond = Entry("shortfall", "Expected shortfall", "predicted", "The predicted mean of a breach.", optional=True)
    breach = Entry("breaches", "Breach", "error", "A loss beyond the value at risk.")
    traces = [
        Trace(happened, 0, curve(spans, case.outcomes), look="stems" if daily else "line", text=write),
        Trace(beyond, 0, curve(spans, -case.shortfall), text=write),
        Trace(limit, 0, curve(spans, -case.value_at_risk), text=write),
        Trace(breach, 0, curve(spans[hit, -1:], case.outcomes[hit]), look="dots", text=write),
    ]
    times = backtest.times if whole else backtest.test_times
    switches = (switch, period) if split else (switch,)
    return TimeChart("Backtest", times, [axis], traces, split if whole else None, switches=switches)
