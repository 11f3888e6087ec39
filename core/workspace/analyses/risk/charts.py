"""The forecast fan, and the returns against their value at risk."""

from dataclasses import replace

from core.analysis.risk.figures import level_text
from core.data.series.series import Series
from core.models.volatility.units import Units
from core.workspace.analyses.risk.backtest import Backtest, Case
from core.workspace.analyses.volatility.forecast import VolatilityForecast
from core.workspace.findings.charts import AxisLabel, Switch, TimeChart
from core.workspace.findings.findings import View
from core.workspace.findings.layers import Entry, Split, Trace
from core.workspace.findings.ticks import percent_tick, plain_tick


def fan(forecast: VolatilityForecast, view: View) -> TimeChart:
    units, switch = forecast.study.units, view.switch("Fan", "What the fan shows", ("Volatility", "Cumulative return"))
    ticks = percent_tick if units.relative else plain_tick
    if switch.place == 0:
        drawn, centre, pane = forecast.volatility, "Mean", AxisLabel("Annual volatility", ticks, floor=0)
        past = Entry("history", "Filtered", "filtered", "From the returns up to and including each date.")
        meaning = "The line is the annualised root of the expected variance, which is exact."
    else:
        drawn, centre = forecast.cumulative, "Median"
        pane = AxisLabel("Sum of returns" if units.relative else "Sum of values", ticks)
        past = Entry("history", "History", "filtered", "Measured from the last date.")
        meaning = "The line is the median sum of the returns after the last date."
    traces = [Trace(past, 0, drawn.history, text=units.amount)]
    for place, (coverage, band) in enumerate(drawn.bands.items()):
        label = f"{level_text(coverage)} band" if place else f"{centre}, {level_text(coverage)} band"
        about = f"{meaning} The band holds {level_text(coverage)} of {forecast.paths:,} simulated paths."
        entry = Entry(f"band {coverage}", label, "predicted", about, "" if place else centre)
        traces.append(Trace(entry, 0, drawn.centre, band=band, shaded=True, text=units.amount))
    split = Split(forecast.known, "Data", "Forecast")
    return TimeChart("Forecast", forecast.times, [pane], traces, split, switches=(switch,))


def returns_chart(series: Series, units: Units, split: Split | None) -> TimeChart:
    """It stands in while there is no backtest, so that the split can still be dragged."""
    noun, ticks = ("Return", percent_tick) if units.relative else ("Value", plain_tick)
    entry = Entry("returns", noun, "data", "What happened, summed over each window.")
    trace = Trace(entry, 0, series.values, look="stems", text=units.amount)
    return TimeChart("Backtest", series.times, [AxisLabel(noun, ticks)], [trace], split)


def with_breaches(chart: TimeChart, backtest: Backtest, case: Case, units: Units, switch: Switch) -> TimeChart:
    returns, value_at_risk, shortfall, breaches = backtest.curves(case)
    happened, text = replace(chart.traces[0], values=returns), units.amount
    if case.horizon > 1:
        label = f"{happened.entry.label} over {units.duration(case.horizon)}"
        happened = replace(happened, entry=replace(happened.entry, label=label), look="line")
    drawn = "Predicted before each window, and drawn as a return."
    limit = Entry("var", f"{level_text(case.level)} VaR", "filtered", drawn)
    beyond = Entry("shortfall", "Expected shortfall", "predicted", "The predicted mean of a breach.")
    breach = Entry("breaches", "Breach", "error", "A loss beyond the value at risk.")
    traces = [
        happened,
        Trace(beyond, 0, shortfall, text=text),
        Trace(limit, 0, value_at_risk, text=text),
        Trace(breach, 0, breaches, look="dots", text=text),
    ]
    return replace(chart, traces=traces, switches=(switch,))
